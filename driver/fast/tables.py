"""Fills the arrays that `memory` describes from a state, and reads the fiber back from them."""

import math

import numpy as np
from numpy.typing import DTypeLike, NDArray

from sliplink.driver.fast import memory as m
from sliplink.driver.fast.grid import FEWEST_COLUMNS, SLICES
from sliplink.driver.fast.rings import LINK_CORNERS
from sliplink.driver.fast.simd import WIDTH
from sliplink.driver.forcefield import ForceField
from sliplink.geometry.particles import LINK_BEADS, RING_BEADS

# Over twice the distance that a listed pair can reach.
_SHORTEST_PERIOD = 24.0
# More than a melt has. Only the part that is used takes up memory.
_ROOM_PER_ATOM, _LEAST_ROOM = 24, 4096
_CELLS_PER_ATOM = 3
_LINE = 64  # bytes in a cache line


def _zeros(shape: tuple[int, int], dtype: DTypeLike) -> NDArray:
    """An array that starts on a cache line."""
    size = shape[0] * shape[1] * np.dtype(dtype).itemsize
    raw = np.zeros(size + _LINE, np.uint8)
    return raw[-raw.ctypes.data % _LINE :][:size].view(dtype).reshape(shape)


def _in_odd_lines(count: int) -> int:
    """A length for rows of four-byte items, such that they do not compete for the same sets."""
    return _LINE // 4 * (math.ceil(count / (_LINE // 4)) | 1)


def wide_terms(field: ForceField) -> NDArray[np.float32]:
    """[left or right ring, squared diameter or 24·depth or squared cutoff, fiber bead]."""
    depth, diameter, cutoff = field.ring_pair_table().transpose(2, 1, 0)
    return np.ascontiguousarray(np.stack([diameter**2, 24 * depth, cutoff**2], 1), np.float32)


class Tables:
    """`arrays` and `numbers` are named as in the callback's context."""

    def __init__(self, field: ForceField, positions: NDArray, velocities: NDArray) -> None:
        self._beads = beads = field.beads
        links, atoms = (len(positions) - beads) // LINK_BEADS, len(positions)
        halvings = max(0, math.floor(math.log2(field.box / _SHORTEST_PERIOD)))
        if field.wall < np.inf:
            halvings = 0  # the wall needs a bead's place in the whole box
        self._tick = field.box / 2.0 ** (32 + halvings)
        self._fiber = slice(m.FIRST, m.FIRST + beads)
        first_ring = m.FIRST + WIDTH * (math.ceil(beads / WIDTH) + 2)

        # Lanes without a link repeat the last one.
        link = np.arange(WIDTH * math.ceil(links / WIDTH))[:, None]
        pack, place = np.divmod(link, WIDTH)
        ring_lanes = first_ring + m.PACK * pack + WIDTH * np.arange(LINK_BEADS) + place
        ring_atoms = beads + LINK_BEADS * np.minimum(link, links - 1) + np.arange(LINK_BEADS)
        lanes = _in_odd_lines(first_ring + ring_lanes.size)
        whole = _zeros((3, lanes), np.int64)
        whole[:, self._fiber] = np.rint(positions[:beads].T / self._tick)
        whole[:, ring_lanes.ravel()] = np.rint(positions[ring_atoms.ravel()].T / self._tick)
        ticks, points = _zeros((m.TICK_ROWS, lanes), np.int32), _zeros((lanes, 4), np.int32)
        ticks[m.NOW : m.NOW + 3] = ticks[m.AT_SEARCH :] = points.T[:3] = whole.astype(np.int32)

        rows = _zeros((m.ROWS, lanes), np.float32)
        rows[m.VELOCITY : m.VELOCITY + 3, self._fiber] = velocities[:beads].T
        rows[m.BOND_TICK, m.FIRST : m.FIRST + beads - 1] = self._tick

        sets, depths = np.zeros(lanes, np.uint8), (24 * field.attraction).astype(np.float32)
        sets[self._fiber] = field.sets_of()
        rows[m.SECOND_DEPTH, :-2] = depths[sets[:-2], sets[2:]]

        table = np.zeros((m.ATOM_ROWS, atoms), np.uint32)
        table[[m.LANE, m.KEY], :beads] = m.FIRST + np.arange(beads)
        table[m.LANE, beads:] = ring_lanes[:links].ravel()
        table[m.KEY, beads:] = first_ring + (m.BONDED + 1) * np.arange(2 * links).repeat(RING_BEADS)

        columns = max(2 * FEWEST_COLUMNS, round((_CELLS_PER_ATOM * atoms) ** (1 / 3)))
        room = _in_odd_lines(_ROOM_PER_ATOM * (2 if depths.any() else 1) * atoms + _LEAST_ROOM)
        self.arrays: dict[str, NDArray] = {
            "rows": rows,
            "ticks": ticks,
            "points": points,
            "whole": whole,
            "block": _zeros((m.BLOCK_ROWS, m.BLOCK_LANES), np.float32),
            "corners": _zeros((3, WIDTH * LINK_CORNERS), np.int32),
            "anchors": np.zeros((links, 2), np.int64),
            "sets": sets,
            "depths": depths,
            "atoms": table,
            "binned": _zeros((m.BINNED_ROWS, atoms + WIDTH), np.uint32),
            "starts": np.zeros(SLICES * columns**3 + 1, np.uint32),
            "pairs": np.empty((m.PAIR_ROWS, room), np.uint32),
            "wide_beads": np.flatnonzero(np.isin(field.bead_types, field.wide_types)),
        }
        self.numbers = {
            "beads": beads,
            "links": links,
            "first_ring": first_ring,
            "lanes": lanes,
            "wide_count": len(self.arrays["wide_beads"]),
            "pair_room": room,
            "most_columns": columns,
            "set_count": len(depths),
            "halvings": halvings,
            "tick": self._tick,
        }

    def _of_fiber(self, name: str, row: int) -> NDArray:
        return self.arrays[name][row : row + 3, self._fiber]

    def fiber_positions(self) -> NDArray[np.float64]:
        moved = self._of_fiber("ticks", m.NOW) - self._of_fiber("ticks", m.AT_SEARCH)
        return (self._tick * (self._of_fiber("whole", 0) + moved)).T

    def fiber_velocities(self, timestep: float) -> NDArray[np.float64]:
        """At the time of the positions."""
        last_forces = self._of_fiber("rows", m.LAST_FORCE).astype(float)
        return (self._of_fiber("rows", m.VELOCITY) - timestep / 2 * last_forces).T

    def forces(self) -> NDArray[np.float32]:
        """On all atoms. Those on the fiber include the thermostat's."""
        return self.arrays["rows"][m.LAST_FORCE : m.LAST_FORCE + 3, self.arrays["atoms"][m.LANE]].T
