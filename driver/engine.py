"""LAMMPS, in this process: load a state with a seed, run some steps, read the state back."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from mpi4py import MPI  # before lammps: it loads the MPI library that the wheel cannot find alone
from numpy.typing import NDArray

from sliplink.driver.forcefield import ForceField
from sliplink.errors import SliplinkError, UnstableError
from sliplink.geometry.particles import rings_of
from sliplink.lammps_templates import commands


def start_lammps(comm: MPI.Intracomm, arguments: Sequence[str] = ()) -> Any:
    from lammps import lammps

    return lammps(comm=comm, cmdargs=["-log", "none", "-screen", "none", "-nocite", *arguments])


class Engine(ABC):
    """Coordinates are unwrapped, in the order of `geometry.particles`, of bound links only.

    Every rank of `comm` makes the same calls and gets the same answers.
    """

    def __init__(
        self, field: ForceField, comm: MPI.Intracomm | None = None, arguments: Sequence[str] = ()
    ) -> None:
        self.field, self._arguments = field, arguments
        self.comm = MPI.COMM_SELF if comm is None else comm
        self.lammps = start_lammps(self.comm, arguments)

    def load(
        self,
        positions: NDArray,
        velocities: NDArray,
        rng: np.random.Generator,
        shielded: NDArray[np.bool_] | None = None,
        anchors: NDArray[np.int64] | None = None,
    ) -> None:
        """Forget everything, and start from this state. What follows depends on nothing else.

        `shielded` marks the [link, left or right] rings that CTCF does not attract, and
        `anchors` are the beads to which motors pull them.
        """
        if shielded is None:
            shielded = np.zeros(rings_of(positions, self.field.beads).shape[:2], bool)
        with self._errors_as(SliplinkError):
            self._set_up(positions, velocities, shielded, rng)
            if anchors is not None and len(anchors):
                self._tie(anchors)
            self._apply("options")
        self._prepare()

    def _prepare(self) -> None:
        with self._errors_as(UnstableError):
            self._apply("prepare")

    def move_anchors(self, anchors: NDArray[np.int64]) -> None:
        """Of a state that was loaded with as many."""
        self._tie(anchors)

    def run(self, steps: int) -> None:
        with self._errors_as(UnstableError):
            self.lammps.command(f"run {steps} pre no post no")

    @abstractmethod
    def _set_up(
        self, positions: NDArray, velocities: NDArray, shielded: NDArray, rng: np.random.Generator
    ) -> None:
        """Create the atoms, the forces and the dynamics."""

    @abstractmethod
    def _tie(self, anchors: NDArray[np.int64]) -> None:
        """Set the motors' springs."""

    @abstractmethod
    def positions(self) -> NDArray[np.float64]: ...

    @abstractmethod
    def velocities(self) -> NDArray[np.float64]: ...

    def close(self) -> None:
        self.lammps.close()

    def _apply(self, template: str, **values: object) -> None:
        for command in commands(template, **(vars(self.field) | values)):
            self.lammps.command(command)

    @contextmanager
    def _errors_as(self, kind: type[SliplinkError]) -> Iterator[None]:
        from lammps import MPIAbortException

        try:
            yield
        except MPIAbortException as error:
            # Only this rank knows, and the others wait inside LAMMPS, so nothing can be retried.
            raise RuntimeError(f"LAMMPS failed on one rank of a replica: {error}") from error
        except Exception as error:
            if type(error) is not Exception:  # LAMMPS raises the bare class
                raise
            raise kind(f"LAMMPS: {str(error).splitlines()[0]}") from error
