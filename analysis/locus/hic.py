"""Reads the part of a measured contact map that lies near the diagonal of a region."""

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sliplink.analysis import _arguments
from sliplink.analysis._blocks import ratio
from sliplink.errors import InputError
from sliplink.genomic.region import Region

_USUAL_BIN_BP, _FINEST_DEFAULT_BIN_BP = 10_000, 5000
# cooler's own weights multiply the counts; those converted from .hic files divide them.
_WEIGHTS = {"weight": 1, "KR": -1, "SCALE": -1, "VC_SQRT": -1, "VC": -1}
_ROWS_AT_ONCE = 2000
_FEWEST_BINS = 5


@dataclass(frozen=True, eq=False)
class MeasuredMap:
    """`band[i, k]` is the contact of bins i and i + k; NaN if either is masked or off the map."""

    edges_bp: NDArray[np.int64]
    bin_bp: int
    band: NDArray[np.float64]
    notes: tuple[str, ...]


def _choose_group(file: Any, path: Path, name: str, wanted_bp: float) -> Any:
    """The named map, or the one whose bins are nearest to those wanted."""
    groups = [file, *file.values(), *file.get("resolutions", {}).values()]
    if name and name in file:
        groups.append(file[name])
    maps = {g.name: g for g in groups if hasattr(g, "keys") and {"bins", "pixels"} <= set(g)}
    if not maps:
        raise InputError(f"{path} holds no contact map in cooler's format")
    sizes = {
        key: int(size)
        for key, group in maps.items()
        if str(size := group.attrs.get("bin-size")).isdigit()
    }
    if not sizes:
        raise InputError(f"the bins of {path} differ in size; the comparison needs fixed bins")
    if not name:
        # Finer bins that add up to those wanted come first.
        def misfit(key: str) -> tuple[bool, float]:
            return wanted_bp % sizes[key] != 0, abs(math.log(sizes[key] / wanted_bp))

        return maps[min(sizes, key=misfit)]
    for key, size in sizes.items():
        if name.strip("/") in (key.strip("/"), str(size)):
            return maps[key]
    listed = ", ".join(map(str, sorted(sizes.values())))
    raise InputError(f"{path} has no map {name!r}; its resolutions are {listed}")


def _chromosome(names: list[str], region: Region, path: Path) -> str:
    for name in names:
        if region.is_on(name):
            return name
    listed = ", ".join(names[:30]) + (", …" if len(names) > 30 else "")
    raise InputError(f"{path} has nothing on {region.chrom}; it covers {listed}")


def _weights(bins: Any, path: Path, notes: list[str]) -> NDArray[np.float64] | None:
    for name, power in _WEIGHTS.items():
        if name in bins:
            values = bins[name].to_numpy(float)
            return np.where(np.isfinite(values) & (values > 0), values, np.nan) ** power
    notes.append(f"{path.name} has no balancing weights, so its values are used as they are.")
    return None


def _read_band(
    cool: Any, path: Path, region: Region, wanted_bp: float | None, farthest_bp: float
) -> MeasuredMap:
    chrom, fine_bp = _chromosome(list(map(str, cool.chromnames)), region, path), int(cool.binsize)
    usual = _USUAL_BIN_BP if fine_bp < _FINEST_DEFAULT_BIN_BP else fine_bp
    factor = max(1, round((wanted_bp or usual) / fine_bp))
    bin_bp, notes = factor * fine_bp, []
    if factor > 1:
        notes.append(f"The bins of {fine_bp:,} bp of {path.name} are merged into {bin_bp:,} bp.")
    if wanted_bp and round(wanted_bp) != bin_bp:
        notes.append(
            f"{path.name} cannot give bins of {wanted_bp:,.0f} bp; they are {bin_bp:,} bp."
        )
    first, stop = -(-region.start // bin_bp), min(region.end, cool.chromsizes[chrom]) // bin_bp
    bins = int(stop - first)
    if bins < _FEWEST_BINS:
        raise InputError(
            f"{path} has {max(bins, 0)} whole bins of {bin_bp:,} bp in {region}, too few to "
            "compare; check the resolution and the genome assembly"
        )
    offset, fine_bins = int(cool.offset(chrom)) + first * factor, bins * factor
    balancing = _weights(cool.bins()[offset : offset + fine_bins], path, notes)
    weights = np.ones(fine_bins) if balancing is None else balancing

    diagonals = min(bins, max(int(farthest_bp // bin_bp) + 1, _FEWEST_BINS))
    sums, covered = np.zeros((bins, diagonals)), np.zeros(fine_bins, bool)
    for top in range(0, fine_bins, _ROWS_AT_ONCE):
        bottom = min(top + _ROWS_AT_ONCE, fine_bins)
        side = min(bottom + diagonals * factor, fine_bins)
        block = cool.matrix(balance=False, sparse=True)[
            offset + top : offset + bottom, offset + top : offset + side
        ]
        row, column = block.row + top, block.col + top
        scale, diagonal = weights[row] * weights[column], column // factor - row // factor
        kept = (diagonal >= 0) & (diagonal < diagonals) & (scale * block.data > 0)
        np.add.at(sums, (row[kept] // factor, diagonal[kept]), (scale * block.data)[kept])
        covered[row[kept]] = covered[column[kept]] = True
    if not covered.any():
        raise InputError(f"{path} has no contacts in {region}, outside its masked bins")

    usable = np.isfinite(weights).reshape(bins, factor).sum(axis=1)
    usable *= covered.reshape(bins, factor).any(axis=1)
    if masked := np.count_nonzero(usable == 0):
        notes.append(f"Masked or empty bins of {path.name} left out: {masked:,} of {bins:,}.")
    partners = np.lib.stride_tricks.sliding_window_view(np.pad(usable, (0, diagonals)), diagonals)
    area = usable[:, None] * partners[:bins]
    edges = np.arange(first, stop + 1) * bin_bp
    return MeasuredMap(edges, bin_bp, ratio(sums, area), tuple(notes))


def read_hic(
    source: str | os.PathLike[str], region: Region, bin_kbp: float | None, farthest_kbp: float
) -> MeasuredMap:
    """Read the bins that lie wholly in `region` from FILE, FILE::RESOLUTION or FILE::GROUP."""
    import cooler
    import h5py

    text, name = os.fspath(source), ""
    if "::" in text and not Path(text).is_file():
        text, _, name = text.rpartition("::")
    path = Path(text)
    wanted_bp = None if bin_kbp is None else 1e3 * _arguments.positive("bin_kbp", bin_kbp)
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    try:
        if not h5py.is_hdf5(path):
            advice = "; hic2cool or hictk converts it" if path.suffix == ".hic" else ""
            raise InputError(f"{path} is not a .cool or .mcool file{advice}")
        with h5py.File(path, "r") as file:
            group = _choose_group(file, path, name, wanted_bp or _USUAL_BIN_BP)
            return _read_band(cooler.Cooler(group), path, region, wanted_bp, 1e3 * farthest_kbp)
    except (OSError, KeyError) as error:
        raise InputError(f"cannot read {path}: {error}") from None
