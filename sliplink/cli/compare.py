"""`sliplink compare`: against Hi-C, measured loops, chromatin tracing or another run."""

from enum import Enum
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any

import typer

from sliplink.cli import _difference, _genome_scores, _ranking, _scores, _traces
from sliplink.errors import InputError


class _Direction(Enum):
    MULTIPLY = "multiply"
    DIVIDE = "divide"


def command(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="DIR", help="A run on a region (in 3D for --traces), a genome or a sweep."
        ),
    ],
    hic: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="A .cool, .mcool or .hic map. FILE::10000 picks a resolution."
        ),
    ] = None,
    loops: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Measured loops: BEDPE, HiCCUPS, …")
    ] = None,
    traces: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Chromatin tracing: 4DN FOF-CT, or a Bintu table."),
    ] = None,
    against: Annotated[
        Path | None,
        typer.Option(metavar="WILD_TYPE", help="Another run of the region, for a difference map."),
    ] = None,
    fit: Annotated[
        str | None,
        typer.Option(
            metavar="chr2,chr3,…", help="Rank a sweep on these, and score its best on the others."
        ),
    ] = None,
    jobs: Annotated[
        int,
        typer.Option(
            "--jobs", "-j", metavar="N", min=1, help="Processes, for a genome or a sweep."
        ),
    ] = 1,
    traces_region: Annotated[
        str | None,
        typer.Option(
            metavar="REGION",
            help="Where a Bintu table starts: chr21:29,372,390. Of FOF-CT, the range to use.",
        ),
    ] = None,
    segment_kbp: Annotated[
        float | None, typer.Option(help="A Bintu table's segments. Default: its title's, or 30.")
    ] = None,
    localisation_nm: Annotated[
        float | None,
        typer.Option(help="An error along each axis for the run's segments. Default: none."),
    ] = None,
    bin_kbp: Annotated[
        float | None, typer.Option(help="The map's bins. Default: the file's, near 10 kbp.")
    ] = None,
    weight_column: Annotated[
        str | None,
        typer.Option(metavar="NAME|none", help="The map's balancing weights: weight, KR, ICE, …"),
    ] = None,
    weight_direction: Annotated[
        _Direction | None,
        typer.Option(help="What the weights do to the counts. Default: what the file says."),
    ] = None,
    count_column: Annotated[
        str | None, typer.Option(metavar="NAME|NUMBER|none", help="The loops' counts, from 1.")
    ] = None,
    window: Annotated[
        str | None, typer.Option(metavar="REGION", help="The stretch to draw: chr21:28Mb-30Mb.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Default: comparison, in the run."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace earlier results in the --output folder.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")] = False,
) -> None:
    """Score a run, a genome or a sweep against measurements, or show how two runs differ."""
    from rich.console import Console

    from sliplink.cli._reporting import reporting
    from sliplink.runfolder.files import to_json
    from sliplink.runfolder.run import Run
    from sliplink.runfolder.sweep import Sweep, open_folder

    scored = hic is not None or loops is not None
    if not scored and traces is None and against is None:
        raise InputError(
            "there is nothing to compare with: give --hic FILE, --loops FILE, --traces FILE "
            "or --against DIR"
        )
    if against is not None and (scored or traces is not None):
        raise InputError("--against compares two runs, and takes no --hic, --loops or --traces")
    if traces is None:
        options = {"traces-region": traces_region, "segment-kbp": segment_kbp}
        _refuse(options | {"localisation-nm": localisation_nm}, "--traces")
    if not scored:
        _refuse({"weight-column": weight_column, "weight-direction": weight_direction}, "--hic")
        _refuse({"count-column": count_column}, "--loops")
    if not scored and against is None:
        _refuse({"bin-kbp": bin_kbp}, "--hic")
        _refuse({"window": window}, "--hic or --loops")
    opened, target = open_folder(folder), output or folder / "comparison"
    if not isinstance(opened, Sweep):
        _refuse({"fit": fit}, "a sweep over a genome")
    if not isinstance(opened, Run):
        one_run = "the folder of one run, such as a chromosome of a genome or a point of a sweep"
        _refuse({"traces": traces, "against": against, "window": window}, one_run)

    # Each of these modules has FILES, PICTURE, save, plain and report.
    of_scores = {Run: _scores, Sweep: _ranking}.get(type(opened), _genome_scores)
    wanted = {of_scores: scored, _traces: traces, _difference: against}
    _check_target(target, [module for module in wanted if wanted[module]], overwrite or not output)
    measurements: dict[str, Any] = {
        "hic": hic,
        "loops": loops,
        "bin_kbp": bin_kbp,
        "weight_column": weight_column,
        "weight_direction": weight_direction.value if weight_direction else None,
        "count_column": count_column,
    }
    results: dict[ModuleType, Any] = {}
    with reporting(), Console(stderr=True).status("Comparing"):
        from sliplink import analysis

        if isinstance(opened, Sweep):
            results[_ranking] = analysis.rank_sweep(opened, fit=fit, jobs=jobs, **measurements)
        elif not isinstance(opened, Run):
            results[_genome_scores] = analysis.compare_genome(opened, jobs=jobs, **measurements)
        elif against is not None:
            results[_difference] = analysis.compare_runs(
                opened, against, window=window or None, bin_kbp=bin_kbp
            )
        else:
            from sliplink import genomic
            from sliplink.analysis.imaging.microscope import Microscope
            from sliplink.analysis.locus.windows import parse_window

            # Every input is checked before the long work, and nothing is written until all is done.
            region = opened.settings.genome.span if opened.settings.genome else None
            blur = localisation_nm or 0.0
            if window and region:
                parse_window(window, region)
            if traces is not None:
                Microscope(opened, blur)
                measured = genomic.read_traces(
                    traces, region=traces_region, segment_kbp=segment_kbp, near=region
                )
            if scored:
                results[_scores] = analysis.compare(opened, **measurements)
            if traces is not None:
                results[_traces] = analysis.compare_traces(opened, measured, localisation_nm=blur)
        for module, result in results.items():
            module.save(result, target, *([window or None] if module is _scores else []))

    plain: dict[str, Any] = {}
    for module, result in results.items():
        typer.echo(f"Wrote {target / module.PICTURE}, with its tables beside it", err=True)
        plain |= {"traces": module.plain(result)} if module is _traces else module.plain(result)
    text = "\n\n".join("\n".join(module.report(result)) for module, result in results.items())
    typer.echo(to_json(plain) if as_json else text, nl=not as_json)


def _refuse(options: dict[str, Any], needed: str) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"--{name} needs {needed}")


def _check_target(target: Path, modules: list[ModuleType], may_replace: bool) -> None:
    if any(path.exists() and not path.is_dir() for path in (target, *target.parents)):
        raise InputError(f"{target} is not a folder")
    names = [name for module in modules for name in module.FILES]
    if not may_replace and any((target / name).exists() for name in names):
        raise InputError(f"{target} holds earlier results; --overwrite replaces them")
