"""A run's last state as an input deck for plain LAMMPS. Nothing here starts LAMMPS."""

import logging
import os
import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from sliplink.driver import stock_setup
from sliplink.driver.ctcf import Ctcf
from sliplink.driver.forcefield import ForceField
from sliplink.driver.shielding import shielded_rings
from sliplink.driver.space import Space
from sliplink.driver.topology import write_data
from sliplink.errors import InputError
from sliplink.kmc.rates import Rates
from sliplink.lammps_templates import commands, with_comments
from sliplink.layout.schedule import event_steps, rounds_per_record
from sliplink.model import State, segment_rng
from sliplink.runfolder.last_state import LastState, last_state
from sliplink.runfolder.run import Run, open_run, read_manifest
from sliplink.settings.commands_file import CommandsFile
from sliplink.settings.files import decode
from sliplink.settings.lammps_arguments import switches
from sliplink.settings.quantities import Quantity

_SCRIPT, _DATA, _INPUTS = "in.lammps", "state.data", "commands"
# A few seconds of work. A step costs as much as so many atoms, however few there are.
_ATOM_STEPS, _STEP_OVERHEAD = 1e7, 100
_FEWEST_STEPS = 10
_FRAMES, _FEWEST_FRAME_STEPS = 20, 100  # writing a frame costs as much as several steps

log = logging.getLogger("sliplink")


def write_deck(
    folder: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    replica: int = 0,
    overwrite: bool = False,
) -> Path:
    """Write the last state of a 3D run as input for plain LAMMPS. Returns the path of `in.lammps`.

    In `output`, `lmp -in in.lammps` goes on from that state for a few seconds, with the bound links
    staying bound. The run's `engine.commands` are copied in, and not run.

    Args:
        folder: A run folder, finished or not. It is only read.
        output: The deck's folder, which is created if need be and can be moved.
        replica: Which one, from 0.
        overwrite: Replace the files of a deck that is there.

    Raises:
        InputError: With nothing written.
    """
    run, output = open_run(folder), Path(output)
    last = _last_state(run, replica)
    state, field = last.state, _field(run, last.state)
    own = CommandsFile.read(path) if (path := run.settings.engine.commands) else None
    steps = _steps(len(state["positions"]))
    script = "\n\n".join(_paragraphs(run, replica, last, field, own, steps)) + "\n"
    contents = {output / _SCRIPT: script.encode()}
    if own:
        home = own.path.parent
        contents |= {output / _INPUTS / name: (home / name).read_bytes() for name in own.companions}
    _check_output(output, [*contents, output / _DATA], overwrite)

    output.mkdir(parents=True, exist_ok=True)
    shielded = shielded_rings(state["heads"], state["shielded"], field.ctcf_beads)
    write_data(output / _DATA, field, state["positions"], shielded, state["velocities"])
    for target, data in contents.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(data)

    log.info("State: %s", _description(run, replica, last))
    if last.record < run.schedule.last:
        log.info("Note: that is its newest checkpoint, which lies before the planned end")
    if run.settings.links.favoured_size or field.ring_rotation_friction != 1:
        log.warning("plain LAMMPS has no links.favoured_size or forcefield.ring_rotation_friction")
    if own:
        log.warning(
            "the deck contains the run's own LAMMPS commands. They are code, which lmp will run; "
            "if the run is someone else's, read them first"
        )
    log.info("Run it in %s with: lmp -in %s", output, _SCRIPT)
    log.info("Its line %d, `run %d`, sets its length in time steps", script.count("\n"), steps)
    return output / _SCRIPT


def _last_state(run: Run, replica: int) -> LastState:
    if run.model != "3d":
        raise InputError(f"{run.folder} is a 1D run, which has no atoms; a deck needs a 3D run")
    if not 0 <= replica < len(run.replicas):
        raise InputError(f"the replicas are 0 to {len(run.replicas) - 1}, not {replica}")
    last = last_state(run, run.replicas[replica], int(read_manifest(run.folder)["format"]))
    if last is None:
        raise InputError(
            f"replica {replica} of {run.folder} has no sound checkpoint; "
            "wait for its job, or `sliplink resume` it"
        )
    return last


def _field(run: Run, state: State) -> ForceField:
    """With the CTCF sites that act in this state."""
    settings, layout = run.settings, run.layout
    ctcf = Ctcf(settings, layout, Rates.of(settings, layout, "3d"), Space.of(settings, layout))
    return ctcf.effects(state.get("ctcf_acting", ctcf.all)).field


def _check_output(output: Path, targets: Iterable[Path], overwrite: bool) -> None:
    for target in targets:
        for above in target.parents:
            if above.exists() and not above.is_dir():
                raise InputError(f"{above} is a file; choose another folder for the deck")
        if target.exists() and not overwrite:
            raise InputError(
                f"{target} exists; choose another folder than {output}, or --overwrite"
            )


def _steps(atoms: int) -> int:
    return max(_FEWEST_STEPS, round(float(f"{_ATOM_STEPS / (atoms + _STEP_OVERHEAD):.1g}")))


def _description(run: Run, replica: int, last: LastState) -> str:
    seconds, links = last.record * run.schedule.interval, last.bound_links
    return (
        f"replica {replica} at {seconds:,.10g} s, with {run.layout.sites:,} beads and "
        f"{links:,} bound link{'' if links == 1 else 's'}"
    )


def _paragraph(template: str, **values: object) -> str:
    return "\n".join(with_comments(template, **values))


def _paragraphs(
    run: Run, replica: int, last: LastState, field: ForceField, own: CommandsFile | None, steps: int
) -> Iterator[str]:
    settings, anchors = run.settings, last.state.get("anchors")
    rng = segment_rng(settings.seed, replica, last.record + 1)
    seeds = stock_setup.draw_seeds(rng, last.bound_links)
    # `options` silences LAMMPS for the driver; `deck_output` takes its place.
    set_up = [s for s in stock_setup.set_up(field, _DATA, seeds, anchors) if s[0] != "options"]
    used = {name for name, _ in set_up}

    yield _paragraph("deck_header", description=_description(run, replica, last), beads=field.beads)
    yield from _commented_once(set_up)
    if anchors is not None and len(anchors):
        name, values = list(stock_setup.motors(field, anchors, ranks=2))[-1]
        (command,) = commands(name, **values)
        yield _paragraph("deck_on_ranks", command=command)
    if own:
        step = last.record * event_steps(settings) * rounds_per_record(settings)
        name, values = stock_setup.names(seeds, step, replica, ".", _INPUTS)
        yield _paragraph(name, **values)
    yield from _arguments(settings.engine.arguments)
    yield _paragraph(
        "deck_output",
        timestep=field.timestep,
        every=min(steps, max(steps // _FRAMES, _FEWEST_FRAME_STEPS)),
        of_fixes="".join(f" f_{fix}" for fix in ("wall", "motors") if fix in used),
    )
    if own:
        yield "# ---- The run's own commands (engine.commands) ----"
        yield _own_text(own)
        yield "# ---- End of the run's own commands ----"
    seconds = f"{settings.seconds(Quantity(1000, 'steps')):g}"
    yield _paragraph("deck_run", seconds=seconds, steps=steps)


def _commented_once(set_up: Iterable[stock_setup.Filled]) -> Iterator[str]:
    """A template that is repeated, as for each kind of CTCF bead, makes one paragraph."""
    for name, same in groupby(set_up, key=itemgetter(0)):
        first, *others = (values for _, values in same)
        lines = with_comments(name, **first)
        lines += [line for values in others for line in commands(name, **values)]
        yield re.sub(r" (?=bond \d)", " &\n    ", "\n".join(lines))  # a line for each spring


def _arguments(arguments: Iterable[str]) -> Iterator[str]:
    """The deck defines the variables of `engine.arguments`, but runs in any build of LAMMPS."""
    given = switches(list(arguments))
    if variables := [f"variable {s[1]} index {s[2]}" for s in given if s[0] == "-var"]:
        yield "\n".join(["# From engine.arguments. `lmp -var` overrides them.", *variables])
    if others := [word for switch in given if switch[0] != "-var" for word in switch]:
        yield f"# The run gave LAMMPS these arguments, which lmp takes too: {' '.join(others)}"


def _own_text(own: CommandsFile) -> str:
    """As written, unless it includes files, which LAMMPS would look for in another folder."""
    text = decode(own.path.read_bytes()).strip()
    if re.search(r"^\s*include\b", text, re.MULTILINE):
        return "\n".join(command.text for command in own.commands)
    return text
