"""Tries the user's commands and arguments on one rank, so that a mistake shows before any work.

They run as replica 0, for up to 1000 steps without links and for a few with one. What goes wrong
only later fails its replica, or the whole job if only one of a fiber's ranks notices.
"""

import re
import tempfile
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sliplink.driver.custom import CustomEngine
from sliplink.driver.forcefield import ForceField
from sliplink.driver.loading import Loader
from sliplink.driver.system import STEP_OVERHEAD, Attempt, System, bare_state
from sliplink.errors import InputError, SliplinkError, UnstableError
from sliplink.geometry.particles import END_MARGIN
from sliplink.settings.commands_file import CommandsFile

_ATOM_STEPS, _FEWEST_STEPS, _MOST_STEPS = 1_000_000, 10, 1000
_PLACES = 20
_MOVED_TWICE = "One or more atoms are time integrated more than once"


def _kind(problem: str | None) -> str:
    """Without the steps and atoms that it names."""
    return re.sub(r"\d", "", problem or "")


@dataclass(frozen=True)
class Trial:
    """Some steps of the `fiber` from `step` on, first bare and then, if `binds`, with a link."""

    field: ForceField
    arguments: Sequence[str]
    file: CommandsFile
    fiber: NDArray
    step: int
    binds: bool
    motors: bool

    def carry_out(self) -> None:
        commands = self.file.commands
        problem = self._problem(len(commands))
        # A bond can break by chance, from which a run recovers.
        if problem is None or self._problem(len(commands), seed=1) is None:
            return

        # LAMMPS checks much only when it runs. The culprit is the line with which the fault comes.
        def shows(count: int) -> bool:
            return _kind(self._problem(count)) == _kind(problem)

        count = bisect_left(range(len(commands)), True, key=shows)
        if count:
            raise commands[count - 1].fault(problem)
        if self.arguments:
            raise InputError(f"engine.arguments: with {' '.join(self.arguments)}, {problem}")

    def _problem(self, count: int, seed: int = 0) -> str | None:
        """What goes wrong with the first `count` commands."""
        file = replace(self.file, commands=self.file.commands[:count])
        with tempfile.TemporaryDirectory() as scratch:
            log, problem = Path(scratch, "log"), None
            arguments = [*self.arguments, "-log", str(log)]
            try:
                with closing(CustomEngine(self.field, None, arguments, file)) as engine:
                    self._run(engine, np.random.default_rng(seed))
            except InputError:  # it names its line
                raise
            except SliplinkError as error:
                problem = "in the first steps, " * isinstance(error, UnstableError) + str(error)
            if _MOVED_TWICE in log.read_text(errors="replace"):  # to LAMMPS, only a warning
                return f"sliplink already moves all atoms. LAMMPS: {_MOVED_TWICE}"
        return problem

    def _run(self, engine: CustomEngine, rng: np.random.Generator) -> None:
        beads = self.field.beads
        steps = min(max(_ATOM_STEPS // (beads + STEP_OVERHEAD), _FEWEST_STEPS), _MOST_STEPS)
        engine.begin(0, self.step)
        system = System(engine, Loader(self.field), bare_state(self.fiber, rng), rng)
        system.run(steps)
        pair = self._bind(system, rng) if self.binds else None
        if pair is not None:
            system.run(_FEWEST_STEPS, np.array([[pair, pair + 1]]) if self.motors else None)

    def _bind(self, system: System, rng: np.random.Generator) -> int | None:
        """The pair of beads that has taken a link."""
        pairs = np.arange(self.field.beads - 1)[END_MARGIN:-END_MARGIN]
        for make_room in (False, True):
            for pair in rng.permutation(pairs)[:_PLACES].tolist():
                if system.bind(pair, 0, make_room=make_room) is Attempt.BOUND:
                    return pair
        return None
