"""The fiber as a polymer: its size, its stiffness and its motion.

The classes work on any Universe, in its units. The functions pool a run's replicas after the
burn-in, in σ and seconds.
"""

from typing import Any

import numpy as np
import pandas as pd
from MDAnalysis import AtomGroup
from numpy.typing import NDArray

from sliplink.analysis import _arguments
from sliplink.analysis.fiber._frames import FiberAverage, nearest_images, pooled
from sliplink.errors import InputError
from sliplink.numerics.statistics import Estimate
from sliplink.runfolder.run import Run


def _mean_square(vectors: NDArray) -> float:
    return float(np.einsum("ij,ij->", vectors, vectors)) / len(vectors)


class RadiusOfGyration(FiberAverage):
    """R_g = √⟨|r − r_centre|²⟩ over the beads of `fiber`, joined up across the boundary.

    Results: `radii` [frame], and `radius`, the `Estimate` of their mean.
    """

    def _prepare(self) -> None:
        self._start_averages(1)
        self.results.radii = np.zeros(self.n_frames)

    def _single_frame(self) -> None:
        beads = self._whole_fiber()
        radius = np.sqrt([_mean_square(beads - beads.mean(axis=0))])
        self.results.radii[self._frame_index] = radius[0]
        self._observe(radius)

    def _conclude(self) -> None:
        self.results.radius = self._averages.estimate(0)


class PersistenceLength(FiberAverage):
    """The correlation C(s) = ⟨cos θ⟩ of bonds s apart, and l_p = −b / ln C(1).

    b is the mean bond length. Neighbouring bonds give the fiber's own stiffness; further apart,
    self-avoidance and loops make C(s) depart from exp(−s·b/l_p).

    Results: `separations` (1 to `most_bonds`), `correlation`, `correlation_error`, and the
    `Estimate`s `bond_length` and `persistence_length`, which is NaN if C(1) ≤ 0.
    """

    def __init__(self, fiber: AtomGroup, most_bonds: int = 50, **options: Any) -> None:
        super().__init__(fiber, **options)
        most = min(_arguments.count("most_bonds", most_bonds), len(fiber) - 2)
        self._separations = np.arange(1, most + 1)

    def _prepare(self) -> None:
        self._start_averages(1 + len(self._separations))

    def _single_frame(self) -> None:
        bonds = self._bonds()
        lengths = np.linalg.norm(bonds, axis=1)
        tangents = bonds / lengths[:, None]
        sums = np.array([np.vdot(tangents[s:], tangents[:-s]) for s in self._separations])
        self._observe(np.append(lengths.mean(), sums / (len(bonds) - self._separations)))

    def _conclude(self) -> None:
        mean, error = self._averages.result()
        bond, cosine = self._averages.estimate(0), self._averages.estimate(1)
        with np.errstate(divide="ignore", invalid="ignore"):
            decay = np.abs(np.log(min(cosine.mean, 1.0))) if cosine.mean > 0 else np.nan
            length = bond.mean / decay
            spread = length * np.hypot(cosine.error / (cosine.mean * decay), bond.error / bond.mean)
        self.results.update(
            separations=self._separations,
            correlation=mean[1:],
            correlation_error=error[1:],
            bond_length=bond,
            persistence_length=Estimate(float(length), float(spread), cosine.effective_samples),
        )


class MeanSquareDisplacement(FiberAverage):
    """⟨|r(t + lag) − r(t)|²⟩ over the beads, at lags of 1, 2, 4, … evenly spaced frames.

    One frame is kept for each lag. For coordinates that are folded into the box, give
    `wrapped=True`; no bead may then move half a box between two frames.

    Results: `lags` (times), `msd`, `internal_msd` (about the fiber's centre) and their `_error`s.
    """

    def __init__(self, fiber: AtomGroup, wrapped: bool = False, **options: Any) -> None:
        super().__init__(fiber, **options)
        self._wrapped = wrapped

    def _prepare(self) -> None:
        if self._most_frames() < 2:
            raise InputError("a mean square displacement needs two frames or more")
        self._lags = 2 ** np.arange((self._most_frames() - 1).bit_length())
        self._origins = np.zeros((len(self._lags), len(self.fiber), 3))
        self._start_averages(2 * len(self._lags))

    def _unwrapped(self) -> NDArray[np.float64]:
        beads = self.fiber.positions.astype(float)
        if self._wrapped and self._frame_index:
            before = self._origins[0]
            return before + nearest_images(beads - before, self._ts.dimensions)
        if not self._wrapped and np.abs(np.diff(beads, axis=0) - self._bonds()).max() > 1e-6:
            raise InputError(
                f"the fiber is cut by the box in frame {self._ts.frame}; give wrapped=True"
            )
        return beads

    def _single_frame(self) -> None:
        beads = self._unwrapped()
        for level in np.flatnonzero(self._frame_index % self._lags == 0).tolist():
            if self._frame_index:
                steps = beads - self._origins[level]
                squares = _mean_square(steps), _mean_square(steps - steps.mean(axis=0))
                self._observe(np.array(squares), 2 * level)
            self._origins[level] = beads

    def _conclude(self) -> None:
        if len(np.unique(np.diff(self.frames))) > 1:
            raise InputError("a mean square displacement needs evenly spaced frames")
        between = abs(self.times[1] - self.times[0]) if self.n_frames > 1 else self._trajectory.dt
        mean, error = self._averages.result()
        self.results.update(
            lags=self._lags * between,
            msd=mean[::2],
            msd_error=error[::2],
            internal_msd=mean[1::2],
            internal_msd_error=error[1::2],
        )


def radius_of_gyration(run: Run) -> Estimate:
    """The fiber's mean radius of gyration, in σ."""
    return pooled(run, RadiusOfGyration).results.radius


def persistence_length(run: Run) -> Estimate:
    """l_p = −b / ln⟨cos θ⟩ in σ, from the bond length b and the angle θ of neighbouring bonds."""
    return pooled(run, lambda fiber: PersistenceLength(fiber, 1)).results.persistence_length


def bond_correlation(run: Run, *, most_bonds: int = 50) -> pd.DataFrame:
    """⟨cos θ⟩ between the fiber's bonds, against the contour length between them.

    Columns: `bonds`, `contour_sigma`, `correlation` and `correlation_error`.
    """
    results = pooled(run, lambda fiber: PersistenceLength(fiber, most_bonds)).results
    return pd.DataFrame(
        {
            "bonds": results.separations,
            "contour_sigma": results.separations * results.bond_length.mean,
            "correlation": results.correlation,
            "correlation_error": results.correlation_error,
        }
    )


def mean_square_displacement(run: Run) -> pd.DataFrame:
    """The mean square displacement of the fiber's beads, at lags of 1, 2, 4, … frames.

    Columns: `lag_s`, `msd_sigma2`, `internal_msd_sigma2` (about the fiber's centre) and their
    `_error`s.
    """
    results = pooled(run, MeanSquareDisplacement).results
    names = [(name, suffix) for name in ("msd", "internal_msd") for suffix in ("", "_error")]
    columns = {f"{name}_sigma2{suffix}": results[name + suffix] for name, suffix in names}
    return pd.DataFrame({"lag_s": results.lags} | columns)
