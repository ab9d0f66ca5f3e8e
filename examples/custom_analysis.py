"""An analysis of your own: how far apart the two rings of a bound link are.

python examples/custom_analysis.py RUN_FOLDER
"""

import sys

import numpy as np
from MDAnalysis import AtomGroup
from MDAnalysis.analysis.base import AnalysisBase

import sliplink


class RingSeparation(AnalysisBase):
    """`results.distances` holds one distance, in σ, for each bound link in each frame."""

    def __init__(self, rings: AtomGroup) -> None:
        super().__init__(rings.universe.trajectory)
        self.rings = rings

    def _prepare(self) -> None:
        self.results.distances = []

    def _single_frame(self) -> None:
        # Each ring is a residue, and a link's left ring comes just before its right ring.
        centres = self.rings.center_of_geometry(compound="residues").reshape(-1, 2, 3)
        self.results.distances.extend(np.linalg.norm(centres[:, 1] - centres[:, 0], axis=1))


if len(sys.argv) != 2:
    sys.exit(__doc__)
run = sliplink.open_run(sys.argv[1])
for replica in run.replicas:
    universe = run.universe(replica.index)
    # `bound_rings` follows the trajectory, so unbound slots never enter the result.
    separation = RingSeparation(universe.bound_rings).run(start=universe.first_frame)
    distances = separation.results.distances
    found = f"{np.mean(distances):.2f} sigma" if distances else "no link was bound"
    print(f"replica {replica.index}: {found} ({len(distances)} samples)")
