"""The stock engine with the user's own commands, which follow our set-up at every load."""

import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, chdir
from pathlib import Path

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

from sliplink.driver import stock_setup
from sliplink.driver.engine import start_lammps
from sliplink.driver.forcefield import ForceField
from sliplink.driver.own_files import OwnOutput, plain_name
from sliplink.driver.stock import StockEngine
from sliplink.ensemble.ranks import Ranks
from sliplink.errors import SliplinkError
from sliplink.model import State
from sliplink.settings.commands_file import CommandsFile

_WHERE_FILES_ARE = ". A file beside the commands is ${inputs}/NAME, and a bare name is in ${output}"
_OUR_FIXES = ("move", "heat", "wall", "rings", "motors", "broken")


class CustomEngine(StockEngine):
    def __init__(
        self,
        field: ForceField,
        comm: MPI.Intracomm | None,
        arguments: Sequence[str],
        file: CommandsFile,
    ) -> None:
        super().__init__(field, comm, arguments)
        self.file, self._inputs = file, file.path.parent.absolute()
        self._folders = ExitStack()
        self._step: int | None = None
        self._replica = 0
        self._output: OwnOutput | None = None

    def begin(self, replica: int, step: int | None = None) -> None:
        """A stretch from this step on, or before time zero. What it writes is thrown away."""
        self.close()
        self._replica, self._step, self._output = replica, step, None

    def write_into(self, folder: Path | None, state: State) -> None:
        """Keep what the stretch writes, after what had been written at `state`."""
        if folder:
            self._output = output = OwnOutput(folder)
            Ranks(self.comm).lead(lambda: output.go_back_to(state))

    def finish(self) -> State:
        """What the state at the end of the stretch must hold for `write_into`."""
        self.close()
        return Ranks(self.comm).lead(self._output.state) if self._output else {}

    def _set_up(
        self, positions: NDArray, velocities: NDArray, shielded: NDArray, rng: np.random.Generator
    ) -> None:
        # Variables, their random numbers and the log would outlive `clear`, but not a resume.
        self.close()
        self.lammps = start_lammps(self.comm, self._arguments)
        super()._set_up(positions, velocities, shielded, rng)

    def _prepare(self) -> None:
        output, inputs = Ranks(self.comm).each(self._name_folders)[self.comm.rank]
        template, values = stock_setup.names(self._seeds, self._step, self._replica, output, inputs)
        with self._errors_as(SliplinkError):
            self._apply(template, **values)
        self._promised, positions = self._facts(), self.positions()
        self._working_folder = output  # so that bare names too lead into the replica's own
        with chdir(output), ExitStack() as noting:
            if self._output and self.comm.rank == 0:
                noting.enter_context(self._output.noting_new_files())
            for command in self.file.commands:
                try:
                    with self._errors_as(SliplinkError):
                        self.lammps.command(command.text)
                    self._check_facts()
                except SliplinkError as error:
                    hint = _WHERE_FILES_ARE * ("No such file" in str(error))
                    raise command.fault(f"{error}{hint}") from None
            if not np.allclose(self.positions(), positions, rtol=0, atol=1e-9, equal_nan=True):
                raise SliplinkError("the commands move atoms, and would do so at every reload")
            super()._prepare()

    def _name_folders(self) -> tuple[Path, Path]:
        enter = self._folders.enter_context
        try:
            output = self._output.folder if self._output else enter(tempfile.TemporaryDirectory())
            return enter(plain_name(Path(output))), enter(plain_name(self._inputs))
        except OSError as error:
            raise SliplinkError(f"cannot open a folder for engine.commands: {error}") from error

    def _facts(self) -> dict[str, object]:
        """What the driver counts on. All ranks know the same."""
        lammps = self.lammps
        return {
            "the number of atoms": lammps.get_natoms(),
            "the length of the time step": lammps.extract_global("dt"),
            "the count of steps": lammps.extract_global("ntimestep"),
            "the box": lammps.extract_box()[:6],
            **{f"the fix `{name}`": lammps.has_id("fix", name) or None for name in _OUR_FIXES},
        }

    def _check_facts(self) -> None:
        for name, value in self._facts().items():
            if self._promised[name] not in (None, value):
                raise SliplinkError(f"this changes {name}, which sliplink must keep as it is")

    def move_anchors(self, anchors: NDArray[np.int64]) -> None:
        with chdir(self._working_folder):
            super().move_anchors(anchors)

    def run(self, steps: int) -> None:
        with chdir(self._working_folder):
            super().run(steps)
        self._promised["the count of steps"] = None  # the stock engine has checked it
        self._check_facts()
        if self._step is not None:
            self._step += steps

    def close(self) -> None:
        """That also completes the files that the commands write. `load` starts LAMMPS again."""
        super().close()
        self._folders.close()
