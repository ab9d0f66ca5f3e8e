"""The report of a whole genome, and the files that it writes: loops, map and density."""

import operator
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from sliplink.analysis._processes import in_order
from sliplink.analysis._records import record_counts
from sliplink.analysis.exports import bedpe_text
from sliplink.analysis.genome.contacts import chromosome_band
from sliplink.analysis.genome.density import chromosome_density, write_bigwig
from sliplink.analysis.genome.mcool import Mcool, Pixels, Place, pack_pixels
from sliplink.analysis.locus.measurements import listed
from sliplink.analysis.locus.ranking import ORIENTATIONS, ranked_loops
from sliplink.analysis.plots.chromosome import chromosome_figure
from sliplink.analysis.report import locus, overview
from sliplink.analysis.report.overview import HEADLINES, counted, percent
from sliplink.analysis.report.page import RESULTS, Block, Note, Page, Picture, Section, Table
from sliplink.analysis.style import style
from sliplink.numerics.statistics import with_error
from sliplink.runfolder.files import write_atomically
from sliplink.runfolder.genome import GenomeRun
from sliplink.runfolder.run import Run

_MOST_PICTURES = 50
_STRANDS, _ORIENTATIONS = pd.CategoricalDtype([*"+-."]), pd.CategoricalDtype(ORIENTATIONS)
_CAPTION = (
    "Cohesin along the chromosome; below, the map and the likeliest loops of the marked stretch, "
    "which holds its likeliest loop, or of all of a short one."
)


class _Chromosome(NamedTuple):
    loops: pd.DataFrame
    bedpe: list[str]  # a line for each loop, as yet without its name
    picture: Picture | None


def lead(genome: GenomeRun) -> str:
    first = next(iter(genome.runs.values()))
    return (
        f"1D run of {counted(len(genome.runs), 'chromosome')} "
        f"({sum(genome.sizes.values()) / 1e6:,.1f} Mbp): {overview.conditions(first)}"
    )


def _analyze_chromosome(
    name: str, run: Run, size_bp: int, places: Mapping[int, Place], drawn_in: Path | None
) -> tuple[_Chromosome, Pixels]:
    loops, band, picture = ranked_loops(run), chromosome_band(run, size_bp), None
    if drawn_in is not None:
        ends, chances = loops[["left_kbp", "right_kbp"]].to_numpy(), loops["probability"].to_numpy()
        with style():
            figure = chromosome_figure(run, band, chromosome_density(run, size_bp), ends, chances)
            # The run's folder has a name that is safe in a path.
            file = f"chromosome_{run.folder.name}"
            picture = Page(run, drawn_in).picture(file, figure, name, _CAPTION)
    bedpe = bedpe_text(loops, run, "probability", locus.BEDPE_EXTRA).splitlines(keepends=True)
    # A genome has half a million loops, whose words would take much memory.
    loops = loops.astype({"strand1": _STRANDS, "strand2": _STRANDS, "orientation": _ORIENTATIONS})
    return _Chromosome(loops, bedpe, picture), pack_pixels(band, size_bp, places)


def _write_map_and_density(
    page: Page[GenomeRun], runs: dict[str, Run], jobs: int
) -> dict[str, _Chromosome]:
    sizes = {name: page.subject.sizes[name] for name in runs}
    names = sorted(runs, key=lambda name: -sizes[name])
    mcool = page.file("contacts.mcool", "The contact map from 5 kbp, for HiGlass and cooltools")
    bigwig = page.file("head_density.bw", "Cohesin heads per kbp")
    found = {}
    # Drafts, so that a kill leaves no half file in place of a whole one.
    with tempfile.TemporaryDirectory(prefix=".partial", dir=page.folder / RESULTS) as drafts:
        with closing(Mcool(Path(drafts, mcool.name), sizes)) as file:
            tasks: list[tuple[Any, ...]] = [(write_bigwig, Path(drafts, bigwig.name), runs, sizes)]
            for rank, name in enumerate(names):
                drawn_in = page.folder if rank < _MOST_PICTURES else None
                arguments = name, runs[name], sizes[name], file.places[name], drawn_in
                tasks.append((_analyze_chromosome, *arguments))
            results: Any = in_order(operator.call, tasks, jobs)
            with closing(results):
                next(results)
                for name, (chromosome, pixels) in zip(names, results, strict=True):
                    found[name] = chromosome
                    file.add(pixels)
        for target in (mcool, bigwig):
            Path(drafts, target.name).replace(target)
    return {name: found[name] for name in runs}


def _likeliest_loops(page: Page[GenomeRun], found: dict[str, _Chromosome]) -> Iterator[Block]:
    loops = pd.concat(
        [each.loops.assign(chrom=name) for name, each in found.items()], ignore_index=True
    ).sort_values(["probability", "path_kbp"], ascending=[False, True])
    lines, text = [line for each in found.values() for line in each.bedpe], bytearray()
    for rank, row in enumerate(loops.index.tolist(), 1):
        fields = lines[row].split("\t", 7)
        fields[6] = f"loop{rank}"
        text += "\t".join(fields).encode()
    target = page.file("loops.bedpe", "The CTCF loops, likeliest first", subfolder="")
    write_atomically(target, bytes(text))
    if loops.empty:
        yield Note("Links joined no pair of CTCF sites after the burn-in, so loops.bedpe is empty.")
        return
    yield locus.loop_table(loops, 0)
    yield from locus.orientation_table(loops)


def _results(page: Page[GenomeRun], jobs: int) -> Iterator[Block]:
    runs = {name: run for name, run in page.subject.runs.items() if any(record_counts(run))}
    if waiting := [name for name in page.subject.runs if name not in runs]:
        yield Note(f"Left out, with no record after the burn-in: {listed(waiting)}.", "warning")
    if not runs:
        return
    found = _write_map_and_density(page, runs, jobs)
    yield from _likeliest_loops(page, found)
    yield from (each.picture for each in found.values() if each.picture)
    if len(found) > _MOST_PICTURES:
        yield Note(f"Only the {_MOST_PICTURES} longest chromosomes are drawn.")


def _chromosomes(page: Page[GenomeRun]) -> Iterator[Block]:
    genome, shown = page.subject, ("mean_loop_kbp", "bound_links")
    rows, cells = [], []
    for name, run in genome.runs.items():
        sites, size = len(run.layout.ctcf_site), genome.sizes[name]
        averages = {key: (run.summary[key]["mean"], run.summary[key]["error"]) for key in shown}
        row = {"chromosome": name, "size_bp": size, "ctcf_sites": sites}
        for key, (mean, error) in averages.items():
            row |= {key: mean, f"{key}_error": error}
        rows.append(row | {"progress": run.progress})
        texts = (with_error(*averages[key], HEADLINES[key][1]) for key in shown)
        cells.append([name, f"{size / 1e6:,.1f}", f"{sites:,}", *texts, percent(run.progress)])
    page.csv("chromosomes", pd.DataFrame(rows), "The averages of each chromosome")
    labels = (HEADLINES[key][0] for key in shown)
    yield Table(["Chromosome", "Mbp", "CTCF sites", *labels, "Done"], cells)
    if genome.skipped:
        yield Note(f"Not simulated, having no site or being too short: {listed(genome.skipped)}.")
    yield Note("For the full report of one chromosome, give its folder to “sliplink analyze”.")


def _health(page: Page[GenomeRun]) -> Iterator[Block]:
    groups = {name: [run] for name, run in page.subject.runs.items()}
    yield from overview.health_of_many(groups, "chromosome")


def sections(jobs: int) -> list[Section]:
    return [
        Section("Summary", [overview.headline, _chromosomes]),
        Section("Loops and contacts", [partial(_results, jobs=jobs)]),
        Section("Health", [_health]),
    ]
