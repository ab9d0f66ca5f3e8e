"""A replica's trajectory as an MDAnalysis Universe."""

import warnings
from functools import cached_property
from typing import Any

import MDAnalysis
import numpy as np
from MDAnalysis.coordinates.DCD import DCDReader
from MDAnalysis.core.selection import Selection
from MDAnalysis.lib.util import store_init_arguments
from numpy.typing import NDArray

from sliplink.errors import InputError
from sliplink.layout.schedule import Schedule
from sliplink.runfolder import dcd, files
from sliplink.runfolder.replica import Replica

_SAME_PLACE = 1e-3  # σ; no ring bead comes this close to a fiber bead


class _BoundSelection(Selection):
    """The keyword `bound`: ring atoms that are not parked on the first bead.

    Asking the coordinates keeps it true in copies, in memory and after alignment.
    """

    token = "bound"

    def _apply(self, group: MDAnalysis.AtomGroup) -> MDAnalysis.AtomGroup:
        rings = group[group.segids == "RING"]
        away = np.abs(rings.positions - group.universe.atoms[0].position) > _SAME_PLACE
        return rings[away.any(axis=1)]


class _RecordedFrames(DCDReader):
    """Stops at the last record: a killed or running simulation may have written frames beyond."""

    @store_init_arguments
    def __init__(self, filename: str, recorded: int, first_frame: int, **options: Any) -> None:
        self._recorded, self.first_frame = recorded, first_frame
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "DCDReader currently makes independent timesteps")
            super().__init__(filename, **options)

    @property
    def n_frames(self) -> int:
        return min(self._recorded, super().n_frames)


class RunUniverse(MDAnalysis.Universe):
    """A Universe that knows its fiber, its types, its bound rings and its burn-in."""

    @cached_property
    def fiber(self) -> MDAnalysis.AtomGroup:
        """The fiber's beads, in order."""
        return self.select_atoms("segid FIBER")

    @cached_property
    def types(self) -> dict[str, MDAnalysis.AtomGroup]:
        """The beads of each name in `[fiber.types]`, which `type NAME` selects too."""
        kinds = self.fiber.types
        return {
            name: self.fiber[kinds == name] for name in sorted(set(kinds)) if not name.isdigit()
        }

    @cached_property
    def bound_rings(self) -> MDAnalysis.AtomGroup:
        """The atoms of the rings that are bound in the current frame. It follows the trajectory."""
        return self.select_atoms("bound", updating=True)

    @property
    def first_frame(self) -> int:
        """The first frame after the burn-in."""
        return self.trajectory.first_frame


def averaged_frames(replica: Replica, schedule: Schedule) -> range:
    """The frames after the burn-in whose records are written."""
    last = replica.record_count(with_burn_in=True) - 1
    return range(schedule.frames_until(schedule.burn_in), schedule.frames_until(last))


def open_universe(
    replica: Replica, schedule: Schedule, bead_type: NDArray | None, type_names: list[str]
) -> RunUniverse:
    """`bead_type` is as in `Layout`, and counts `type_names` from 1."""
    if replica.record_count(with_burn_in=True) == 0:
        raise InputError(f"replica {replica.index} of {replica.folder.parents[1]} has not started")
    topology, trajectory = (replica.folder / name for name in (files.TOPOLOGY, files.TRAJECTORY))
    for path in (topology, trajectory):
        if not path.is_file():
            raise InputError(f"{path} is missing")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No coordinate reader found")
        universe = RunUniverse(str(topology), to_guess=())
    if bead_type is not None:
        # The PSF file has no room for long names.
        names, typed = np.array(type_names, object), np.flatnonzero(bead_type)
        universe.atoms[typed].types = names[bead_type[typed] - 1]
    if trajectory.stat().st_size < dcd.size(len(universe.atoms), 1):
        raise InputError(f"{trajectory} is cut off before the end of its first frame")
    frames = averaged_frames(replica, schedule)
    universe.trajectory = _RecordedFrames(
        str(trajectory),
        recorded=frames.stop,
        first_frame=frames.start,
        dt=schedule.frame_stride * schedule.interval,
    )
    return universe
