"""One chromosome of a .cool, .mcool or .hic file, whose pixels are read piece by piece."""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sliplink.errors import InputError
from sliplink.settings.region import find_chromosome

_BINS_SAMPLED = 1000


class EmptyMapError(InputError):
    """A sound map has nothing to compare in one region. The rest of a genome may still be."""


@dataclass(frozen=True, eq=False)
class MapFile:
    """Bins are counted from the chromosome's first one in the file, which need not start at 0."""

    path: Path
    kind: str
    producer: str  # a cooler's `generated-by`
    chrom: str
    chromosomes: list[str]  # all that the file has
    starts_bp: NDArray[np.int64]
    ends_bp: NDArray[np.int64]
    bin_bp: int
    columns: Mapping[
        str, Mapping[str, Any]
    ]  # those with a number for each bin, and their attributes
    column: Callable[[str], NDArray[np.float64]]
    counts: Callable[[int, int, int], sparse.coo_matrix]  # bins [top:bottom, top:side], unbalanced

    @property
    def is_hic(self) -> bool:
        return self.kind == ".hic"


def attribute_text(value: Any) -> str:
    """An HDF5 attribute, whether it was stored as text, bytes, a number or an array of one."""
    item = np.ravel(value)[0] if np.size(value) == 1 else value
    return item.decode(errors="replace") if isinstance(item, bytes) else str(item)


def _choose(sizes: dict[str, int], path: Path, name: str, wanted_bp: float) -> str:
    """The named map, or the one whose bins are nearest to those wanted."""
    if not name:
        # Finer bins that add up to those wanted come first.
        def misfit(key: str) -> tuple[bool, float]:
            return wanted_bp % sizes[key] != 0, abs(math.log(sizes[key] / wanted_bp))

        return min(sizes, key=misfit)
    for key, size in sizes.items():
        if name.strip("/") in (key.strip("/"), str(size), f"resolutions/{size}"):
            return key
    listed = ", ".join(map(str, sorted(sizes.values())))
    raise InputError(f"{path} has no map {name!r}; its resolutions are {listed}")


def _bin_size(group: Any) -> int:
    """cooler states none if even one bin differs, such as a filler before a cropped map."""
    if (stated := attribute_text(group.attrs.get("bin-size"))).isdigit() and int(stated):
        return int(stated)
    starts, ends = (group["bins"][edge][:_BINS_SAMPLED] for edge in ("start", "end"))
    widths, counts = np.unique(ends - starts, return_counts=True)
    return int(widths[counts.argmax()])


def _cooler_map(file: Any, path: Path, name: str, chrom: str | None, wanted_bp: float) -> MapFile:
    import cooler

    groups = [file, *file.values(), *file.get("resolutions", {}).values()]
    if name and name in file:
        groups.append(file[name])
    maps = {g.name: g for g in groups if hasattr(g, "keys") and {"bins", "pixels"} <= set(g)}
    if not maps:
        raise InputError(f"{path} holds no contact map in cooler's format")
    sizes = {key: _bin_size(group) for key, group in maps.items()}
    key = _choose(sizes, path, name, wanted_bp)
    group, bins = maps[key], maps[key]["bins"]
    if "count" not in group["pixels"]:
        raise InputError(f"the pixels of {path} have no count, only {', '.join(group['pixels'])}")
    cool = cooler.Cooler(group)
    names = list(map(str, cool.chromnames))
    chrom = find_chromosome(chrom or names[0], names, path)
    first, stop = map(int, group["indexes/chrom_offset"][names.index(chrom) :][:2])
    matrix = cool.matrix(balance=False, sparse=True)
    return MapFile(
        path,
        kind=".mcool" if len(maps) > 1 or key.startswith("/resolutions/") else ".cool",
        producer=attribute_text(
            group.attrs.get("generated-by", file.attrs.get("generated-by", ""))
        ),
        chrom=chrom,
        chromosomes=names,
        starts_bp=bins["start"][first:stop].astype(np.int64),
        ends_bp=bins["end"][first:stop].astype(np.int64),
        bin_bp=sizes[key],
        columns={
            label: dict(values.attrs)
            for label, values in bins.items()
            if label not in ("chrom", "start", "end") and values.dtype.kind in "fiu"
        },
        column=lambda label: bins[label][first:stop].astype(float),
        counts=lambda top, bottom, side: matrix[
            first + top : first + bottom, first + top : first + side
        ],
    )


def _hic_map(path: Path, name: str, chrom: str | None, wanted_bp: float) -> MapFile:
    import hictkpy

    sizes = {str(size): int(size) for size in hictkpy.MultiResFile(path).resolutions()}
    bin_bp = sizes[_choose(sizes, path, name, wanted_bp)]
    file = hictkpy.File(path, bin_bp)
    lengths = file.chromosomes()
    chrom = find_chromosome(chrom or next(iter(lengths)), lengths, path)
    starts = np.arange(0, lengths[chrom], bin_bp)
    ends = np.minimum(starts + bin_bp, lengths[chrom])
    before = list(lengths.values())[: list(lengths).index(chrom)]
    first = sum(-(-length // bin_bp) for length in before)

    def column(label: str) -> NDArray[np.float64]:
        return np.array(file.weights(label, divisive=True), float)[first : first + len(starts)]

    def counts(top: int, bottom: int, side: int) -> sparse.coo_matrix:
        rows, columns = (f"{chrom}\t{starts[top]}\t{ends[stop - 1]}" for stop in (bottom, side))
        return file.fetch(rows, columns, count_type="float", query_type="BED").to_coo()

    columns: dict[str, dict[str, Any]] = {label: {} for label in file.avail_normalizations()}
    return MapFile(
        path, ".hic", "", chrom, list(lengths), starts, ends, bin_bp, columns, column, counts
    )


@contextmanager
def open_map(
    source: str | os.PathLike[str], chrom: str | None, wanted_bp: float
) -> Iterator[MapFile]:
    """FILE, FILE::RESOLUTION or FILE::GROUP. The file's content tells its format, not its name.

    Without `chrom`, it is the file's first chromosome.
    """
    import h5py

    text, name = os.fspath(source), ""
    if "::" in text and not Path(text).is_file():
        text, _, name = text.rpartition("::")
    path = Path(text)
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    try:
        with path.open("rb") as file:
            start = file.read(4)
        if start == b"HIC\0":
            yield _hic_map(path, name, chrom, wanted_bp)
        elif h5py.is_hdf5(path):
            with h5py.File(path, "r") as file:
                yield _cooler_map(file, path, name, chrom, wanted_bp)
        else:
            advice = "; unpack it first" if start.startswith(b"\x1f\x8b") else ""
            raise InputError(f"{path} is not a .cool, .mcool or .hic file{advice}")
    except InputError:
        raise
    # What h5py, cooler and hictkpy raise for a damaged file, also while its pixels are read.
    except (OSError, LookupError, RuntimeError, ValueError) as error:
        raise InputError(f"cannot read {path}: {error}") from None
