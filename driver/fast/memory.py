"""The arrays of the compiled path.

Atoms are laid out in lanes, in clusters of `WIDTH`: one empty cluster, the fiber, another empty
one, then a cluster for each ring. Positions are kept in double precision as of the last build of
the pair list. Between builds only the small shifts since then are followed, in single precision,
so accuracy does not depend on how far from the origin an atom is.
"""

import numpy as np

from sliplink.driver.fast.simd import WIDTH

FIRST = WIDTH  # the lane of the first bead

# Rows of the float32 table. A vector takes three rows. Bond i goes from bead i to bead i + 1.
SHIFT = 0  # since the list was built
VELOCITY = 3  # of fiber beads, half a step ahead
FORCE = 6  # from pairs and hinges; zero between steps
BOND_AT_BUILD = 9
PLACE = 12  # position when the list was built; NaN in unused lanes
RING_PAIR = 15  # with left, then right rings: squared diameter, 24·depth, squared cutoff and reach
SHIELDED = 23  # 1 for the beads of a ring that CTCF does not attract
ROWS = 24

# Rows of the tables of bounding spheres: the centre, then
RADIUS = 3

# The fiber is worked through in blocks whose intermediate results stay in the first-level cache.
BLOCK = 16 * WIDTH
NOISE = 0  # the block table's first three rows
BLOCK_ROWS = 16
BLOCK_LANES = BLOCK + 3 * WIDTH

FOUND = np.dtype([(name, np.uint32) for name in ("i", "j", "shell")])
PAIR = np.dtype(
    [(name, np.uint32) for name in ("i", "j")]
    + [(name, np.float32) for name in ("x", "y", "z", "diameter2", "depth24", "cutoff2")]
)
# The list is sorted into shells by how much closer a pair must come before it feels a force.
SHELLS = 8

BROKEN_BOND, TOO_MANY_PAIRS, MOVED_ARRAYS = 1, 2, 3

_ADDRESSES = ["x", "v", "f", "rows", "block", "origin", "clusters", "groups", "pairs", "found"]
_COUNTS = ["beads", "rings", "first_ring", "lanes", "cluster_lanes", "group_lanes", "pair_room"]
_PROGRESS = ["step", "last_step", "pair_count", "builds", "failure"]
_PHYSICS = ["box", "skin", "widest_cutoff", "timestep", "damping_time", "ring_bead_mass"]
_BONDED = ["bond_stiffness", "bond_limit", "broken_length", "fiber_stiffness", "hinge_stiffness"]

# What the callback is handed. x, v and f are LAMMPS's arrays; `origin` is where each lane was at
# the last build, in double precision.
CONTEXT = np.dtype(
    [(name, np.int64) for name in _ADDRESSES + _COUNTS + _PROGRESS]
    + [(name, np.float64) for name in _PHYSICS + _BONDED]
    + [("seed", np.uint64), ("shell_ends", np.int64, (SHELLS,))]
)
