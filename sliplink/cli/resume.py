"""`sliplink resume`: continue or extend a run."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from sliplink.cli import _options as given


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run, a genome or a sweep.")],
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="A new total duration, more replicas, or output.checkpoint_interval.",
        ),
    ] = None,
    jobs: given.Jobs = 1,
    ranks_per_replica: given.RanksPerReplica = 1,
    max_walltime: given.MaxWalltime = None,
) -> None:
    """Continue a run from its checkpoints, or extend it.

    With the same processor and software, the result is that of an unbroken run, on any number
    of ranks. If the run has LAMMPS commands of its own (engine.commands), they are run: they are
    code, so read them first in a folder from someone else.
    """
    from sliplink.api import resume
    from sliplink.cli._simulating import carry_out
    from sliplink.settings.files import parse_assignments

    call = partial(
        resume,
        folder,
        parse_assignments(assignments or []),
        jobs=jobs,
        ranks_per_replica=ranks_per_replica,
        max_walltime=max_walltime,
    )
    carry_out(folder, call)
