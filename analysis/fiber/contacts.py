"""Which parts of the fiber touch: the contact map, and P(s)."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from MDAnalysis import AtomGroup
from MDAnalysis.lib.distances import self_capped_distance
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import KDTree

from sliplink.analysis import _arguments
from sliplink.analysis.fiber._frames import FiberAverage, pooled
from sliplink.runfolder.run import Run
from sliplink.runfolder.universe import RunUniverse

# An open handcuff holds the two ends of its loop 3.5 σ apart, and they should count as touching.
CUTOFF = 5.0
_MOST_DEFAULT_BINS = 1000
_SEPARATION_BINS = 60
_PAIRS_PER_MERGE = 1 << 18


def _close_pairs(positions: NDArray, cutoff: float, dimensions: NDArray | None) -> NDArray:
    """[pair, 2] beads within `cutoff` of each other or of an image; each pair once, in order."""
    if dimensions is None:
        return KDTree(positions).query_pairs(cutoff, output_type="ndarray")
    if np.any(dimensions[3:] != 90):
        pairs = self_capped_distance(positions, cutoff, box=dimensions, return_distances=False)
        return np.unique(np.sort(pairs), axis=0)
    box = dimensions[:3].astype(float)
    # The remainder of a tiny negative number rounds to the box itself, so take it twice.
    return KDTree(positions % box % box, boxsize=box).query_pairs(cutoff, output_type="ndarray")


class ContactMap(FiberAverage):
    """How often two beads of `fiber` are within `cutoff`.

    `bin_beads` beads make one bin of the map; by default as few as give at most 1000 bins.

    `periodic` says whether beads also touch through the boundary of the box. By default they do
    not in a run's Universe, which is unwrapped, and do in any other, which may be wrapped.
    For a box with walls, give `periodic=False`: a Universe does not say which kind it has.

    Results: `matrix`, a symmetric `scipy.sparse` array with the chance that a bead of one bin
    touches a bead of the other (each bead touches itself), and `bin_beads`; and P(s), as
    `probability` and `probability_error` at `separations` (in beads, the middles of bins that
    widen geometrically).
    """

    def __init__(
        self,
        fiber: AtomGroup,
        cutoff: float = CUTOFF,
        bin_beads: int | None = None,
        *,
        periodic: bool | None = None,
        **options: Any,
    ) -> None:
        super().__init__(fiber, **options)
        beads, unwrapped = len(fiber), isinstance(fiber.universe, RunUniverse)
        self._periodic = not unwrapped if periodic is None else periodic
        self._cutoff = _arguments.positive("cutoff", cutoff)
        width = -(-beads // _MOST_DEFAULT_BINS) if bin_beads is None else bin_beads
        self._width = _arguments.count("bin_beads", width)
        self._bin_sizes = np.bincount(np.arange(beads) // self._width)
        self._edges = _arguments.log_steps(beads, _SEPARATION_BINS + 1)
        self._possible = self._in_separation_bins(beads - np.arange(beads))
        self._earlier_counts = sparse.csr_array((len(self._bin_sizes),) * 2)

    def _in_separation_bins(self, by_separation: NDArray) -> NDArray:
        return np.add.reduceat(by_separation, self._edges[:-1])

    def _follow(self, earlier: "ContactMap") -> None:
        super()._follow(earlier)
        self._earlier_counts = earlier._counts

    def _prepare(self) -> None:
        self._start_averages(len(self._possible))
        self._counts: sparse.csr_array = self._earlier_counts
        self._waiting: list[NDArray] = []
        self._waiting_pairs = 0

    def _merge(self) -> None:
        pairs = np.concatenate([np.empty((0, 2), np.int32), *self._waiting])
        new = sparse.csr_array((np.ones(len(pairs)), tuple(pairs.T)), self._counts.shape)
        self._counts, self._waiting, self._waiting_pairs = self._counts + new, [], 0

    def _single_frame(self) -> None:
        box = self._ts.dimensions if self._periodic else None
        pairs = _close_pairs(self.fiber.positions, self._cutoff, box)
        found = np.bincount(pairs[:, 1] - pairs[:, 0], minlength=len(self.fiber))
        self._observe(self._in_separation_bins(found) / self._possible)
        self._waiting.append((pairs // self._width).astype(np.int32))
        self._waiting_pairs += len(pairs)
        if self._waiting_pairs > max(_PAIRS_PER_MERGE, self._counts.nnz):
            self._merge()

    def _conclude(self) -> None:
        self._merge()
        frames, sizes = self._averages.weights[:, 0].sum(), self._bin_sizes
        per_frame = (self._counts + self._counts.T) / frames + sparse.diags_array(1.0 * sizes)
        per_bead = sparse.diags_array(1 / sizes)
        probability, error = self._averages.result()
        self.results.update(
            matrix=sparse.csr_array(per_bead @ per_frame @ per_bead),
            bin_beads=self._width,
            separations=np.sqrt(self._edges[:-1] * (self._edges[1:] - 1)),
            probability=probability,
            probability_error=error,
        )


class Contacts(NamedTuple):
    """A run's contacts. `matrix.toarray()` is the map as a plain array."""

    matrix: sparse.csr_array  # the chance that a bead of one bin touches a bead of the other
    bin_kbp: float
    by_separation: pd.DataFrame  # the table of `contact_probability`


def contact_map(
    run: Run, *, cutoff_sigma: float = CUTOFF, bin_kbp: float | None = None
) -> Contacts:
    """The contact map and P(s) of a 3D run, from one walk over its frames after the burn-in.

    `bin_kbp` is rounded to whole beads; by default it gives at most 1000 bins. The fiber's
    periodic images stand for other chromatin, so contacts with them do not count.
    """
    cutoff, bead_kbp = _arguments.positive("cutoff_sigma", cutoff_sigma), run.layout.site_kbp
    width = None if bin_kbp is None else _arguments.whole_sites("bin_kbp", bin_kbp, bead_kbp)
    results = pooled(run, lambda fiber: ContactMap(fiber, cutoff, width)).results
    table = pd.DataFrame(
        {
            "separation_kbp": results.separations * bead_kbp,
            "probability": results.probability,
            "probability_error": results.probability_error,
        }
    )
    return Contacts(results.matrix, results.bin_beads * bead_kbp, table)


def contact_probability(run: Run, *, cutoff_sigma: float = CUTOFF) -> pd.DataFrame:
    """P(s), the chance that two beads s apart along the fiber are within `cutoff_sigma`.

    Columns: `separation_kbp`, `probability` and `probability_error`.
    """
    whole_fiber = run.layout.sites * run.layout.site_kbp
    return contact_map(run, cutoff_sigma=cutoff_sigma, bin_kbp=whole_fiber).by_separation
