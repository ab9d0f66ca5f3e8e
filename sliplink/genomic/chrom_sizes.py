"""A genome's chromosomes and their lengths, from a chrom.sizes or a FASTA index."""

import re
from os import PathLike
from pathlib import Path

from sliplink.errors import InputError
from sliplink.genomic._text import line_error, read_text
from sliplink.settings.region import chromosome_key

__all__ = ["read_chrom_sizes"]

# Commas only between groups of three digits. A spreadsheet's 2.49E+08 has lost digits.
_LENGTH = re.compile(r"([0-9]{1,15}|[0-9]{1,3}(?:,[0-9]{3}){1,4})(?:[.,]00?)?")
_ROW = re.compile(r'\s*"?([^\s",;]+)"?(?:\s*[,;]\s*|\s+)(?:"([^"]*)"|([^\s;]+))(.*)')
_LENGTH_NAME = re.compile(r"size|len|\bbp\b|bases|^end$", re.IGNORECASE)
_FORM = "a row needs a chromosome's name and its length in bp, in plain digits: chr21 46709983"


def _length(cell: str, rest: str) -> int | None:
    if re.match(r" [0-9]{3}(?![0-9])", rest) and len(cell) <= 3:
        return None  # 46 709 983, or a short sequence and further columns
    match = _LENGTH.fullmatch(cell.rstrip(",")) or re.match(r"([0-9]{4,15}),", cell)
    return int(match[1].replace(",", "")) if match else None


def read_chrom_sizes(path: str | PathLike[str]) -> dict[str, int]:
    """The length in bp of each chromosome, in the file's order. Further columns are ignored."""
    path = Path(path)
    sizes: dict[str, int] = {}
    seen: dict[str, tuple[str, int]] = {}
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if not line.strip(" \t,;") or line.lstrip(' \t"').startswith("#"):
            continue
        if (row := _ROW.fullmatch(line)) is None:
            raise line_error(path, number, line, _FORM)
        name, cell = row[1], (row[2] or row[3] or "").strip()
        length = _length(cell, row[4])
        if length is None and not sizes and _LENGTH_NAME.search(cell):
            continue  # a header
        if not length:
            raise line_error(path, number, line, _FORM)
        first, where = seen.setdefault(chromosome_key(name), (name, number))
        if where != number:
            spelled = f", as {first}" * (first != name)
            raise line_error(path, number, line, f"{name} is already on line {where}{spelled}")
        sizes[name] = length
    if not sizes:
        raise InputError(f"{path} lists no chromosome: {_FORM}")
    return sizes
