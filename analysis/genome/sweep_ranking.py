"""Fits by a sweep: ranks its points on some chromosomes, and tests the best on the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sliplink.analysis import _arguments
from sliplink.analysis._processes import in_order
from sliplink.analysis.genome import comparison as genomes
from sliplink.analysis.genome.comparison import GenomeComparison, MapNotes
from sliplink.analysis.locus import map_scores, scores
from sliplink.analysis.locus.comparison import Comparison, compare_with, pair_probabilities
from sliplink.analysis.locus.measurements import (
    FilePath,
    HicSource,
    Measurements,
    listed,
    region_of,
)
from sliplink.errors import InputError
from sliplink.runfolder.genome import GenomeRun
from sliplink.runfolder.run import Run
from sliplink.runfolder.sweep import Sweep, open_sweep, swept_values

_NO_TEST = (
    "The best point was chosen on the data that score it, so its score is no independent test."
)


@dataclass(frozen=True, eq=False)
class SweepRanking:
    """The result of `rank_sweep`.

    `score` is "average_precision" or "correlation". `table` has a row for each point, the best
    first: `point` (its index in `sweep.runs`), the swept keys, the score on the chromosomes of
    `fit`, `behind_best` and `ratio_to_shielded`. Errors are in `x_error`; the last two are paired.
    `shielded` is that formula's score there, and its error.

    `comparison` sets the best point beside the baselines on the chromosomes of `held_out` or, if
    there are none, on those of `fit`.
    """

    sweep: Sweep
    score: str
    table: pd.DataFrame
    shielded: tuple[float, float]
    fit: tuple[str, ...]
    held_out: tuple[str, ...]
    comparison: Comparison | GenomeComparison
    notes: tuple[str, ...]

    @property
    def best(self) -> int:
        """The best point's index in `sweep.runs`."""
        return int(self.table["point"].iloc[0])


class _Points(NamedTuple):
    """Some points of the sweep on one chromosome."""

    runs: list[Run]
    pairs: list[pd.DataFrame]


def _map_moments(points: _Points, hic: HicSource) -> tuple[list[NDArray], MapNotes]:
    """Those of the shielded formula come last."""
    measured, notes = genomes.read_map(hic, points.runs[0])
    if measured is None:
        return [], notes
    bands = (map_scores.simulated_band(run, region_of(run), measured) for run in points.runs)
    shielded = map_scores.baseline_band(points.pairs[0], "shielded", measured)
    found = [map_scores.moments(band, measured) for band in bands]
    return [*found, map_scores.moments(shielded, measured)], notes


def _with_pairs(runs: list[Run], given: Measurements) -> _Points:
    """Points with the same sites share one table, so that the files of only one are read."""
    known: dict[tuple[float, bytes], pd.DataFrame] = {}
    pairs = []
    for run in runs:
        region_of(run)
        key = run.layout.site_kbp, run.layout.ctcf_site.tobytes()
        if key not in known:
            known[key] = given.pairs(run, [])
        pairs.append(known[key])
    return _Points(runs, pairs)


def _by_loops(parts: dict[str, _Points], lengths: dict[str, int], jobs: int) -> list[NDArray]:
    """The `leave_outs` of each point, and then of the shielded formula."""
    tasks = {
        (name, point): (run, pairs[["left_bp", "right_bp"]])
        for name in sorted(parts, key=lambda name: -lengths[name])
        for point, (run, pairs) in enumerate(zip(*parts[name], strict=True))
    }
    found = dict(zip(tasks, in_order(pair_probabilities, list(tasks.values()), jobs), strict=True))

    def column(point: int, name: str) -> NDArray:
        return np.concatenate([part.pairs[point][name] for part in parts.values()])

    rankings = [
        (np.concatenate([found[name, point] for name in parts]), column(point, "measured"))
        for point in range(len(tasks) // len(parts))
    ]
    rankings.append((column(0, "shielded"), column(0, "measured")))
    return [scores.leave_outs(scores.average_precision, *each) for each in rankings]


def _by_maps(
    parts: dict[str, _Points], lengths: dict[str, int], hic: HicSource, jobs: int, notes: list[str]
) -> list[NDArray]:
    """As `_by_loops`. A chromosome is one task, so that its pixels are read once."""
    names = sorted(parts, key=lambda name: -lengths[name])
    results = in_order(_map_moments, [(parts[name], hic) for name in names], jobs)
    found = dict(zip(names, results, strict=True))
    moments = [found[name][0] for name in parts if found[name][0]]
    if not moments:
        raise InputError(str(found[names[0]][1].empty))
    notes += [
        f"The map of {name} is left out of the fit: {found[name][1].empty}."
        for name in parts
        if not found[name][0]
    ]
    return [map_scores.correlations(np.concatenate(each)) for each in zip(*moments, strict=True)]


def _table(sweep: Sweep, score: str, rows: list[NDArray], shielded: NDArray) -> pd.DataFrame:
    order = np.argsort([-row[0] for row in rows], kind="stable")
    numbers = []
    for point, row in enumerate(rows):
        behind, ahead = scores.paired(rows[order[0]], row), scores.paired(row, shielded)
        numbers.append(
            swept_values(sweep, point)
            | dict(zip((score, f"{score}_error"), scores.value_and_error(row), strict=True))
            | {"behind_best": behind["difference"], "behind_best_error": behind["difference_error"]}
            | {"ratio_to_shielded": ahead["ratio"], "ratio_to_shielded_error": ahead["ratio_error"]}
        )
    return pd.DataFrame(numbers).iloc[order].reset_index(drop=True)


def _chromosomes(point: Run | GenomeRun) -> dict[str, Run]:
    return point.runs if isinstance(point, GenomeRun) else {region_of(point).chrom: point}


def _shared_chromosomes(sweep: Sweep, notes: list[str]) -> list[str]:
    """A short scaffold may be skipped at one `links.spacing` and simulated at another."""
    places = [
        point.sizes if isinstance(point, GenomeRun) else {region_of(point).chrom: region_of(point)}
        for point in sweep.runs
    ]
    names = dict.fromkeys(name for place in places for name in place)
    shared = [name for name in names if all(name in place for place in places)]
    if not shared or any(place[name] != places[0][name] for place in places for name in shared):
        raise InputError(f"the points of {sweep.folder} cover different places, so none is best")
    if others := [name for name in names if name not in shared]:
        notes.append(f"Left out, since only some points have them: {listed(others)}.")
    return shared


def _refuse_other_pairs(sweep: Sweep, parts: dict[str, _Points]) -> None:
    """A point without the sites of a loop would not be blamed for missing it."""
    for name, part in parts.items():
        first, *others = (pairs[["left_bp", "right_bp"]].to_numpy() for pairs in part.pairs)
        if not all(np.array_equal(first, other) for other in others):
            raise InputError(
                f"the points of {sweep.folder} have different CTCF sites on {name}, so their "
                "average precisions cannot be set side by side; rank them by a Hi-C map alone"
            )


def _split(
    genome: GenomeRun,
    shared: list[str],
    fit: Sequence[str] | str | None,
    given: Measurements,
    notes: list[str],
) -> tuple[list[str], list[str]]:
    """The chromosomes that rank the points, and the others on which something was measured."""
    asked = shared if fit is None else genomes.named_chromosomes(genome, fit)
    if lacking := [name for name in asked if name not in shared]:
        raise InputError(f"only some points have {listed(lacking)}; fit on other chromosomes")
    covered = genomes.coverage(given, shared)
    genomes.refuse_foreign_files(given, genome, asked if given.loops is None else shared)
    if given.loops is not None:
        given.describe_loops([region_of(genome.runs[name]) for name in asked])
    usable = covered.hic if given.loops is None else covered.loops
    if missing := [name for name in asked if name not in usable]:
        notes.append(f"Left out of the fit, with no measurement: {listed(missing)}.")
    measured = {*covered.loops, *covered.hic}
    others = [name for name in shared if name in measured and name not in asked]
    return [name for name in asked if name in usable], others


def rank_sweep(
    sweep: Sweep | FilePath,
    *,
    hic: FilePath | None = None,
    loops: FilePath | None = None,
    fit: Sequence[str] | str | None = None,
    jobs: int = 1,
    bin_kbp: float | None = None,
    weight_column: str | None = None,
    weight_direction: Literal["multiply", "divide"] | None = None,
    count_column: int | str | None = None,
) -> SweepRanking:
    """Rank the points of a sweep over a genome or a region, and compare the best as `compare` does.

    Given `loops`, points are ranked by their average precision, and otherwise by their correlation
    with `hic`. Only the best point gets a control without CTCF.

    Args:
        fit: The chromosomes that rank the points. The best is then scored on the others. Default:
            all, which leaves no independent test.
        jobs: The number of processes over which the work is spread.
    """
    sweep = sweep if isinstance(sweep, Sweep) else open_sweep(sweep)
    given = Measurements(hic, loops, bin_kbp, weight_column, weight_direction, count_column)
    jobs, first = _arguments.count("jobs", jobs), sweep.runs[0]
    notes = [] if sweep.finished else [f"The sweep is only {sweep.progress:.0%} done."]
    shared = _shared_chromosomes(sweep, notes)
    if isinstance(first, GenomeRun):
        names, held_out = _split(first, shared, fit, given, notes)
    elif fit is not None:
        raise InputError(
            f"{sweep.folder} is a sweep over one region, with no chromosomes to fit on"
        )
    else:
        names, held_out = shared, []
        if given.loops is not None:
            given.describe_loops([region_of(first)])
    for point in sweep.runs:
        for name in held_out:
            region_of(_chromosomes(point)[name])  # refuses one without records before the work

    parts = {
        name: _with_pairs([_chromosomes(point)[name] for point in sweep.runs], given)
        for name in names
    }
    lengths = {name: region_of(part.runs[0]).length_bp for name, part in parts.items()}
    if given.loops is None:
        assert given.hic is not None
        score, (*rows, shielded) = "correlation", _by_maps(parts, lengths, given.hic, jobs, notes)
    elif not any(part.pairs[0]["measured"].any() for part in parts.values()):
        raise InputError(f"no pair of CTCF sites on {listed(names)} lies in a loop of {loops}")
    else:
        _refuse_other_pairs(sweep, parts)
        score, (*rows, shielded) = "average_precision", _by_loops(parts, lengths, jobs)
    table = _table(sweep, score, rows, shielded)

    best = sweep.runs[table["point"].iloc[0]]
    comparison = (
        genomes.compare_chromosomes(best, held_out or names, given, jobs)
        if isinstance(best, GenomeRun)
        else compare_with(best, given)
    )
    notes += [] if held_out else [_NO_TEST]
    baseline = scores.value_and_error(shielded)
    return SweepRanking(
        sweep, score, table, baseline, (*names,), (*held_out,), comparison, (*notes,)
    )
