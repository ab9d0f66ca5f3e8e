"""Wiggle tracks: blocks of values under variableStep and fixedStep lines, counted from 1."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sliplink.errors import InputError
from sliplink.genomic._columns import Floats
from sliplink.genomic._rows import is_blank_or_comment, skipped
from sliplink.genomic._table import AMBIGUOUS, MISSING
from sliplink.genomic._text import line_error
from sliplink.genomic._track import Track, signal_track
from sliplink.settings.region import chromosome_key, find_chromosome

_KEYWORD = re.compile(r"(?:variable|fixed)Step\b")
_TRACK = re.compile(r"^track[ \t].*", re.MULTILINE)
_SEPARATORS = ' \t,;|"'
_SEPARATOR = re.compile(f"[{_SEPARATORS}]+")
_WHOLE = r"[0-9]{1,12}"
_VALUE = r"(?:-?[0-9]{1,20}(?:\.[0-9]*)?(?:[eE][-+]?[0-9]{1,2})?|nan|NaN)"
_PLAIN = {1: re.compile(rf"(?:{_VALUE}\n)*+"), 2: re.compile(rf"(?:{_WHOLE}[ \t]{_VALUE}\n)*+")}
_KEYS = {"variableStep": ("chrom", "span"), "fixedStep": ("chrom", "start", "step", "span")}


@dataclass(frozen=True)
class _Block:
    """`start` is None under variableStep. `body` is the text below the declaration's `line`."""

    chrom: str
    start: int | None
    step: int
    span: int
    line: int
    body: str


def is_wiggle(text: str) -> bool:
    return next(_declarations(text), None) is not None


def read_wiggle(path: Path, text: str, chrom: str | None, source: str) -> Track:
    """With `chrom`, the values of other chromosomes are not parsed."""
    starts = list(_declarations(text))
    above = text[: starts[0]].split("\n")[:-1]
    titles = [index for index, line in enumerate(above) if not is_blank_or_comment(line)]
    for index in titles:
        if "chrom=" in above[index] or not re.search(r"[^\W\d_]{2}", above[index]):
            problem = "expected a variableStep or fixedStep line above the values"
            raise line_error(path, index + 1, above[index], problem)
    _refuse_second_track(path, text, starts[0])
    blocks, line = [], len(above) + 1
    for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
        blocks.append(_block(path, line, text[start:end]))
        line += text.count("\n", start, end)
    if chrom is not None:
        key = chromosome_key(find_chromosome(chrom, {block.chrom for block in blocks}, source))
        blocks = [block for block in blocks if chromosome_key(block.chrom) == key]
    records = [_records(path, block) for block in blocks]
    if not any(map(len, records)):
        raise InputError(f"{path}, line {blocks[0].line}: no value follows")
    chroms = np.repeat([block.chrom for block in blocks], list(map(len, records)))
    notes = skipped(titles, "a title", path)
    return signal_track(path, "wiggle, counted from 1", chroms, np.concatenate(records), notes)


def _refuse_second_track(path: Path, text: str, start: int) -> None:
    """Files joined from one track's chromosomes repeat its line; other tracks would add up."""
    first = _TRACK.search(text)
    for match in _TRACK.finditer(text, start):
        if first and match[0].split() != first[0].split():
            problem = "a second track begins; put the one to use in a file of its own"
            raise line_error(path, text.count("\n", 0, match.start()) + 1, match[0], problem)


def _declarations(text: str) -> Iterator[int]:
    """Where the lines start that declare a block."""
    if "Step" in text:
        for match in _KEYWORD.finditer(text):
            start = text.rfind("\n", 0, match.start()) + 1
            if not text[start : match.start()].strip(_SEPARATORS):
                yield start


def _block(path: Path, line: int, text: str) -> _Block:
    declaration, _, body = text.partition("\n")
    kind, *pairs = _SEPARATOR.split(declaration.partition("#")[0].strip(_SEPARATORS))
    given = {key: value for key, _, value in (pair.partition("=") for pair in pairs)}
    keys = _KEYS.get(kind, ())
    numbers = [value for key, value in given.items() if key != "chrom"]
    if not (
        given.get("chrom")
        and len(given) == len(pairs)
        and given.keys() <= set(keys)
        and ("start" in given) == ("start" in keys)
        and all(re.fullmatch(_WHOLE, value) and int(value) > 0 for value in numbers)
    ):
        problem = (
            "expected variableStep chrom=chr1 span=10, or fixedStep chrom=chr1 start=1 step=10 "
            "span=10, with whole numbers from 1"
        )
        raise line_error(path, line, declaration, problem)
    start = int(given["start"]) if "start" in given else None
    step, span = (int(given.get(key, 1)) for key in ("step", "span"))
    return _Block(given["chrom"], start, step, span, line, body)


def _records(path: Path, block: _Block) -> Floats:
    fields = 2 if block.start is None else 1
    if _PLAIN[fields].fullmatch(block.body):
        cells = np.array(block.body.split(), dtype=float)
    else:
        lines = enumerate(block.body.split("\n"), block.line + 1)
        rows = [
            _row(path, number, line, fields)
            for number, line in lines
            # An empty cell in quotes may be a missing value, and would shift all that follow.
            if not is_blank_or_comment(line) or (fields == 1 and set(line) == {'"'})
        ]
        cells = np.array(rows, dtype=float)
    cells = cells.reshape(-1, fields)
    first = cells[:, 0] if block.start is None else block.start + block.step * np.arange(len(cells))
    return np.column_stack([np.maximum(first - 1, 0), first - 1 + block.span, cells[:, -1]])


def _row(path: Path, number: int, line: str, fields: int) -> list[float]:
    """One line in any spelling, such as 1001;2,5."""
    *position, cell = _SEPARATOR.split(line.strip(_SEPARATORS), maxsplit=fields - 1)
    problem = "expected a position and a value" if fields == 2 else "expected one value"
    if len(position) == fields - 1 and all(re.fullmatch(_WHOLE, part) for part in position):
        if "," in cell and AMBIGUOUS.fullmatch(cell):
            problem = f"the comma in {cell!r} may mark decimals or thousands: use a decimal point"
        elif cell.lower() in MISSING - {""}:
            return [*map(float, position), math.nan]
        elif re.fullmatch(r"[-+]?(\d{1,20}[.,]?\d*|\.\d+)([eE](-\d+|\+?\d\d?))?", cell, re.ASCII):
            return [*map(float, position), float(cell.replace(",", "."))]
    raise line_error(path, number, line, problem)
