"""Reads the part of a measured contact map that lies near the diagonal of a region."""

import os
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sliplink.analysis import _arguments
from sliplink.analysis._blocks import ratio
from sliplink.analysis.hic.map_files import EmptyMapError, MapFile, open_map
from sliplink.analysis.hic.weights import DIRECTIONS, Weights, find_weights
from sliplink.errors import InputError
from sliplink.settings.region import Region

MASKED_NOTE = "Masked or empty bins"
_USUAL_BIN_BP, _FINEST_DEFAULT_BIN_BP = 10_000, 5000
_ROWS_AT_ONCE = 2000
_FEWEST_BINS = 5
_FIRST_BALANCED_DIAGONAL = 2  # as in cooler
# Weights even out whole rows, so within a region the right ones can add a little spread.
_TOLERATED_UNEVENNESS = 1.05


@dataclass(frozen=True, eq=False)
class MeasuredMap:
    """`band[i, k]` is the contact of bins i and i + k; NaN if either is masked or off the map.

    `reading` says in one line what the file was taken for, and which columns were used.
    """

    edges_bp: NDArray[np.int64]
    bin_bp: int
    band: NDArray[np.float64]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    reading: str


@dataclass(frozen=True, eq=False)
class _Grid:
    """The compared bins, each `factor` of the file's wide. Its `bins` go into those of `merged`."""

    edges_bp: NDArray[np.int64]
    factor: int
    bins: slice
    merged: NDArray[np.int64]

    @property
    def count(self) -> int:
        return len(self.edges_bp) - 1

    def in_each_bin(self, values: NDArray) -> NDArray:
        return np.bincount(self.merged, values, self.count)


def diagonal_means(band: NDArray) -> NDArray[np.float64]:
    """The mean of each column of [bin, diagonal], without the NaNs."""
    return ratio(np.nansum(band, axis=0), np.isfinite(band).sum(axis=0))


def _merging_factor(file: MapFile, wanted_bp: float | None, notes: list[str]) -> int:
    fine_bp, name = file.bin_bp, file.path.name
    usual = _USUAL_BIN_BP if fine_bp < _FINEST_DEFAULT_BIN_BP else fine_bp
    factor = max(1, round((wanted_bp or usual) / fine_bp))
    bin_bp = factor * fine_bp
    if factor > 1:
        notes.append(f"The bins of {fine_bp:,} bp of {name} are merged into {bin_bp:,} bp.")
    if wanted_bp and round(wanted_bp) != bin_bp:
        notes.append(f"{name} cannot give bins of {wanted_bp:,.0f} bp; they are {bin_bp:,} bp.")
    return factor


def _overreach(file: MapFile, region: Region) -> str | None:
    start, end = file.starts_bp[0], file.ends_bp[-1]
    if start == 0 and region.end > end:
        return f"{file.chrom} ends at {end:,} in {file.path.name}, but the region is {region}"
    if region.start < start or region.end > end:
        return f"{file.path.name} covers {file.chrom}:{start:,}-{end:,}, but the region is {region}"
    return None


def _grid(file: MapFile, region: Region, factor: int) -> _Grid:
    """By the bins' own positions, since a cropped map may start anywhere, and have gaps."""
    starts, ends, fine_bp, bin_bp = file.starts_bp, file.ends_bp, file.bin_bp, factor * file.bin_bp
    inside = np.flatnonzero((starts >= region.start) & (ends <= region.end))
    regular = inside[(ends - starts)[inside] == fine_bp]
    # Only the first and the last may be cut short.
    if len(np.setdiff1d(inside[1:-1], regular)) or len(set(starts[regular] % fine_bp)) > 1:
        raise InputError(f"the bins of {file.path} differ in size; the comparison needs fixed bins")
    edges = np.empty(0, np.int64)
    if len(regular):
        start, end = starts[regular[0]], ends[regular[-1]]
        edges = np.arange(start + -(start - start % fine_bp) % bin_bp, end + 1, bin_bp)
    if len(edges) <= _FEWEST_BINS:
        raise EmptyMapError(
            f"{file.path} has {len(edges[1:])} whole bins of {bin_bp:,} bp in {region}, too few to "
            f"compare: its {file.chrom} runs from {starts[0]:,} to {ends[-1]:,}. "
            "Check the resolution and the genome assembly"
        )
    bins = slice(*map(int, np.searchsorted(starts, edges[[0, -1]])))
    return _Grid(edges, factor, bins, (starts[bins] - edges[0]) // bin_bp)


class _Contacts(NamedTuple):
    band: NDArray[np.float64]
    # Of each of the file's bins, from `_FIRST_BALANCED_DIAGONAL` on
    raw_sums: NDArray[np.float64]
    balanced_sums: NDArray[np.float64]
    any_negative: bool


def _contacts(file: MapFile, grid: _Grid, factors: NDArray, diagonals: int) -> _Contacts:
    first, count, merged = grid.bins.start, len(factors), grid.merged
    sums, (raw_sums, balanced_sums) = np.zeros((grid.count, diagonals)), np.zeros((2, count))
    covered, any_negative = np.zeros(count, bool), False
    for top in range(0, count, _ROWS_AT_ONCE):
        bottom = min(top + _ROWS_AT_ONCE, count)
        side = min(bottom + diagonals * grid.factor, count)
        block = file.counts(first + top, first + bottom, first + side)
        row, column, raw = block.row + top, block.col + top, block.data
        values, diagonal = raw * factors[row] * factors[column], merged[column] - merged[row]
        any_negative |= bool((raw < 0).any())
        kept = (column >= row) & (diagonal < diagonals) & (values > 0)
        row, column, raw, values, diagonal = (x[kept] for x in (row, column, raw, values, diagonal))
        # A merged bin on the diagonal holds both triangles of its fine bins.
        np.add.at(sums, (merged[row], diagonal), values * (1 + ((diagonal == 0) & (column > row))))
        far = diagonal >= _FIRST_BALANCED_DIAGONAL
        for ends in (row, column):
            covered[ends] = True
            raw_sums += np.bincount(ends, raw * far, count)
            balanced_sums += np.bincount(ends, values * far, count)
    usable = grid.in_each_bin(np.isfinite(factors)) * (grid.in_each_bin(covered) > 0)
    partners = np.lib.stride_tricks.sliding_window_view(np.pad(usable, (0, diagonals)), diagonals)
    band = ratio(sums, usable[:, None] * partners[: grid.count])
    return _Contacts(band, raw_sums, balanced_sums, any_negative)


def _doubt(file: MapFile, grid: _Grid, weights: Weights, contacts: _Contacts) -> str | None:
    """Right weights make the rows' sums more even, and wrong ones less."""
    # A row at an edge or beside a gap has fewer pixels, so each sum is taken over its expectation.
    means = np.nan_to_num(diagonal_means(contacts.band))
    means[:_FIRST_BALANCED_DIAGONAL] = 0
    expected = np.convolve(np.isfinite(contacts.band[:, 0]), np.r_[means[:0:-1], means])
    expected = expected[len(means) - 1 + grid.merged]
    rows = (contacts.raw_sums > 0) & (expected > 0)
    if not rows.any():
        return None
    shares = (sums[rows] / expected[rows] for sums in (contacts.raw_sums, contacts.balanced_sums))
    before, after = (share.std() / share.mean() for share in shares)
    if after <= _TOLERATED_UNEVENNESS * before + 1e-6:
        return None
    other = DIRECTIONS[weights.direction == DIRECTIONS[0]]
    return (
        f"The rows of {file.path.name} are less even with {weights.column} than without: they vary "
        f"by {after:.0%}, and the raw ones by {before:.0%}. Try --weight-direction {other}, "
        "or --weight-column none if the counts are balanced already."
    )


def _reading(file: MapFile, weights: Weights | None) -> str:
    values = "count, with no weights"
    if weights:
        verb = "divided" if weights.direction == "divide" else "multiplied"
        values = f"count {verb} by {weights.column}, {weights.evidence}"
    return (
        f"Read {file.path.name} as a {file.kind} contact map in bins of {file.bin_bp:,} bp: "
        f"{values}."
    )


def read_hic(
    source: str | os.PathLike[str],
    region: Region,
    bin_kbp: float | None,
    farthest_kbp: float,
    weight_column: str | None = None,
    weight_direction: str | None = None,
) -> MeasuredMap:
    """Read the bins that lie wholly in `region` from FILE, FILE::RESOLUTION or FILE::GROUP."""
    wanted_bp = None if bin_kbp is None else 1e3 * _arguments.positive("bin_kbp", bin_kbp)
    notes: list[str] = []
    with open_map(source, region.chrom, wanted_bp or _USUAL_BIN_BP) as file:
        grid = _grid(file, region, _merging_factor(file, wanted_bp, notes))
        bin_bp = grid.factor * file.bin_bp
        weights = find_weights(file, grid.bins, weight_column, weight_direction, notes)
        factors = weights.factors if weights else np.ones(len(grid.merged))
        diagonals = min(grid.count, max(int(1e3 * farthest_kbp // bin_bp) + 1, _FEWEST_BINS))
        contacts = _contacts(file, grid, factors, diagonals)

    masked = np.count_nonzero(np.isnan(contacts.band[:, 0]))
    if masked == grid.count:
        raise EmptyMapError(f"{file.path} has no contacts in {region}, outside its masked bins")
    if masked:
        notes.append(f"{MASKED_NOTE} of {file.path.name} left out: {masked:,} of {grid.count:,}.")
    warnings = []
    if overreach := _overreach(file, region):
        warnings.append(f"{overreach}. Only what both hold is compared; check the genome assembly.")
    if contacts.any_negative:
        warnings.append(
            f"{file.path.name} has negative values, which count as no contact. "
            "Give a map of counts, not of logarithms or differences."
        )
    if weights and (doubt := _doubt(file, grid, weights, contacts)):
        warnings.append(doubt)
    return MeasuredMap(
        grid.edges_bp, bin_bp, contacts.band, tuple(notes), tuple(warnings), _reading(file, weights)
    )
