"""`sliplink movie`: animate a run."""

from pathlib import Path
from typing import Annotated, cast

import typer


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run folder, 1D or 3D.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help=".gif, .webp or .png. Default: DIR/movie.gif."
        ),
    ] = None,
    replica: Annotated[int, typer.Option(help="Which replica, from 0.")] = 0,
    frames: Annotated[int, typer.Option(help="At most this many, spread over the run.")] = 100,
    size: Annotated[tuple[int, int], typer.Option(metavar="WIDTH HEIGHT", help="In pixels.")] = (
        960,
        300,
    ),
    fps: Annotated[float, typer.Option(help="Frames per second.")] = 10,
    view: Annotated[
        str,
        typer.Option(
            metavar="both|fiber|links|none", help="The whole fiber, or the links close up."
        ),
    ] = "both",
    window_kbp: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="FROM TO", help="Under the arcs. Default: where the links are."),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace FILE.")] = False,
) -> None:
    """Animate a run: the arcs of its loops and, in 3D, the fiber with its rings."""
    from rich.console import Console
    from rich.progress import Progress

    from sliplink.analysis.plots.movie import View, make_movie

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("Drawing", total=None)
        path = make_movie(
            folder,
            output,
            replica=replica,
            frames=frames,
            size=size,
            fps=fps,
            view=cast(View, view),
            window=window_kbp,
            overwrite=overwrite,
            callback=lambda done, total: progress.update(task, completed=done, total=total),
        )
    typer.echo(path)
