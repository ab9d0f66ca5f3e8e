"""`sliplink analyze`: tables, plots and a report."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A run or a sweep, finished or not.")
    ],
) -> None:
    """Write DIR/report.html, with its tables, plots and exports in DIR/analysis."""
    from rich.console import Console

    with Console(stderr=True).status("Analysing"):
        from sliplink.analysis.report import analyze

        report = analyze(folder)
    typer.echo(report)
