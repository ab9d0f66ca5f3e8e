"""Whether links push each other's loops outwards, or the largest of several is large by chance."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from sliplink.analysis import _arguments
from sliplink.analysis._blocks import Averages
from sliplink.analysis._records import largest_size, record_counts, run_chunks, spans
from sliplink.analysis.links.loop_sizes import size_bins
from sliplink.errors import InputError
from sliplink.runfolder.run import Run

_MOST_SIZES = 2000
Curve = Callable[[NDArray], NDArray]


def _shares_below(run: Run, edges_kbp: NDArray) -> tuple[NDArray, NDArray]:
    """How often the largest loop is below each edge while any link is bound, and the errors."""
    shares = Averages(record_counts(run), len(edges_kbp) + 1, shared_weights=True)
    for replica, numbers, records in run_chunks(run):
        largest = np.fmax.reduce(spans(records["heads"]), axis=1, initial=np.nan)
        bound = np.isfinite(largest)
        column = np.searchsorted(edges_kbp, largest[bound] * run.layout.site_kbp, "right")
        shares.add(replica, numbers[bound], column)
        shares.weigh(replica, numbers[bound])
    if not shares.weights.any():
        raise InputError(f"{run.folder} has no bound link after its burn-in")
    shares.sums = shares.sums.cumsum(axis=1)[:, :-1]
    return shares.result()


def _for_as_many_links(run: Run) -> Curve:
    """From the chance F that one link is below a size to the chance ⟨Fⁿ⟩ that all n bound are."""
    records = np.zeros(run.layout.slots + 1)
    for _, _, chunk in run_chunks(run):
        records += np.bincount((chunk["link"] >= 0).sum(axis=1), minlength=len(records))
    records[0] = 0
    if not records.any():
        raise InputError(f"{run.folder} has no bound link after its burn-in")
    return np.polynomial.Polynomial(records / records.sum())


def _median(run: Run, combined: Curve = np.asarray) -> tuple[float, float]:
    """The error is Woodruff's: that of the share below the median, turned into a range of sizes."""
    steps = _arguments.log_steps(int(largest_size(run)) + 2, _MOST_SIZES)
    edges = np.append(0, steps - 0.5) * run.layout.site_kbp
    below, errors = _shares_below(run, edges)

    def size_at(share: float) -> float:
        """Linear within the first bin that reaches the share."""
        upper = int(np.clip(np.searchsorted(below, min(share, below[-1])), 1, len(edges) - 1))
        return float(np.interp(share, below[upper - 1 : upper + 1], edges[upper - 1 : upper + 1]))

    shares = np.linspace(0, 1, 100_001)
    share = float(np.interp(0.5, combined(shares), shares))
    error = float(np.interp(size_at(share), edges, errors))
    return size_at(share), (size_at(share + error) - size_at(share - error)) / 2


def _check_control(name: str, control: Run, run: Run) -> None:
    def system(of: Run) -> dict[str, str]:
        residence = of.settings.seconds(of.settings.links.residence_time)
        length = of.layout.sites * of.layout.site_kbp
        return {
            "model": of.model,
            "length": f"{length:g} kbp",
            "residence time": f"{residence:g} s",
        }

    for (what, wanted), found in zip(system(run).items(), system(control).values(), strict=True):
        if found != wanted:
            raise InputError(f"{name}: its {what} is {found}, and that of the run {wanted}")
    links = 1 if name == "single" else run.layout.slots
    if control.layout.slots != links:
        raise InputError(f"{name}: it needs links.count = {links}, not {control.layout.slots}")
    if name == "random" and control.layout.loading is not None:
        raise InputError('random: it needs links.loading = "random"')


def ratchet_controls(
    run: Run, *, random: Run | None = None, single: Run | None = None
) -> pd.DataFrame:
    """The median largest loop of `run`, beside those of links that cannot ratchet.

    `random` is the same system with `links.loading = "random"`. `single` has `links.count = 1`;
    its sizes are combined as if all links that `run` has bound moved without feeling each other.

    One row for each `case`: "run", "random loading" and "independent links". Columns: `median_kbp`
    (while any link is bound), `ratio` (the run's median over this one), their `_error`s, and
    `standard_errors`, by how many the run's median lies above this one.
    """
    for name, control in (("random", random), ("single", single)):
        if control is not None:
            _check_control(name, control, run)
    cases = {"run": _median(run)}
    if random is not None:
        cases["random loading"] = _median(random)
    if single is not None:
        cases["independent links"] = _median(single, _for_as_many_links(run))
    median, error = np.array(list(cases.values())).T
    ratio = np.append(np.nan, median[0] / median[1:])
    with np.errstate(divide="ignore", invalid="ignore"):
        excess = np.append(np.nan, (median[0] - median[1:]) / np.hypot(error[0], error[1:]))
    return pd.DataFrame(
        {"case": list(cases), "median_kbp": median, "median_kbp_error": error, "ratio": ratio}
        | {"ratio_error": ratio * np.hypot(error[0] / median[0], error / median)}
        | {"standard_errors": excess}
    )


def independent_largest_loops(run: Run, single: Run, *, bins: int | ArrayLike = 50) -> pd.DataFrame:
    """What `largest_loop_distribution(run)` would be if each link moved like that of `single`.

    Columns: `size_kbp`, `low_kbp`, `high_kbp`, `probability` and `density_per_kbp`.
    """
    _check_control("single", single, run)
    edges, middles = size_bins(single, bins, log=False)
    probability = np.diff(_for_as_many_links(run)(_shares_below(single, edges)[0]))
    return pd.DataFrame(
        {"size_kbp": middles, "low_kbp": edges[:-1], "high_kbp": edges[1:]}
        | {"probability": probability, "density_per_kbp": probability / np.diff(edges)}
    )
