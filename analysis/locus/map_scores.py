"""Predicted maps on the bins of a measured one, and their correlation with it."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sliplink.analysis._blocks import ratio
from sliplink.analysis.exports import _overlaps
from sliplink.analysis.fiber.contacts import contact_map
from sliplink.analysis.hic.reading import MeasuredMap, diagonal_means
from sliplink.analysis.locus import scores
from sliplink.analysis.locus.network import contact_band
from sliplink.runfolder.run import Run
from sliplink.settings.region import Region

_PIECES = 100  # of one map, from which the stretches of a whole genome are put together


def band_of(run: Run, edges: NDArray, diagonals: int) -> NDArray[np.float64]:
    """[bin i, k]: the mean contact of bins i and i + k, in 1D or 3D. Edges are in sites."""
    if run.model == "1d":
        return contact_band(run, edges, diagonals)[0]
    layout, bins = run.layout, len(edges) - 1
    # Two more bins take the beads that lie outside the others.
    weights = _overlaps(np.r_[-np.inf, edges, np.inf], np.arange(layout.sites + 1.0))[1:-1]
    matrix = weights @ contact_map(run, bin_kbp=layout.site_kbp).matrix @ weights.T
    band = np.zeros((bins, diagonals))
    for k in range(diagonals):
        band[: bins - k, k] = matrix.diagonal(k)
    return band


def simulated_band(run: Run, region: Region, hic: MeasuredMap) -> NDArray[np.float64]:
    """The run's map on the measured bins and scale, masked alike."""
    edges = (hic.edges_bp - region.start) / (run.layout.site_kbp * 1e3)
    band = np.where(np.isnan(hic.band), np.nan, band_of(run, edges, hic.band.shape[1]))
    pixels = scored_pixels(hic)
    return band * hic.band[pixels].sum() / (band[pixels].sum() or 1)


def baseline_band(pairs: pd.DataFrame, name: str, hic: MeasuredMap) -> NDArray[np.float64]:
    """A flat map, enriched by a formula's score at the pixel of each pair."""
    band = np.where(np.isnan(hic.band), np.nan, 1.0)
    if name == "distance":
        return band
    left, right = (pairs[["left_bp", "right_bp"]].to_numpy().T - hic.edges_bp[0]) // hic.bin_bp
    shown = (left >= 0) & (right < len(band)) & (right - left < band.shape[1])
    score = pairs[name].to_numpy()[shown]
    np.add.at(band, (left[shown], (right - left)[shown]), score / (score.max(initial=0) or 1))
    return band


def scored_pixels(hic: MeasuredMap) -> NDArray[np.bool_]:
    nearest, farthest = scores.SEPARATIONS_KBP
    diagonal = np.arange(hic.band.shape[1])
    kbp = diagonal * hic.bin_bp / 1e3
    in_range = (diagonal >= 2) & (kbp >= nearest) & (kbp <= farthest)
    return np.isfinite(hic.band) & in_range & (diagonal_means(hic.band) > 0)


def moments(band: NDArray, hic: MeasuredMap) -> NDArray[np.float64]:
    """[piece, sum]: of 1, x, y, x², y² and xy, where x and y are observed over expected, less 1.

    They stand for the pixels, of which a genome has too many to keep.
    """
    pixels = scored_pixels(hic)
    x, y = (ratio(each, diagonal_means(each), 1.0)[pixels] - 1 for each in (band, hic.band))
    piece = np.arange(len(y)) * _PIECES // len(y)
    terms = np.ones(len(y)), x, y, x * x, y * y, x * y
    return np.column_stack([np.bincount(piece, term) for term in terms])


def _pearson(sums: NDArray) -> float:
    """As `scores.pearson`."""
    if sums[0] < 3:
        return math.nan
    x, y, xx, yy, xy = sums[1:] / sums[0]
    if yy - y * y < 1e-18:
        return math.nan
    if xx - x * x < 1e-18:
        return 0.0
    return float((xy - x * y) / math.sqrt((xx - x * x) * (yy - y * y)))


def correlations(pieces: NDArray) -> NDArray[np.float64]:
    """The `leave_outs` of the correlation, from the `moments` of one map or of several in a row."""
    pieces = pieces[pieces[:, 0] > 0]
    stretch = (np.cumsum(pieces[:, 0]) - pieces[:, 0]) * scores.STRETCHES // pieces[:, 0].sum()
    kept = [pieces, *(pieces[stretch != k] for k in np.unique(stretch))]
    return np.array([_pearson(each.sum(axis=0)) for each in kept])


def noise_limit(hic: MeasuredMap) -> float:
    """About the highest correlation that the measured map's noise allows."""
    pixels, enrichment = scored_pixels(hic), ratio(hic.band, diagonal_means(hic.band))
    # Neighbours on a diagonal share their signal but not their noise, so their correlation is
    # about the signal's share of the variance. Unlike Poisson errors, this suits any map.
    both = pixels[1:] & pixels[:-1]
    shared = scores.pearson(enrichment[1:][both], enrichment[:-1][both])
    return float(np.sqrt(np.maximum(shared, 0)))
