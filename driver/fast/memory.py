"""The arrays of the compiled path.

Atoms are laid out in lanes: some empty ones, the fiber, more empty ones, then the links in packs of
`WIDTH`. Within a pack, the same bead of all its links lies side by side.

Positions are 32-bit integers, in ticks of about 10⁻⁸ σ, and wrap around with a period that divides
the box. So a difference of nearby positions is that of the nearest periodic images, and is equally
exact anywhere. The whole positions are brought up to date at each search for pairs.
"""

import numpy as np

from sliplink.driver.fast.simd import WIDTH
from sliplink.geometry.particles import LINK_BEADS

FIRST = WIDTH  # the lane of the first bead
PACK = WIDTH * LINK_BEADS

# Rows of `rows`, in float32. A vector takes three rows. Bond i goes from bead i to bead i + 1.
VELOCITY = 0  # of fiber beads, half a step ahead
FORCE = 3  # from pairs and hinges; zero between steps
BOND_TICK = 6  # a tick in σ; zero where there is no bond
LAST_FORCE = 7  # as of the end of a run
SECOND_DEPTH = 10  # 24·depth of the attraction to the bead two lanes further
ROWS = 11

# Rows of `ticks`, in int32
NOW = 0
AT_SEARCH = 3
TICK_ROWS = 6

# Rows of `atoms`, in the order of `geometry.particles`, and of `binned`, in the search grid's
LANE = 0
KEY = 1  # the pair lists leave out atoms whose keys differ by at most `BONDED`
BIN = 2
IN_BOX = 3  # the position in 2³² parts of the box; only in `binned`
ATOM_ROWS, BINNED_ROWS = 3, 6
BONDED = 2

# Rows of `pairs`, two for each list of lanes. Each list is sifted from the one before.
FOUND, CLOSE, TOUCHING = 0, 2, 4
WIDE = 6  # added for the lists of ring beads with end beads and CTCF beads
PAIR_ROWS = 12

# The fiber is worked through in blocks whose intermediate results stay in the first-level cache.
BLOCK = 32 * WIDTH
BLOCK_ROWS = 9
BLOCK_LANES = BLOCK + 2 * WIDTH

BROKEN_BOND, TOO_MANY_PAIRS, MOVED_ARRAYS = 1, 2, 3

_OF_LAMMPS = ["x", "v", "f"]
_TABLES = [
    "rows",
    "ticks",
    "points",
    "whole",
    "block",
    "corners",
    "noise",
    "anchors",
    "sets",
    "depths",
]
_OF_PAIRS = ["atoms", "binned", "starts", "pairs", "wide_beads", "wide_terms", "shielded"]
_COUNTS = [
    "beads",
    "links",
    "first_ring",
    "lanes",
    "wide_count",
    "pair_room",
    "most_columns",
    "set_count",
]
_PROGRESS = ["step", "last_step", "searches", "failure"]
_LENGTHS = ["box", "tick", "skin", "slack", "bead_cutoff", "widest_cutoff", "wall"]
_MOTION = ["timestep", "damping_time", "ring_bead_mass", "ring_rotation_friction"]
_BONDED = ["bond_stiffness", "bond_limit", "broken_length", "fiber_stiffness", "hinge_stiffness"]

# What the callback is handed. The box is 2^`halvings` periods of the ticks. `slack` is how much
# closer two atoms may still come before the list of close pairs can lack one that touches.
CONTEXT = np.dtype(
    [(name, np.int64) for name in _OF_LAMMPS + _TABLES + _OF_PAIRS + _COUNTS + _PROGRESS]
    + [(name, np.float64) for name in _LENGTHS + _MOTION + _BONDED]
    + [("driven_links", np.int64), ("motor_stiffness", np.float64)]
    + [("halvings", np.int64), ("listed", np.int64, (PAIR_ROWS,))]
)
