"""A genome against measured loops and a measured map, by chromosome and pooled."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sliplink.analysis import _arguments
from sliplink.analysis._processes import in_order
from sliplink.analysis._records import record_counts
from sliplink.analysis.hic.map_files import EmptyMapError
from sliplink.analysis.hic.reading import MASKED_NOTE, MeasuredMap
from sliplink.analysis.locus.comparison import NO_TRUE_PAIR, score_run, score_tables
from sliplink.analysis.locus.measurements import (
    FilePath,
    HicSource,
    Measurements,
    listed,
    region_of,
)
from sliplink.analysis.locus.scores import SEPARATIONS_KBP
from sliplink.errors import InputError
from sliplink.runfolder.genome import GenomeRun, open_genome
from sliplink.runfolder.run import Run
from sliplink.settings.region import chromosome_key, find_chromosome

_log = logging.getLogger("sliplink")


@dataclass(frozen=True, eq=False)
class GenomeComparison:
    """The result of `compare_genome`.

    `scores` and `lead` are those of a `Comparison`, pooled over the `chromosomes`. `by_chromosome`
    and `lead_by_chromosome` have the chromosome as a further, first index. `pairs` has the column
    `chromosome` too; given loops, it holds only the chromosomes that have some.
    """

    genome: GenomeRun
    chromosomes: tuple[str, ...]
    scores: pd.DataFrame
    lead: pd.DataFrame
    by_chromosome: pd.DataFrame
    lead_by_chromosome: pd.DataFrame
    pairs: pd.DataFrame
    notes: tuple[str, ...]


class Coverage(NamedTuple):
    """The chromosomes that have measured loops, and those that the map lists."""

    loops: list[str]
    hic: list[str]


class _Scored(NamedTuple):
    scores: pd.DataFrame
    lead: pd.DataFrame
    pairs: pd.DataFrame
    moments: dict[str, NDArray]


class MapNotes(NamedTuple):
    """How a chromosome's map was read, or why it is `empty`."""

    reading: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    empty: str | None = None


def named_chromosomes(genome: GenomeRun, names: Sequence[str] | str) -> list[str]:
    """As the genome spells and orders them. Text is a list with commas."""
    given = [str(name).strip() for name in (names.split(",") if isinstance(names, str) else names)]
    found = {find_chromosome(name, genome.runs, genome.folder) for name in given if name}
    if not found:
        raise InputError("no chromosome is named; write them like chr2,chr3")
    return [name for name in genome.runs if name in found]


def coverage(given: Measurements, names: Sequence[str]) -> Coverage:
    mapped = set(map(chromosome_key, given.hic.chromosomes())) if given.hic else set()
    return Coverage(
        [name for name in names if given.loops is not None and len(given.loops_on(name))],
        [name for name in names if chromosome_key(name) in mapped],
    )


def refuse_foreign_files(given: Measurements, genome: GenomeRun, names: Sequence[str]) -> None:
    """Each file must hold at least one of the chromosomes, and no loop may lie past an end."""
    if given.loops is not None:
        given.describe_loops([region_of(genome.runs[name]) for name in names])
        for name in names:
            if (last := given.loops_on(name).start2.max(initial=0)) >= genome.sizes[name]:
                raise InputError(
                    f"{given.loops} has an anchor at {name}:{last:,}, but {name} ends at "
                    f"{genome.sizes[name]:,}. The loops seem to be of another assembly"
                )
    if given.hic and not coverage(given, names).hic:
        covered = listed(given.hic.chromosomes())
        raise InputError(f"{given.hic.file} has nothing on {listed(names)}; it covers {covered}")


def read_map(hic: HicSource, run: Run) -> tuple[MeasuredMap | None, MapNotes]:
    """As far from the diagonal as is scored."""
    try:
        found = hic.read(region_of(run), SEPARATIONS_KBP[1])
    except EmptyMapError as error:
        return None, MapNotes(empty=str(error))
    general = (note for note in found.notes if not note.startswith(MASKED_NOTE))
    return found, MapNotes((found.reading, *general), found.warnings)


def map_notes(found: Mapping[str, MapNotes]) -> list[str]:
    """Each once. The warnings are logged too."""
    notes = [note for each in found.values() for note in each.reading]
    for name, each in found.items():
        notes += [f"The map of {name} is left out: {each.empty}."] if each.empty else []
        for warning in each.warnings:
            notes.append(f"{name}: {warning}")
            _log.warning("%s", notes[-1])
    return list(dict.fromkeys(notes))


def _score(run: Run, pairs: pd.DataFrame, hic: HicSource | None) -> tuple[_Scored | None, MapNotes]:
    measured, notes = read_map(hic, run) if hic else (None, MapNotes())
    if measured is None and "measured" not in pairs:
        return None, notes
    found, moments = score_run(run, pairs, measured)
    return _Scored(found.scores, found.lead, found.pairs, moments), notes


def _pooled(genome: GenomeRun, scored: dict[str, _Scored], notes: list[str]) -> GenomeComparison:
    tables = {name: each.pairs for name, each in scored.items()}
    tables = {name: table for name, table in tables.items() if "measured" in table} or tables
    pairs = pd.concat(tables, names=["chromosome"]).reset_index(level=0).reset_index(drop=True)
    mapped = [each.moments for each in scored.values() if each.moments]
    moments = {
        name: np.concatenate([each[name] for each in mapped]) for name in next(iter(mapped), {})
    }
    return GenomeComparison(
        genome,
        tuple(scored),
        *score_tables(pairs, moments),
        pd.concat({name: each.scores for name, each in scored.items()}, names=["chromosome"]),
        pd.concat({name: each.lead for name, each in scored.items()}, names=["chromosome"]),
        pairs,
        tuple(dict.fromkeys(notes)),
    )


def compare_chromosomes(
    genome: GenomeRun, names: Sequence[str], given: Measurements, jobs: int
) -> GenomeComparison:
    """Each chromosome is scored by the files that have something on it."""
    notes = [] if genome.finished else [f"The run is only {genome.progress:.0%} done."]
    if unbegun := [name for name, run in genome.runs.items() if not any(record_counts(run))]:
        notes.append(f"Left out, with no record after the burn-in: {listed(unbegun)}.")
    covered = coverage(given, names)
    for asked, kept, reason in (
        (given.loops, covered.loops, "the loops' score, with no measured loop"),
        (given.hic, covered.hic, "the map's score, since the map lacks them"),
    ):
        if asked is not None and (missing := [name for name in names if name not in kept]):
            notes.append(f"Left out of {reason}: {listed(missing)}.")
    if covered.loops:
        notes += given.describe_loops([region_of(genome.runs[name]) for name in covered.loops])

    tasks = {}
    for name in sorted(names, key=lambda name: -genome.sizes[name]):
        if name in covered.loops or name in covered.hic:
            pairs = given.pairs(genome.runs[name], notes)
            if name not in covered.loops:
                pairs = pairs.drop(columns="measured", errors="ignore")
            tasks[name] = genome.runs[name], pairs, given.hic if name in covered.hic else None
    if covered.loops and not any(tasks[name][1]["measured"].any() for name in covered.loops):
        notes.append(NO_TRUE_PAIR)
    results = dict(zip(tasks, in_order(_score, list(tasks.values()), jobs), strict=True))
    results = {name: results[name] for name in names if name in results}
    scored = {name: each for name, (each, _) in results.items() if each}
    if not scored:
        raise InputError(next(str(read.empty) for _, read in results.values()))
    notes += map_notes({name: read for name, (_, read) in results.items()})
    return _pooled(genome, scored, notes)


def compare_genome(
    genome: GenomeRun | FilePath,
    *,
    hic: FilePath | None = None,
    loops: FilePath | None = None,
    chromosomes: Sequence[str] | str | None = None,
    jobs: int = 1,
    bin_kbp: float | None = None,
    weight_column: str | None = None,
    weight_direction: Literal["multiply", "divide"] | None = None,
    count_column: int | str | None = None,
) -> GenomeComparison:
    """Score each chromosome of a genome as `compare` does, and all of them together.

    Pooled, all pairs of sites form one ranking, and all pixels one correlation. A chromosome that
    has no measured loop, or that the map lacks, is left out of that score, with a note.

    Args:
        chromosomes: Those to score. Default: all that have records after the burn-in.
        jobs: The number of processes over which the chromosomes are spread.
    """
    genome = genome if isinstance(genome, GenomeRun) else open_genome(genome)
    given = Measurements(hic, loops, bin_kbp, weight_column, weight_direction, count_column)
    jobs = _arguments.count("jobs", jobs)
    if chromosomes is not None:
        names = named_chromosomes(genome, chromosomes)
    elif not (names := [name for name, run in genome.runs.items() if any(record_counts(run))]):
        raise InputError(f"{genome.folder} has no record after the burn-in")
    refuse_foreign_files(given, genome, names)
    return compare_chromosomes(genome, names, given, jobs)
