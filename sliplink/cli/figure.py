"""`sliplink figure`: the figures and movies of the paper."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from sliplink.cli._options import Jobs
from sliplink.errors import InputError, StoppedError

_GO_ON = "The same command goes on from there, and --draw-only draws what there is"


def command(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME...", help="Such as fig3, fig3d, figS2, movie1 or all."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="For pictures, tables and simulations."),
    ] = None,
    preset: Annotated[
        str,
        typer.Option(
            metavar="quick|paper|full",
            help="A preview; the paper's parameters; or those with more replicas.",
        ),
    ] = "quick",
    replicas: Annotated[
        int | None, typer.Option(metavar="N", help="Of every simulation. Default: the preset's.")
    ] = None,
    jobs: Jobs = 1,
    chiapet: Annotated[
        Path | None, typer.Option(metavar="FILE", help="CTCF loops. Default: downloaded from GEO.")
    ] = None,
    pol2: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Pol II loops. Default: likewise.")
    ] = None,
    offline: Annotated[bool, typer.Option("--offline", help="Download nothing.")] = False,
    draw_only: Annotated[
        bool, typer.Option("--draw-only", help="Draw what has been simulated so far.")
    ] = False,
    listing: Annotated[bool, typer.Option("--list", help="Print all names and end.")] = False,
) -> None:
    """Make figures and movies of the paper. Their simulations are kept in DIR, and resumed."""
    from sliplink.cli._reporting import reporting
    from sliplink.ensemble.launcher import is_first_rank
    from sliplink.figures import figure_titles, make_figures

    if listing:
        lines = [f"{name:<8}{title}" for name, title in figure_titles().items()]
    elif not names or output is None:
        raise InputError("give a NAME and -o DIR, as in: sliplink figure fig3 -o out; see --list")
    else:
        try:
            with reporting() as progress:
                paths = make_figures(
                    names,
                    output,
                    preset=cast(Any, preset),
                    replicas=replicas,
                    jobs=jobs,
                    chiapet=chiapet,
                    pol2=pol2,
                    offline=offline,
                    simulate=not draw_only,
                    progress=progress,
                )
        except StoppedError as error:
            raise StoppedError(f"{error}. {_GO_ON}") from None
        lines = list(map(str, paths))
    if is_first_rank():
        typer.echo("\n".join(lines))
