"""bigWig tracks, of which only the wanted region is read, and the excerpt that a run keeps."""

import gzip
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from sliplink.errors import InputError
from sliplink.genomic._columns import Floats
from sliplink.genomic._track import Track, signal_track
from sliplink.settings.region import Region, find_chromosome, parse_region

_MAGIC = (b"\x26\xfc\x8f\x88", b"\x88\x8f\xfc\x26")  # in either byte order
_RECORD = np.dtype((np.float64, 3))
_EXCERPT = "# sliplink's excerpt of a bigWig file, for "


def is_bigwig(path: Path) -> bool:
    try:
        # Looking into a pipe would use up its first bytes.
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(4) in _MAGIC
    except OSError:
        return False


def read_bigwig(path: Path, region: Region | None, source: str) -> Track:
    """The records of the region, or all of them. `source` names the file in messages."""
    with _opened(path) as file:
        lengths = file.chroms()
        places = [(name, 0, length) for name, length in lengths.items()]
        if region is not None:
            name = find_chromosome(region.chrom, lengths, source)
            if region.end > lengths[name]:
                raise InputError(
                    f"{source} ends {name} at {lengths[name]:,}, but the region {region} goes "
                    "past that. Check the region and the genome assembly"
                )
            places = [(name, region.start, region.end)]
        parts: list[Floats] = [np.fromiter(file.records(*place), _RECORD) for place in places]
    records = np.concatenate([np.empty((0, 3)), *parts])
    chrom = np.repeat([place[0] for place in places], list(map(len, parts)))
    if (infinite := np.flatnonzero(np.isinf(records[:, 2]))).size:
        at = f"{chrom[infinite[0]]}:{records[infinite[0], 0]:,.0f}"
        raise InputError(f"{source} has an infinite value at {at}")
    return signal_track(path, "bigWig", chrom, records, [])


def keep_input(source: Path, folder: Path, region: Region) -> Path:
    """Copy an input file into `folder`, and return the copy's path.

    A bigWig file may take gigabytes, so only the region is kept of it, as a bedGraph file.
    """
    if not is_bigwig(source):
        return Path(shutil.copyfile(source, folder / source.name))
    track, target = read_bigwig(source, region, str(source)), folder / f"{source.stem}.bedGraph.gz"
    columns = (track.chrom, track.start, track.end, track.signal)
    with gzip.open(target, "wt", compresslevel=1, encoding="utf-8") as file:
        file.write(f"{_EXCERPT}{region.chrom}:{region.start}-{region.end}\n")
        file.writelines(map("{}\t{}\t{}\t{}\n".format, *columns))
    return target


def refuse_beyond_excerpt(text: str, region: Region, source: str) -> None:
    """The copy in a run folder would pass for a track that is 0 outside the run's region."""
    if match := re.match(rf"{re.escape(_EXCERPT)}(\S+)", text):
        kept = parse_region(match[1])
        if not (kept.is_on(region.chrom) and kept.start <= region.start <= region.end <= kept.end):
            raise InputError(
                f"{source} holds only {kept} of a bigWig file, not {region}: name the original"
            )


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import pybigtools

    try:
        # Given a name, pybigtools would go by its extension.
        with path.open("rb") as file:
            yield pybigtools.open(file)
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        raise InputError(f"{path} is a damaged bigWig file, or cut short: {error}") from None
