"""What the analyses that walk frames share: a whole fiber, and averages pooled over replicas."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from MDAnalysis import AtomGroup
from MDAnalysis.analysis.base import AnalysisBase
from MDAnalysis.lib.distances import minimize_vectors
from numpy.typing import NDArray

from sliplink.analysis._blocks import Averages
from sliplink.errors import InputError
from sliplink.runfolder.run import Run
from sliplink.runfolder.universe import averaged_frames


def nearest_images(vectors: NDArray, dimensions: NDArray | None) -> NDArray[np.float64]:
    """The shortest periodic images of [..., 3] vectors, in a box of any shape or in none."""
    vectors = np.asarray(vectors, float)
    if dimensions is None:
        return vectors
    if np.all(dimensions[3:] == 90):
        return vectors - dimensions[:3] * np.rint(vectors / dimensions[:3])
    flat = minimize_vectors(vectors.reshape(-1, 3), dimensions.astype(float))
    return flat.reshape(vectors.shape)


class FiberAnalysis(AnalysisBase):
    """An analysis of one linear fiber, whose beads are given in their order along it."""

    def __init__(self, fiber: AtomGroup, **options: Any) -> None:
        if not isinstance(fiber, AtomGroup) or len(fiber) < 3:
            raise InputError("fiber must be an AtomGroup of three or more beads")
        super().__init__(fiber.universe.trajectory, **options)
        self.fiber = fiber

    def _bonds(self) -> NDArray[np.float64]:
        positions = self.fiber.positions.astype(float)
        return nearest_images(np.diff(positions, axis=0), self._ts.dimensions)

    def _whole_fiber(self) -> NDArray[np.float64]:
        """The beads, joined up across the periodic boundary."""
        return np.cumsum(np.vstack([self.fiber[0].position, self._bonds()]), axis=0)


class FiberAverage(FiberAnalysis):
    """Averages over its frames, or adds them to those of earlier replicas."""

    _lengths: list[int] | None = None  # the frames of all replicas
    _earlier: Averages | None = None
    _replica = 0

    def _start_averages(self, columns: int) -> None:
        if self.n_frames == 0:
            raise InputError("there is no frame to analyse")
        self._averages = self._earlier or Averages(self._lengths or [self.n_frames], columns)

    def _observe(self, values: NDArray, first_column: int = 0) -> None:
        columns = first_column + np.arange(len(values))
        self._averages.observe(self._replica, self._frame_index, columns, values)

    def _most_frames(self) -> int:
        return max(self._lengths or [self.n_frames])

    def _follow(self, earlier: Any) -> None:
        """Go on from the analysis of the replica before."""
        self._earlier = earlier._averages


Average = TypeVar("Average", bound=FiberAverage)


def pooled(run: Run, create: Callable[[AtomGroup], Average]) -> Average:
    """Walk every replica after the burn-in. The averages in the results are over them all."""
    if run.model != "3d":
        raise InputError(f"{run.folder} is a 1D run, which has no trajectory")
    lengths = [len(averaged_frames(replica, run.schedule)) for replica in run.replicas]
    earlier = None
    for replica in np.flatnonzero(lengths).tolist():
        universe = run.universe(replica)
        analysis = create(universe.fiber)
        analysis._lengths, analysis._replica = lengths, replica
        if earlier is not None:
            analysis._follow(earlier)
        earlier = analysis.run(start=universe.first_frame)
        universe.trajectory.close()
    if earlier is None:
        raise InputError(f"{run.folder} has no frame after the burn-in")
    return earlier
