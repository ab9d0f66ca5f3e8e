"""A ring as LAMMPS sees it: the three corners of a triangle, inscribed in the ring's circle.

With a third of the ring's mass on each, they have its inertia, and `fix rigid` has less to do. The
beads are fixed sums of the corners, and the same weights carry their forces and torque back.

`fix nve/asphere` would take half the time of `fix rigid`, but needs a package that many builds
lack.
"""

import numpy as np

from sliplink.geometry.particles import RING_BEADS

CORNERS = 3
_TURNS = np.arange(RING_BEADS)[:, None] / RING_BEADS - np.arange(CORNERS) / CORNERS
# [bead, corner], for positions and velocities
TO_BEADS = (1 + 2 * np.cos(2 * np.pi * _TURNS)) / CORNERS
# [corner, bead]: the least-squares fit, which keeps momentum and angular momentum
FROM_BEADS = np.linalg.pinv(TO_BEADS)
