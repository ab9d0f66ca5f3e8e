"""The chance that a loop reaches a size before its link detaches."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import isotonic_regression

from sliplink.analysis import _arguments
from sliplink.analysis._blocks import Blocks, ratio
from sliplink.analysis._records import Stretch, largest_size, record_counts, spans, stretches
from sliplink.analysis.links.sliding import head_diffusivity
from sliplink.errors import InputError
from sliplink.model import EVENT, EventKind
from sliplink.runfolder.replica import Replica
from sliplink.runfolder.run import Run
from sliplink.settings.motors import speed_kbp_per_s

_DEFAULT_SIZES = 50
_AGE_BINS = 128
_OVERSHOOT = 0.5826  # −ζ(½)/√(2π), of a Gaussian random walk, in steps


class _LifeTable:
    """What became of the links on their way to each size, as [block of links, size, age bin].

    A link's step is the number of records since it bound. Steps are binned only to tell how many
    links were still watched; without censoring the bins drop out of the result.
    """

    def __init__(
        self, links: Sequence[int], sizes: int, steps: int, interval: float, rates: NDArray
    ) -> None:
        self.interval, self.rates = interval, rates
        self.edges = np.append([-1, 0], _arguments.log_steps(steps, _AGE_BINS))
        self.blocks = Blocks(links, sizes * _AGE_BINS * (4 + len(rates)))
        shape = (self.blocks.count, sizes, len(self.edges) - 1)
        self.reached, self.failed, self.censored, self.unwatched = np.zeros((4, *shape))
        self.discounted = np.zeros((len(rates), *shape))  # Σ exp(−k·T) of those that reached

    def _step(self, bound: NDArray, time: NDArray) -> NDArray:
        """A time between two records counts as the later one."""
        steps = np.ceil(time / self.interval - 1e-6) - np.floor(bound / self.interval + 1e-6)
        return np.where(time > bound, steps, 0)

    def _bin(self, step: NDArray) -> NDArray:
        return np.clip(np.searchsorted(self.edges, step) - 1, 0, len(self.edges) - 2)

    def reach(self, block: NDArray, size: NDArray, bound: NDArray, time: NDArray) -> None:
        cells = block, size, self._bin(self._step(bound, time))
        np.add.at(self.reached, cells, 1.0)
        for rate, sums in zip(self.rates, self.discounted, strict=True):
            np.add.at(sums, cells, np.exp(-rate * (time - bound)))

    def leave(
        self, block: NDArray, level: NDArray, bound: NDArray, time: NDArray, failed: bool
    ) -> None:
        """Links that reached `level` of the sizes are tallied at the first one that they missed."""
        short = level < self.reached.shape[1]
        step = self._step(bound, time)[short]
        column = self._bin(step)
        cells = block[short], level[short], column
        np.add.at(self.failed if failed else self.censored, cells, 1.0)
        if not failed:
            rest = (self.edges[column + 1] - step) / np.diff(self.edges)[column]
            np.add.at(self.unwatched, cells, rest)

    def _estimate(self, tallies: Sequence[NDArray]) -> tuple[NDArray, NDArray]:
        """The probability and what is left undecided, as [rate, size] (Aalen and Johansen)."""
        reached, *leaving, discounted = tallies
        failed, censored, unwatched = np.cumsum(leaving, axis=1)
        entered = np.cumsum((reached + failed + censored)[:, ::-1], axis=1)[:, ::-1]
        watched = entered - unwatched
        surviving = np.cumprod(1 - ratio(reached + failed, watched, 0.0), axis=1)
        before = np.column_stack([np.ones(len(surviving)), surviving[:, :-1]])
        probability = (discounted * ratio(before, watched, 0.0)).sum(axis=2)
        last_bin = np.maximum(np.count_nonzero(entered, axis=1) - 1, 0)
        discount = np.exp(-np.outer(self.rates, self.edges[last_bin].clip(0) * self.interval))
        return np.clip(probability, 0, 1), surviving[:, -1] * discount

    def result(self) -> tuple[NDArray, NDArray, NDArray]:
        """The probability, its error from leaving out one block at a time, and the undecided."""
        tallies = [self.reached, self.failed, self.censored, self.unwatched]
        used = np.flatnonzero(sum(tally[:, 0].sum(axis=1) for tally in tallies))
        tallies.append(self.discounted.swapaxes(0, 1))
        totals = [tally.sum(axis=0) for tally in tallies]
        probability, undecided = self._estimate(totals)
        # Each size has a life table of its own, so noise alone can put it above a smaller size.
        probability = np.array([isotonic_regression(p, increasing=False).x for p in probability])
        unknown = np.full_like(probability, np.nan)
        if len(used) < 2:
            return probability if len(used) else unknown, unknown, undecided
        residuals = np.zeros((self.blocks.count, probability.size))
        for block in used:
            others = [total - tally[block] for total, tally in zip(totals, tallies, strict=True)]
            residuals[block] = self._estimate(others)[0].ravel()
        residuals[used] = (residuals[used].mean(axis=0) - residuals[used]) * (1 - 1 / len(used))
        return probability, self.blocks.error(residuals).reshape(probability.shape), undecided


def _counted_links(replica: Replica, start: float) -> range:
    """The numbers of the links that bind from the time `start` on."""
    earlier = later = 0
    for events in replica.event_chunks():
        times = events["time"][events["kind"] == EventKind.BIND]
        earlier += int(np.count_nonzero(times < start))
        later += int(np.count_nonzero(times >= start))
    return range(earlier, earlier + later)


def _sightings(
    stretch: Stretch, at_unbinding: bool, stride: int
) -> tuple[NDArray, NDArray, NDArray]:
    """The row in `bindings`, the time and the size of each sighting, by link and then by time."""
    bindings = stretch.bindings
    last = stretch.unbindings if at_unbinding else stretch.unbindings[:0]
    rows = np.arange(len(bindings)), stretch.origin, np.searchsorted(bindings["link"], last["link"])
    first_size, last_size = (
        ends["right"].astype(float) - ends["left"] for ends in (bindings, last)
    )
    row = np.concatenate(rows)
    time = np.concatenate([bindings["time"], stretch.time, last["time"]])
    size = np.concatenate([first_size, spans(stretch.heads), last_size])
    if stride > 1:
        size *= np.pad(stretch.record % stride == 0, (len(bindings), len(last)))
    order = np.argsort(row, kind="stable")
    return row[order], time[order], size[order]


def _follow(
    table: _LifeTable,
    replica: Replica,
    links: range,
    sizes: NDArray,
    end: float,
    own: bool,
    stride: int,
) -> None:
    """Tally a replica's links. A link's level is the number of the `sizes` that it has reached."""

    def leave(events: NDArray, levels: NDArray, time: NDArray, failed: bool) -> None:
        kept = events["link"] >= links.start
        block = table.blocks.of(replica.index, events["link"][kept] - links.start)
        table.leave(block, levels[kept], events["time"][kept], time[kept], failed)

    bound, bound_levels = np.empty(0, EVENT), np.empty(0, np.int64)
    for stretch in stretches(replica):
        bindings = stretch.bindings
        levels = np.zeros(len(bindings), np.int64)
        levels[np.searchsorted(bindings["link"], bound["link"])] = bound_levels
        row, time, size = _sightings(stretch, own, stride)
        # Lifting each link above the one before lets one running maximum serve them all.
        lift = row * (len(sizes) + 1)
        best = np.maximum.accumulate(lift + np.searchsorted(sizes, size, "right")) - lift
        best = np.maximum(best, levels[row])
        before = np.where(np.diff(row, prepend=-1) > 0, levels[row], np.roll(best, 1))
        number = bindings["link"][row] - links.start
        gained = np.where(number >= 0, best - before, 0)
        gain = np.repeat(np.arange(len(row)), gained)
        reached = best[gain] + np.arange(len(gain)) - np.cumsum(gained)[gain]
        block = table.blocks.of(replica.index, number[gain])
        table.reach(block, reached, bindings["time"][row[gain]], time[gain])

        np.maximum.at(levels, row, best)
        gone = np.searchsorted(bindings["link"], stretch.unbindings["link"])
        # Where unbinding only censors, the link was last watched at the record before.
        left_at = stretch.unbindings["time"] - (0 if own else table.interval)
        leave(bindings[gone], levels[gone], left_at, failed=own)
        bound, bound_levels = np.delete(bindings, gone), np.delete(levels, gone)
    leave(bound, bound_levels, np.full(len(bound), end), failed=False)


def missed_growth_kbp(run: Run) -> float:
    """0.58·√(2·D·Δt): by how much a loop's largest size typically exceeds its largest recorded one.

    D is twice a head's diffusivity: the free one in 1D, and the measured one in 3D. A motor holds
    its ring, whose steps in 3D are then growth and no excursions.
    """
    if run.model == "1d":
        head_msd = 2 * run.settings.lattice.diffusivity_kbp2_per_s * run.schedule.interval
    elif speed_kbp_per_s(run.settings, "3d"):
        head_msd = 0.0
    else:
        head_msd = head_diffusivity(run)["msd_kbp2"].iloc[0]
    return _OVERSHOOT * math.sqrt(2 * head_msd)


def _sizes_kbp(run: Run, given: ArrayLike | None, with_burn_in: bool) -> NDArray:
    if given is not None:
        return _arguments.increasing("sizes_kbp", given, 1)
    largest = math.floor(largest_size(run, with_burn_in))
    step = -(-largest // _DEFAULT_SIZES)
    return np.arange(step, largest + 1, step) * run.layout.site_kbp


def _residence_times(given: ArrayLike) -> NDArray[np.float64]:
    times = np.atleast_1d(given)
    if times.ndim > 1 or not times.size or times.dtype.kind not in "iuf" or not np.all(times > 0):
        raise InputError(f"residence_times_s must be numbers of seconds above 0, not {given!r}")
    return times.astype(float)


def reach_probability(
    run: Run,
    sizes_kbp: ArrayLike | None = None,
    *,
    residence_times_s: ArrayLike | None = None,
    with_burn_in: bool = False,
    interval_s: float | None = None,
) -> pd.DataFrame:
    """p(l), the chance that a link's loop reaches the size l before the link detaches.

    Links that bind after the burn-in count. One that is still bound at the end is censored: it
    counts up to the age at which it was last seen (the Aalen-Johansen estimator). Where that
    rises from one size to the next, as it can with few links, those sizes get their mean (isotonic
    regression), so p never rises. The errors are those from before this pooling.

    With `residence_times_s`, the result is for each of these 1/k instead of the run's own:
    p(l) = ⟨exp(−k·T)⟩, where T is the age at which l is first reached. T's distribution is the
    Kaplan-Meier estimate, in which the run's own unbindings censor too. That is valid only for
    links that do not feel each other, and whose unbinding does not depend on where they are.

    A size is seen only at records and events, so a brief excursion is missed and p is too low.
    With records Δt apart and a diffusivity D of the loop size, the result for l is about the true
    one for l + 0.58·√(2·D·Δt). Keep that small with `output.interval`. With `interval_s`,
    rounded to whole records, sizes are seen only that often, and not at events.

    Columns: `residence_time_s`, `size_kbp`, `probability`, `probability_error`, `undecided` (the
    most that links older than any in the run could add), `reached` and `links` (counts).
    """
    own = residence_times_s is None
    residence = run.settings.seconds(run.settings.links.residence_time)
    times = _residence_times(residence if residence_times_s is None else residence_times_s)
    sizes = _sizes_kbp(run, sizes_kbp, with_burn_in)

    interval = run.schedule.interval
    stride = 1
    if interval_s is not None:
        stride = max(1, round(_arguments.positive("interval_s", interval_s) / interval))
    start = 0.0 if with_burn_in else run.schedule.burn_in * interval * (1 - 1e-14)
    lasts = np.array(record_counts(run, with_burn_in=True)) - 1
    links = [_counted_links(replica, start) for replica in run.replicas]
    counts = [len(numbers) for numbers in links]
    table = _LifeTable(counts, len(sizes), lasts.max(), interval, np.zeros(1) if own else 1 / times)
    in_sites = sizes / run.layout.site_kbp * (1 - 1e-12)
    for replica, numbers, end in zip(run.replicas, links, lasts * interval, strict=True):
        _follow(table, replica, numbers, in_sites, end, own, stride)

    probability, error, undecided = table.result()
    return pd.DataFrame(
        {
            "residence_time_s": np.repeat(times, len(sizes)),
            "size_kbp": np.tile(sizes, len(times)),
            "probability": probability.ravel(),
            "probability_error": error.ravel(),
            "undecided": undecided.ravel(),
            "reached": np.tile(table.reached.sum(axis=(0, 2)).astype(np.int64), len(times)),
            "links": sum(counts),
        }
    )
