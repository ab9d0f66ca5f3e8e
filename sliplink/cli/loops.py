"""`sliplink loops`: loop-size statistics of a ChIA-PET, HiChIP or Hi-C loop file."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from sliplink.errors import InputError

if TYPE_CHECKING:
    from sliplink.analysis.loop_files.statistics import LoopStatistics, SizeDecay


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="BEDPE, HiCCUPS, Fit-Hi-C, CHiCAGO, BED12, …")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Write plots and tables here."),
    ] = None,
    motifs: Annotated[
        Path | None, typer.Option(metavar="FILE", help="CTCF motifs, which orient the anchors.")
    ] = None,
    quantity: Annotated[
        str | None,
        typer.Option(
            metavar="loops|pets|mean-pets",
            help="What to fit in each bin. Default: all that the file allows.",
        ),
    ] = None,
    count_column: Annotated[
        str | None,
        typer.Option(metavar="NAME|NUMBER|none", help="The column of PET counts, from 1."),
    ] = None,
    bin_kbp: Annotated[float, typer.Option(help="The width of a bin.")] = 5.0,
    fit_range_kbp: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="FROM TO", help="Exponential and comparison. Default: 100 1000."),
    ] = None,
    power_range_kbp: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="FROM TO", help="Power law. Default: 59.9 442.4."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace earlier results in DIR.")
    ] = False,
    strand_columns: Annotated[
        str | None, typer.Option(metavar="ONE,OTHER|none", help="The anchors' strands.")
    ] = None,
    motif_name: Annotated[
        str | None,
        typer.Option(metavar="NAME|all", help="Which of several motifs. Default: CTCF's."),
    ] = None,
    motif_score_column: Annotated[
        str | None, typer.Option(metavar="NAME|NUMBER|none", help="The motifs' score or p-value.")
    ] = None,
    motif_strand_column: Annotated[
        str | None, typer.Option(metavar="NAME|NUMBER", help="The motifs' strand.")
    ] = None,
) -> None:
    """Loop sizes of a ChIA-PET or Hi-C loop file: exponential against power law."""
    from sliplink.analysis.loop_files.statistics import Quantity, analyze_loops
    from sliplink.genomic.loops import read_loops
    from sliplink.genomic.sites import read_motifs

    found = None
    if motifs is not None:
        found = read_motifs(
            motifs,
            score_column=motif_score_column,
            strand_column=motif_strand_column,
            name=motif_name,
        )
    elif motif_name or motif_score_column or motif_strand_column:
        raise InputError("the options --motif-… need a file of motifs, --motifs")
    if motifs is not None and strand_columns is not None:
        raise InputError("--motifs and --strand-columns both give the strands; use one")
    loops = read_loops(file, motifs=found, count_column=count_column, strand_columns=strand_columns)
    if as_json:
        typer.echo("\n".join(each.reading for each in (loops, found) if each), err=True)
    statistics = analyze_loops(
        loops,
        quantity=cast(Quantity | None, quantity),
        bin_kbp=bin_kbp,
        fit_range_kbp=fit_range_kbp,
        power_range_kbp=power_range_kbp,
    )
    if output is not None:
        from sliplink.analysis.loop_files.output import save_loop_statistics

        for path in save_loop_statistics(statistics, output, overwrite=overwrite):
            typer.echo(f"Wrote {path}", err=True)
    if as_json:
        typer.echo(json.dumps(statistics.to_dict(), indent=2))
    else:
        typer.echo("\n".join(_report(statistics)))


def _report(statistics: "LoopStatistics") -> Iterator[str]:
    loops, found = statistics.loops, statistics.orientations
    left_out = "; ".join(f"{number:,} {reason}" for reason, number in loops.left_out.items())
    yield f"{loops.reading}\n"
    yield f"Loops        {len(loops):,} of {loops.rows:,} rows"
    yield f"Left out     {left_out or 'none'}"
    yield f"Count        {loops.count_column or 'none; --count-column names a column'}"
    yield f"Median size  {statistics.median_size_kbp:,.1f} kbp"
    if found:
        shares = (f"{n:,} {name} ({found.shares[name]:.1%})" for name, n in found.classes.items())
        yield f"Orientation  {', '.join(shares)}; {found.unknown:,} unknown"
        yield f"             from {loops.strand_source}"
    else:
        yield "Orientation  no loop has a strand at both anchors; --motifs gives strands"
    for decay in statistics.decays.values():
        yield from _fits(decay)
    if statistics.notes:
        yield ""
        yield from (f"Note: {note}" for note in statistics.notes)


def _fits(decay: "SizeDecay") -> Iterator[str]:
    from sliplink.analysis.loop_files.statistics import QUANTITIES
    from sliplink.numerics.statistics import with_error

    both, power_law = decay.comparison, decay.power_law
    if both or power_law:
        yield f"\nFitted: {QUANTITIES[decay.quantity]}, in bins of {decay.bin_kbp:g} kbp"
    if power_law:
        exponent = with_error(power_law.exponent, power_law.exponent_error)
        yield f"  power law    {_span(power_law.x_range)}  exponent {exponent}"
    if both:
        fit, span = both.exponential, _span(both.exponential.x_range)
        length = f"decay length {with_error(fit.decay_length, fit.decay_length_error, 'kbp')}"
        yield f"  exponential  {span}  {length if fit.slope < 0 else 'no decay'}"
        yield (
            f"  better fit   {span}  {both.better}: ΔAIC {abs(both.delta_aic):.1f}, "
            f"R² {fit.r_squared:.3f} (exponential), {both.power_law.r_squared:.3f} (power law)"
        )


def _span(limits: tuple[float, float]) -> str:
    return f"{round(limits[0], 1):g} to {round(limits[1], 1):g} kbp".ljust(17)
