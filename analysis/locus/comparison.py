"""A run against measured loops and a measured contact map, beside four baselines."""

import logging
import math
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from sliplink.analysis.hic.reading import MeasuredMap, diagonal_means
from sliplink.analysis.locus import map_scores, scores
from sliplink.analysis.locus.control import run_without_ctcf
from sliplink.analysis.locus.measurements import FilePath, Measurements, region_of
from sliplink.analysis.locus.ranking import loop_orientations, ranked_loops
from sliplink.analysis.locus.windows import DETAIL_KBP, WHOLE_UP_TO_KBP
from sliplink.runfolder.run import Run, open_run
from sliplink.settings.motors import speed_kbp_per_s
from sliplink.settings.region import Region

NO_TRUE_PAIR = "No pair of the run's CTCF sites lies in a measured loop."
PREDICTIONS = {
    "simulation": "simulation",
    "no_ctcf": "no CTCF",
    "formula": "formula",
    "shielded": "shielded",
    "distance": "distance alone",
}
_log = logging.getLogger("sliplink")


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result of `compare`.

    `scores` has the rows `simulation`, `no_ctcf`, `formula`, `shielded` and `distance`. Measured
    loops give it the row `measured` and the columns `average_precision`, `convergent_share` and
    `oriented_loops` (the number behind that share); a map gives it `correlation`. Errors are in
    `x_error`. `lead` has, for each score, the simulation's `difference` from the shielded formula
    and its `ratio` to it, with paired errors. `pairs` has each pair of sites with each prediction's
    score and, given loops, `measured`.

    `maps` holds `measured`, `simulation` and `no_ctcf` as [bin i, k], the contact of bins i and
    i + k, NaN where masked, on the scale of the measured map. `edges_bp` are the bins' edges, and
    `by_separation` is P(s). `best_correlation` estimates, from below, what the map's noise allows.

    `notes` say how each file was read, what was left out, and all that was warned of.
    """

    run: Run
    region: Region
    scores: pd.DataFrame
    pairs: pd.DataFrame
    maps: dict[str, NDArray[np.float64]]
    edges_bp: NDArray[np.int64]
    by_separation: pd.DataFrame | None
    best_correlation: float
    notes: tuple[str, ...]
    lead: pd.DataFrame = field(default_factory=pd.DataFrame)


def pair_probabilities(run: Run, pairs: pd.DataFrame) -> NDArray[np.float64]:
    """For how much of the time links join the beads or lattice sites of each pair of CTCF sites."""
    assert run.settings.genome is not None
    layout, start = run.layout, run.settings.genome.span.start
    if pairs.empty:
        return np.empty(0)
    # Rounding to sites must not drop a pair that is just far enough apart.
    loops = ranked_loops(run, min_size_kbp=layout.site_kbp)
    ends = (loops[["left_kbp", "right_kbp"]].to_numpy() // layout.site_kbp).astype(np.int64)
    joined = sparse.csr_array((loops["probability"], tuple(ends.T)), (layout.sites,) * 2)
    units = (pairs[["left_bp", "right_bp"]].to_numpy() - start) // (layout.site_kbp * 1e3)
    # In 3D, a site on one of the last beads has been moved inwards.
    left, right = units.astype(np.int64).clip(layout.ctcf_site.min(), layout.ctcf_site.max()).T
    return np.asarray(joined[left, right])


def precisions(pairs: pd.DataFrame, name: str) -> NDArray[np.float64]:
    """The `leave_outs` of one prediction's average precision."""
    values, truth = pairs[name].to_numpy(float), pairs["measured"].to_numpy(bool)
    return scores.leave_outs(scores.average_precision, values, truth)


def loop_scores(pairs: pd.DataFrame) -> pd.DataFrame:
    """Each ranking's average precision, and its convergent share among as many as were measured."""
    truth, rows = pairs["measured"].to_numpy(), {}
    for name in (name for name in (*PREDICTIONS, "measured") if name in pairs):
        values = pairs[name].to_numpy(float)
        precision = scores.value_and_error(precisions(pairs, name))
        lowest = np.sort(values)[-truth.sum()] if truth.any() else math.inf
        found = loop_orientations(pairs.assign(called=(values >= lowest) & (values > 0)))
        count = sum(found.classes.values()) if found else 0
        share = found.shares["convergent"] if found else math.nan
        rows[name] = {
            "average_precision": math.nan if name == "measured" else precision[0],
            "average_precision_error": math.nan if name == "measured" else precision[1],
            "convergent_share": share,
            "convergent_share_error": math.sqrt(share * (1 - share) / max(count, 1)),
            "oriented_loops": count,
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def score_tables(
    pairs: pd.DataFrame, moments: Mapping[str, NDArray]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `scores` and the `lead` of a `Comparison`."""
    table, lead, rivals = pd.DataFrame(index=list(PREDICTIONS)), {}, ("simulation", "shielded")
    if "measured" in pairs:
        table = loop_scores(pairs)
        lead["average_precision"] = scores.paired(*(precisions(pairs, name) for name in rivals))
    if moments:
        rows = {name: map_scores.correlations(sums) for name, sums in moments.items()}
        found = {name: scores.value_and_error(row) for name, row in rows.items()}
        table = table.join(pd.DataFrame(found, ["correlation", "correlation_error"]).T)
        lead["correlation"] = scores.paired(*(rows[name] for name in rivals))
    return table.rename_axis("prediction"), pd.DataFrame(lead).T.rename_axis("score")


def score_run(
    run: Run, pairs: pd.DataFrame, measured: MeasuredMap | None, notes: Sequence[str] = ()
) -> tuple[Comparison, dict[str, NDArray]]:
    """The comparison, and each prediction's `map_scores.moments`, by which maps are pooled."""
    pairs, region = pairs.copy(), region_of(run)
    maps = {} if measured is None else {"measured": measured.band}
    with tempfile.TemporaryDirectory() as folder:
        for name in ("simulation", "no_ctcf"):
            source = run if name == "simulation" else run_without_ctcf(run, Path(folder))
            pairs[name] = pair_probabilities(source, pairs)
            if measured is not None:
                maps[name] = map_scores.simulated_band(source, region, measured)

    edges, by_separation, best, moments = np.empty(0, np.int64), None, math.nan, {}
    if measured is not None:
        for name in PREDICTIONS:
            band = maps[name] if name in maps else map_scores.baseline_band(pairs, name, measured)
            moments[name] = map_scores.moments(band, measured)
        edges, best = measured.edges_bp, map_scores.noise_limit(measured)
        by_separation = pd.DataFrame(
            {"separation_kbp": np.arange(measured.band.shape[1]) * measured.bin_bp / 1e3}
            | {name: diagonal_means(band) for name, band in maps.items()}
        )[1:].reset_index(drop=True)
    table, lead = score_tables(pairs, moments)
    found = Comparison(run, region, table, pairs, maps, edges, by_separation, best, (*notes,), lead)
    return found, moments


def compare(
    run: Run | FilePath,
    *,
    hic: FilePath | None = None,
    loops: FilePath | None = None,
    bin_kbp: float | None = None,
    weight_column: str | None = None,
    weight_direction: Literal["multiply", "divide"] | None = None,
    count_column: int | str | None = None,
) -> Comparison:
    """Score a run on a genomic region against a Hi-C map, a file of loops, or both.

    Loops are scored by the average precision with which `ranked_loops` orders the pairs of CTCF
    sites, and the map by Pearson's correlation of observed over expected contacts, both from
    30 kbp to 1 Mbp. The baselines are the same links without CTCF, which are simulated here on the
    lattice; the formula (convergent + 0.01)·signal₁·signal₂·exp(−distance / 300 kbp); the shielded
    formula, which discounts the sites between the two instead of the distance; and distance alone.

    Args:
        hic: A .cool, .mcool or .hic file, or `FILE::10000` for one resolution.
        loops: A file that `read_loops` reads.
        bin_kbp: The map's bins. Default: the file's, as near to 10 kbp as it has them.
        weight_column: The map's balancing weights, such as "KR", or "none" for its raw counts.
            Default: the best that has values in the region.
        weight_direction: What the weights do to the counts. Default: what the file says. If they
            make the rows less even, a warning is logged.
        count_column: Of the loops, as in `read_loops`.
    """
    run = run if isinstance(run, Run) else open_run(run)
    given = Measurements(hic, loops, bin_kbp, weight_column, weight_direction, count_column)
    return compare_with(run, given)


def compare_with(run: Run, given: Measurements) -> Comparison:
    region = region_of(run)
    notes = [] if run.finished else [f"The run is only {run.progress:.0%} done."]
    pairs = given.pairs(run, notes)
    if given.loops is not None:
        notes += given.describe_loops([region])
        if not pairs["measured"].any():
            notes.append(NO_TRUE_PAIR)
    measured = None
    if given.hic is not None:
        farthest = WHOLE_UP_TO_KBP if region.length_bp <= 1e3 * WHOLE_UP_TO_KBP else DETAIL_KBP
        measured = given.hic.read(region, farthest)
        for warning in measured.warnings:
            _log.warning("%s", warning)
        notes += [measured.reading, *measured.notes, *measured.warnings]
    if run.model == "3d":
        moved_by = "motors" if speed_kbp_per_s(run.settings, "3d") else "[lattice] table"
        notes.append(f"The baseline without CTCF is the 1D model, with the run's {moved_by}.")
    return score_run(run, pairs, measured, notes)[0]
