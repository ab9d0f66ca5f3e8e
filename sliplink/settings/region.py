"""Genomic regions and the names of chromosomes."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from sliplink.errors import InputError

__all__ = ["Region", "chromosome_key", "find_chromosome", "parse_place", "parse_region"]

_COORDINATE = re.compile(
    r"(?P<number>\d{1,3}(?:[,_ ]\d{3})+|\d+(?:\.\d+)?(?:e\+?\d{1,2})?) ?(?P<prefix>[km]?)(?:bp?)?",
    re.IGNORECASE,
)
_BASE_PAIRS = {"": 1, "k": 1000, "m": 1_000_000}
_EXAMPLE = "chr21:28,000,000-31,000,000"
_LISTED = 30
_ACCESSION = re.compile(r"(?:[A-Z]{2}_|[A-Z]{1,2})\d{5,}\.\d+")
# The human chromosomes and then the mouse's. Only the version differs between assemblies.
_REFSEQ = {
    f"NC_{first + offset:06}": str(name)
    for first, autosomes in ((1, 22), (67, 19))
    for offset, name in enumerate([*range(1, autosomes + 1), "X", "Y"])
} | {"NC_012920": "M", "NC_005089": "M"}


def chromosome_key(name: str) -> str:
    """What the spellings of one chromosome share: `chr21`, `21` and `NC_000021.9` all give "21"."""
    key = name.strip().upper().removeprefix("CHR")
    return "M" if key == "MT" else _REFSEQ.get(key.partition(".")[0], key)


def find_chromosome(chrom: str, names: Iterable[str], source: object) -> str:
    """The one of a file's `names` that means `chrom`, or an error that names both sides."""
    ordered = sorted(set(names), key=lambda name: (name != chrom, len(name), name))
    for name in ordered:
        if chromosome_key(name) != chromosome_key(chrom):
            continue
        if _ACCESSION.fullmatch(name) and _ACCESSION.fullmatch(chrom) and name != chrom:
            raise InputError(f"{source} has {name}, not {chrom}: they are of different assemblies")
        return name
    listed = ", ".join(ordered[:_LISTED]) + (", …" if len(ordered) > _LISTED else "")
    if any(map(_ACCESSION.fullmatch, [chrom, *ordered])):
        listed += (
            ". RefSeq and GenBank accessions are not matched to other names, except RefSeq's for "
            "human and mouse: use the same names in the region and in every file"
        )
    raise InputError(f"{source} has nothing on {chrom}; it covers {listed}")


@dataclass(frozen=True)
class Region:
    """The base pairs start <= position < end of one chromosome, counted from 0 as in BED."""

    chrom: str
    start: int
    end: int

    @property
    def length_bp(self) -> int:
        return self.end - self.start

    def is_on(self, chrom: str) -> bool:
        """Whether `chrom` names this region's chromosome, with or without `chr`."""
        return chromosome_key(chrom) == chromosome_key(self.chrom)

    def overlaps(self, other: "Region") -> bool:
        return self.is_on(other.chrom) and other.start < self.end and other.end > self.start

    def __str__(self) -> str:
        if self.length_bp == 1:
            return f"{self.chrom}:{self.start:,}"
        return f"{self.chrom}:{self.start:,}-{self.end:,}"


def parse_region(text: str) -> Region:
    """Read `chr21:28,000,000-31,000,000`, `21:28000000-31000000` or `chr21:28Mb-31Mb`."""
    chrom, _, span = text.rpartition(":")
    coordinates = _coordinates(span)
    if not chrom.strip() or len(coordinates) != 2:
        raise InputError(f"{text!r} is not a region: write it like {_EXAMPLE!r}")
    return _region(text, chrom, *coordinates)


def parse_place(text: str, chrom: str) -> Region:
    """Read a range or one position (a region of 1 bp), on `chrom` unless it names its own."""
    named, _, span = text.rpartition(":")
    coordinates = _coordinates(span)
    if len(coordinates) == 1:
        coordinates.append(coordinates[0] + 1)
    if len(coordinates) != 2:
        raise InputError(
            f"{text!r} is neither a position like 'chr21:28,215,400' nor a range like {_EXAMPLE!r}"
        )
    return _region(text, named or chrom, *coordinates)


def _region(text: str, chrom: str, start: int, end: int) -> Region:
    if end <= start:
        raise InputError(f"{text!r} must end after it starts")
    return Region(chrom.strip(), start, end)


def _coordinates(span: str) -> list[int]:
    """The base pairs that `span` lists between dashes; none if any cannot be read."""
    found, prefixes = [], set()
    for part in re.split(r"[-–—]|\.\.", span):
        match = _COORDINATE.fullmatch(part.strip())
        if not match:
            return []
        number, prefix = match["number"], match["prefix"].lower()
        value = Decimal(re.sub("[,_ ]", "", number)) * _BASE_PAIRS[prefix]
        # Without a unit, 28.000 may be 28 or 28,000.
        if value != int(value) or (not prefix and re.fullmatch(r"\d{1,3}\.\d{3}", number)):
            return []
        found.append(int(value))
        if value:
            prefixes.add(bool(prefix))
    # In 28-31Mb, the unit may or may not be meant for both.
    return found if len(prefixes) < 2 else []
