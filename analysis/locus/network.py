"""The contact map of a 1D run, from the Gaussian chain that its links tie into loops.

The mean square distance of two points of a Gaussian network is that of a free chain of length R,
their resistance distance. Links never cross, so the network is a tree of rings: a link's ring is
its loop without the loops inside it. Two points a apart on a ring of length l have R = a(l − a)/l,
and R adds up over the rings between two points.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from sliplink.analysis import _arguments
from sliplink.analysis._blocks import Averages
from sliplink.analysis._records import record_counts, run_chunks
from sliplink.analysis.fiber.contacts import Contacts
from sliplink.errors import InputError
from sliplink.numerics.jit import jit
from sliplink.runfolder.run import Run

__all__ = ["effective_distances", "network_contact_map"]

# 5 σ, the cutoff in 3D, is about the size of 10 kbp of the paper's fiber as a Gaussian coil.
CONTACT_KBP = 10.0
_BINS_KBP = (10, 5, 2, 1)
_FEWEST_DEFAULT_BINS = 100
_PIXEL_BUDGET, _FEWEST_RECORDS, _MOST_RECORDS = 3e8, 200, 5000
_MOST_PIXELS = 5e7


@jit()
def _distances(loops: NDArray, points: NDArray, out: NDArray) -> None:
    """Set out[i, k] to R between the sorted points i and i + k. Loops are sorted by left head."""
    # The fiber outside all loops is the last ring: one of infinite length.
    trunk = len(loops)
    parent, bend = np.full(trunk + 1, trunk), np.zeros(trunk + 1)
    walked, root = np.zeros(trunk + 1), np.zeros(trunk + 1)
    ring, along = np.empty(len(points), np.int64), np.empty(len(points))
    # One walk along the fiber finds each point's ring, and where each ring sits on its parent.
    inside, opened, point, here = trunk, 0, 0, 0.0
    while point < len(points) or inside != trunk:
        closing = loops[inside, 1] if inside != trunk else np.inf
        opening = loops[opened, 0] if opened < trunk else np.inf
        step = min(closing, opening, points[point] if point < len(points) else np.inf)
        walked[inside] += step - here
        here = step
        if step == closing:
            bend[inside], inside = 1 / walked[inside], parent[inside]
        elif step == opening:
            parent[opened], root[opened] = inside, walked[inside]
            inside, opened = opened, opened + 1
        else:
            ring[point], along[point] = inside, walked[inside]
            point += 1
    # R from the fiber's start to each ring's link, and to each point.
    base, depth = np.zeros(trunk + 1), np.empty(len(points))
    for k in range(opened):
        base[k] = base[parent[k]] + root[k] * (1 - root[k] * bend[parent[k]])
    for i in range(len(points)):
        depth[i] = base[ring[i]] + along[i] * (1 - along[i] * bend[ring[i]])

    for i in range(len(points)):
        shared, a = ring[i], along[i]
        for j in range(i, min(i + out.shape[1], len(points))):
            while shared != trunk and points[j] >= loops[shared, 1]:
                shared, a = parent[shared], root[shared]
            other, b = ring[j], along[j]
            while other != shared:
                other, b = parent[other], root[other]
            covariance = base[shared] + a * (1 - b * bend[shared])
            out[i, j - i] = depth[i] + depth[j] - 2 * covariance


def _sorted_loops(heads: NDArray) -> NDArray[np.float64]:
    loops = heads[~np.isnan(heads).any(axis=1)].astype(float)
    return loops[np.lexsort((-loops[:, 1], loops[:, 0]))]


def effective_distances(heads: ArrayLike, points: ArrayLike) -> NDArray[np.float64]:
    """[point, point]: the length of free chain whose ends are as far apart as the two points.

    `heads` is [link, left or right], as in a record; rows of NaN are skipped. A link ties its two
    heads together. `points` increase, and have the unit of `heads`, as the result has.
    """
    places, ends = _arguments.increasing("points", points, 1), np.asarray(heads, float)
    if ends.size and (ends.ndim != 2 or ends.shape[1] != 2 or np.isinf(ends).any()):
        raise InputError("heads must have a row of two finite numbers for each link")
    loops = _sorted_loops(ends.reshape(-1, 2))
    left, right = loops.T
    crossed = (left[:, None] < left) & (left < right[:, None]) & (right[:, None] < right)
    if np.any(left >= right) or crossed.any() or len(np.unique(loops)) < loops.size:
        raise InputError("heads must be distinct, the left one first, and links must not cross")
    band = np.zeros((len(places), len(places)))
    _distances(loops, places, band)
    return band_to_matrix(band).toarray()


def band_to_matrix(band: NDArray) -> sparse.csr_array:
    """The symmetric matrix whose entry (i, i + k) is band[i, k]."""
    lower = sparse.dia_array((band.T, -np.arange(band.shape[1])), (len(band),) * 2).tocsr()
    return sparse.csr_array(lower + sparse.tril(lower, -1).T)


@jit()
def _add_contacts(distances: NDArray, contact: float, total: NDArray) -> NDArray:
    """Add each pixel's chance of contact to `total`, and return the sums over the diagonals."""
    sums = np.zeros(total.shape[1])
    for i in range(len(total)):
        for k in range(min(total.shape[1], len(total) - i)):
            near = contact / (contact + distances[i, k])
            chance = near * np.sqrt(near)
            total[i, k] += chance
            sums[k] += chance
    return sums


def contact_band(
    run: Run, edges: NDArray, diagonals: int, contact_kbp: float = CONTACT_KBP
) -> tuple[NDArray[np.float64], Averages]:
    """[bin i, k]: the mean contact of bins i and i + k; and the mean of each k. Edges are in sites.

    Each record is read at one random site of each bin, which averages over the bins without bias.
    """
    bins, counts = len(edges) - 1, record_counts(run)
    if run.model != "1d":
        raise InputError(f"{run.folder} is a 3D run, whose map comes from `contact_map`")
    if not any(counts):
        raise InputError(f"{run.folder} has no record after the burn-in")
    if bins * diagonals > _MOST_PIXELS:
        raise InputError(f"a map of {bins:,} bins by {diagonals:,} is too large; use wider bins")
    most = np.clip(_PIXEL_BUDGET / (bins * diagonals), _FEWEST_RECORDS, _MOST_RECORDS)
    stride = int(np.ceil(sum(counts) / most))
    total, distances = np.zeros((2, bins, diagonals))
    within, widths = np.zeros((2 * bins, 2)), np.diff(edges)[:, None]
    by_diagonal = Averages([-(-count // stride) for count in counts], diagonals)
    rng, used = np.random.default_rng(0), 0
    for replica, numbers, records in run_chunks(run):
        for row in np.flatnonzero(numbers % stride == 0):
            loops = _sorted_loops(records["heads"][row])
            points = np.floor(edges[:-1, None] + widths * rng.random((bins, 2)))
            _distances(loops, points[:, 0].copy(), distances)
            # A bin's contact with itself takes a second site.
            _distances(loops, np.sort(points).ravel(), within)
            distances[:, 0] = within[::2, 1]
            sums = _add_contacts(distances, contact_kbp / run.layout.site_kbp, total)
            columns = np.arange(diagonals)
            by_diagonal.observe(replica, numbers[row] // stride, columns, sums / (bins - columns))
            used += 1
    return total / used, by_diagonal


def network_contact_map(
    run: Run,
    *,
    bin_kbp: float | None = None,
    max_separation_kbp: float = 3000.0,
    contact_kbp: float = CONTACT_KBP,
) -> Contacts:
    """The contact map and P(s) of a 1D run, from the Gaussian network of its loops.

    Two sites at the effective distance R (see `effective_distances`) touch with the probability
    (1 + R / `contact_kbp`)^(−3/2). That is exact if a contact at the distance r counts
    exp(−3r²/2a²), where a² is the mean square size of a coil of `contact_kbp`.

    `bin_kbp` is rounded to whole sites; by default it is 10 kbp, and less on a fiber under 1 Mbp.
    Beyond `max_separation_kbp` the map is empty. Long runs are thinned evenly, to between about
    200 records for a chromosome and 5000 for a small locus.
    """
    sites, site_kbp = run.layout.sites, run.layout.site_kbp
    fitting = (kbp for kbp in _BINS_KBP if kbp * _FEWEST_DEFAULT_BINS <= sites * site_kbp)
    usual = max(1, round(next(fitting, 0) / site_kbp))
    width = _arguments.whole_sites("bin_kbp", bin_kbp, site_kbp, usual)
    edges = np.append(np.arange(0, sites, width), sites)
    farthest = _arguments.whole_sites("max_separation_kbp", max_separation_kbp, width * site_kbp)
    diagonals = min(farthest + 1, len(edges) - 1)
    contact = _arguments.positive("contact_kbp", contact_kbp)
    band, by_diagonal = contact_band(run, edges, diagonals, contact)
    table = pd.DataFrame(
        {"separation_kbp": np.arange(diagonals) * width * site_kbp}
        | by_diagonal.columns("probability")
    )
    return Contacts(band_to_matrix(band), width * site_kbp, table[1:].reset_index(drop=True))
