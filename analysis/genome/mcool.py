"""Writes the bands of a genome's chromosomes as one multi-resolution cooler.

cooler's own writer and `zoomify` take many minutes for a human genome, in one process. Here every
pixel of a band is stored, so its place in the file is known beforehand. Each process can then
coarsen and compress its own chromosome, and the file only takes in finished HDF5 chunks.
"""

import itertools
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

from sliplink.analysis.genome.contacts import BIN_BP, REACH_BP
from sliplink.numerics.jit import jit

# Each resolution, in bins of 5 kbp, and the one that it is summed from
_SUMMED_FROM = {1: 1, 2: 1, 5: 1, 10: 5, 20: 10, 50: 10, 100: 50, 200: 100, 500: 100, 1000: 500}
RESOLUTIONS = [factor * BIN_BP for factor in _SUMMED_FROM]
# The count of a 5 kbp pixel that is always in contact. The faintest pixel then has 35.
FULL_COUNT = 100_000
_CHUNK = 1 << 16  # pixels
_ROWS_AT_ONCE = 1000
_PACKING = {"compression": "gzip", "compression_opts": 1, "shuffle": True, "track_times": False}


class Stretch(NamedTuple):
    """Part of a column of pixels, from `start` on: a compressed chunk, or less as plain values."""

    dataset: str
    start: int
    content: bytes | NDArray


class Pixels(NamedTuple):
    """A chromosome's part of the file."""

    stretches: list[Stretch]
    sums: dict[int, int]  # of the counts, by resolution


class Place(NamedTuple):
    """Where a chromosome begins, at one resolution."""

    bin: int
    pixel: int


def _row_lengths(size_bp: int, factor: int) -> NDArray[np.int64]:
    bins = -(-size_bp // (factor * BIN_BP))
    return np.minimum(np.arange(bins, 0, -1), 1 + -(-REACH_BP // (factor * BIN_BP)))


def _count_type(factor: int) -> type[np.signedinteger]:
    return np.int32 if FULL_COUNT * factor**2 < 2**31 else np.int64


@jit()
def _coarsen(fine: NDArray, factor: int, coarse: NDArray) -> None:
    """Sum the pixels of the upper triangle, as `cooler coarsen` does."""
    for i in range(len(fine)):
        row, k, end = i // factor, 0, min(fine.shape[1], len(fine) - i)
        stop, column = factor - i % factor, 0
        while k < end:
            total = 0
            for each in range(k, min(stop, end)):
                total += fine[i, each]
            coarse[row, column] += total
            k, stop, column = stop, stop + factor, column + 1


def _compressed(values: NDArray, strategy: int) -> bytes:
    """What HDF5's shuffle and gzip filters would store."""
    packer = zlib.compressobj(1, strategy=strategy)
    shuffled = values.view(np.uint8).reshape(-1, values.itemsize).T.tobytes()
    return packer.compress(shuffled) + packer.flush()


def _stretches(counts: NDArray, lengths: NDArray, place: Place, group: str) -> list[Stretch]:
    offsets, found = np.cumsum(np.r_[0, lengths]), []
    cuts = np.union1d([0, offsets[-1]], np.arange(-place.pixel % _CHUNK, offsets[-1], _CHUNK))
    diagonal = np.arange(counts.shape[1], dtype=np.int32)
    for start, stop in itertools.pairwise(cuts.tolist()):
        top, bottom = np.searchsorted(offsets, [start, stop - 1], "right") + np.array([-1, 0])
        row = np.arange(place.bin + top, place.bin + bottom, dtype=np.int32)[:, None]
        stored = diagonal < lengths[top:bottom, None]
        part = slice(start - offsets[top], stop - offsets[top])
        # Matching repeats is slow and gains nothing on counts, but the second bins need it.
        for name, values, strategy in (
            ("bin1_id", row + 0 * diagonal, zlib.Z_RLE),
            ("bin2_id", row + diagonal, zlib.Z_DEFAULT_STRATEGY),
            ("count", counts[top:bottom], zlib.Z_RLE),
        ):
            values = (values.ravel() if stored.all() else values[stored])[part]
            content = _compressed(values, strategy) if stop - start == _CHUNK else values
            found.append(Stretch(f"{group}/pixels/{name}", place.pixel + start, content))
    return found


def pack_pixels(band: NDArray[np.float32], size_bp: int, places: Mapping[int, Place]) -> Pixels:
    """From a `chromosome_band`, and the chromosome's `Mcool.places`."""
    levels = {1: np.empty(band.shape, np.int32)}
    for top in range(0, len(band), _ROWS_AT_ONCE):
        levels[1][top:][:_ROWS_AT_ONCE] = np.rint(FULL_COUNT * band[top:][:_ROWS_AT_ONCE])
    pixels = Pixels([], {})
    for factor, source in _SUMMED_FROM.items():
        lengths, resolution = _row_lengths(size_bp, factor), factor * BIN_BP
        if factor > 1:
            levels[factor] = np.zeros((len(lengths), lengths[0]), _count_type(factor))
            _coarsen(levels[source], factor // source, levels[factor])
        group = f"resolutions/{resolution}"
        pixels.stretches.extend(_stretches(levels[factor], lengths, places[factor], group))
        pixels.sums[resolution] = int(levels[factor].sum(dtype=np.int64))
    return pixels


class Mcool:
    """The file in the making. All is written at once but the pixels, which `add` fills in."""

    def __init__(self, path: Path, sizes: Mapping[str, int]) -> None:
        self._file = h5py.File(path, "w")
        self._file.attrs.update({"format": "HDF5::MCOOL", "format-version": 2})
        self.places: dict[str, dict[int, Place]] = {name: {} for name in sizes}
        for factor in _SUMMED_FROM:
            self._begin(sizes, factor)

    def _begin(self, sizes: Mapping[str, int], factor: int) -> None:
        width = factor * BIN_BP
        group = self._file.create_group(f"resolutions/{width}")
        lengths = [_row_lengths(size, factor) for size in sizes.values()]
        chrom_offset = np.cumsum([0, *map(len, lengths)])
        bin1_offset = np.cumsum(np.concatenate([[0], *lengths]))
        for name, first in zip(sizes, chrom_offset.tolist(), strict=False):
            self.places[name][factor] = Place(first, int(bin1_offset[first]))
        chrom = np.repeat(np.arange(len(sizes), dtype=np.int32), np.diff(chrom_offset))
        start, length = width * (np.arange(len(chrom)) - chrom_offset[chrom]), [*sizes.values()]
        position = np.int32 if max(length) < 2**31 else np.int64
        columns = {
            "chroms/name": np.array([name.encode() for name in sizes]),
            "chroms/length": np.array(length, position),
            "bins/chrom": chrom,
            "bins/start": start.astype(position),
            "bins/end": np.minimum(start + width, np.array(length)[chrom]).astype(position),
            "bins/weight": np.full(len(chrom), 1 / (factor * FULL_COUNT**0.5)),
            "indexes/chrom_offset": chrom_offset,
            "indexes/bin1_offset": bin1_offset,
        }
        for name, values in columns.items():
            group.create_dataset(name, data=values, **_PACKING)
        group["bins/chrom"].attrs["enum_path"] = "/chroms/name"
        # cooltools looks here for the diagonals to skip.
        group["bins/weight"].attrs.update({"divisive_weights": False, "ignore_diags": 2})
        count = int(bin1_offset[-1])
        types = {"bin1_id": np.int32, "bin2_id": np.int32, "count": _count_type(factor)}
        for name, dtype in types.items():
            shape = {"shape": (count,), "maxshape": (None,), "chunks": (_CHUNK,)}
            group.create_dataset(f"pixels/{name}", dtype=dtype, **shape, **_PACKING)
        group.attrs.update(
            {"format": "HDF5::Cooler", "format-version": 3, "storage-mode": "symmetric-upper"}
            | {"bin-type": "fixed", "bin-size": width, "generated-by": "sliplink"}
            | {"nchroms": len(sizes), "nbins": len(chrom), "nnz": count, "sum": 0}
            | {"genome-assembly": "unknown", "metadata": "{}"}
        )

    def add(self, pixels: Pixels) -> None:
        datasets = {name: self._file[name] for name in {each.dataset for each in pixels.stretches}}
        for name, start, content in pixels.stretches:
            if isinstance(content, bytes):
                datasets[name].id.write_direct_chunk((start,), content)
            else:
                datasets[name][start : start + len(content)] = content
        for resolution, total in pixels.sums.items():
            self._file[f"resolutions/{resolution}"].attrs["sum"] += total

    def close(self) -> None:
        self._file.close()
