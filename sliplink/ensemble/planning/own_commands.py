"""The user's LAMMPS commands before any work: saying so, trying them, and keeping their files."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from sliplink.ensemble.monitor import log
from sliplink.ensemble.planning.checked import Checked, CheckedRun
from sliplink.ensemble.planning.source import Source
from sliplink.errors import InputError
from sliplink.model import State
from sliplink.runfolder.last_state import last_state
from sliplink.runfolder.origin import read_origin
from sliplink.runfolder.run import Run, read_manifest
from sliplink.settings.commands_file import CommandsFile


def has_additions(run: CheckedRun) -> bool:
    engine = run.settings.engine
    return run.model == "3d" and bool(engine.commands or engine.arguments)


def notes_on_additions(run: CheckedRun, source: Source | None) -> list[str]:
    engine = run.settings.engine
    if run.model == "3d":
        dropped = source is not None and source.had_commands and not engine.commands
        return ["Note: the engine.commands of the run to start from are not run here"] * dropped
    if engine.commands and not engine.commands.is_file():  # it is copied all the same
        raise InputError(f"engine.commands: there is no file {engine.commands}")
    given = [f"engine.{key}" for key in ("commands", "arguments") if getattr(engine, key)]
    return [f"Note: the 1D model ignores {' and '.join(given)}"] if given else []


def warn_of_commands(requests: Sequence[Checked]) -> None:
    """Where a folder is involved, which may be someone else's. Nothing has been run so far."""
    for checked in requests:
        named = [run.settings.engine.commands for run in checked.runs if run.model == "3d"]
        paths = list(dict.fromkeys(filter(None, named)))
        if paths and checked.has_work and (checked.stored or checked.source):
            others = f" and {len(paths) - 1:,} more of the sweep" * (len(paths) > 1)
            log.warning(
                "about to run the LAMMPS commands in %s%s. They are code, and can start a shell",
                *(paths[0], others),
            )


def state_to_try(run: CheckedRun, checked: Checked) -> tuple[State | None, int]:
    """That from which the first replica goes on, unless it starts afresh, and its record."""
    if checked.source:
        return checked.source.state(0), 0
    if checked.stored is None:
        return None, 0
    stored = Run(run.folder, _one_of_many=True)
    if last := last_state(stored, stored.replicas[0], int(read_manifest(run.folder)["format"])):
        return last.state, last.record
    return read_origin(run.folder, 0).state if run.origin else None, 0


def keep_companions(run: CheckedRun, home: Path) -> None:
    """Copy the files that the commands read to `home`, where their own copy will lie."""
    if run.model == "3d" and (path := run.settings.engine.commands):
        for name in CommandsFile.read(path).companions:
            (home / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path.parent / name, home / name)


def refuse_other_commands(run: Run, wanted: Path | None) -> None:
    kept = run.settings.engine.commands
    if run.model != "3d" or kept is None or wanted is None:
        return
    if not CommandsFile.read(wanted).does_the_same_as(CommandsFile.read(kept)):
        raise InputError(
            f"engine.commands: {wanted}, or a file that it reads, differs from the copy that was "
            f"run, {kept}. Use a new folder, or go on with the copy by `sliplink resume`"
        )
