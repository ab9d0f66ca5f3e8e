"""`sliplink analyze`: tables, plots and a report."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A run, a genome or a sweep, finished or not.")
    ],
    jobs: Annotated[
        int, typer.Option("--jobs", "-j", metavar="N", min=1, help="Processes, for a genome.")
    ] = 1,
) -> None:
    """Write DIR/report.html, with its tables, plots and exports in DIR/analysis."""
    from rich.console import Console

    with Console(stderr=True).status("Analysing"):
        from sliplink.analysis.report import analyze

        report = analyze(folder, jobs=jobs)
    typer.echo(report)
