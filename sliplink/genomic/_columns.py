"""Genomic meaning for a table's columns: intervals, chromosomes and strands."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sliplink.genomic._table import INTERVAL, MISSING, NUMBER, Table
from sliplink.genomic._text import has_pattern, parse_csv
from sliplink.genomic.region import chromosome_key

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

STRAND = re.compile(r"[-+.*]")
_CHROMOSOME = re.compile(r"\d{1,3}(\.0)?|(?![-+]?[\d.,' ]*(?:[eE][-+]?\d+)?$)\S+")
_VALID_NAME = re.compile(r"\.|(?!(na|nan|null|total)$)\w[\w.|*:=+#@-]*", re.ASCII | re.IGNORECASE)
_STRANDS = dict.fromkeys(("+", "p", "1", "+1", "f", "plus", "forward"), 1) | dict.fromkeys(
    ("-", "n", "-1", "r", "minus", "reverse"), -1
)
_LARGEST_COORDINATE = 10**12


@dataclass(frozen=True)
class Intervals:
    """One interval for each row. `codes` index `names`; `score` is the 5 of chr1:100-200,5."""

    codes: NDArray[np.intp]
    names: list[str]
    start: Integers
    end: Integers
    score: Floats | None = None


def is_interval(table: Table, column: int) -> bool:
    """Whether this column and the next two hold a chromosome, a start and an end."""
    return (
        table.mostly(column, _CHROMOSOME)
        and table.mostly(column + 1, NUMBER)
        and table.mostly(column + 2, NUMBER)
    )


def read_intervals(table: Table, columns: Sequence[int]) -> Intervals:
    """Intervals from three loaded columns, or from one that reads chr1:100-200.

    Rows whose chromosome is "." keep BEDPE's −1 for unknown coordinates.
    """
    score = None
    if len(columns) == 3:
        codes, names = table.words(columns[0])
        start = table.numbers(columns[1], "start", whole=True)
        end = table.numbers(columns[2], "end", whole=True)
    else:
        parts, label = _split_intervals(table, columns[0]), table.label(columns[0])
        codes, distinct = pd.factorize(parts[0])
        names = [name.strip() for name in distinct]
        start = table.to_numbers(parts[1], f"start in {label}", whole=True)
        end = table.to_numbers(parts[2], f"end in {label}", whole=True)
        if 3 in parts:
            score = table.to_numbers(parts[3], f"score in {label}", whole=False)
    # A table that went through floating point calls chromosome 8 "8.0".
    names = [re.sub(r"^(\d+)\.0$", r"\1", name) for name in names]
    invalid = np.array([not _VALID_NAME.fullmatch(name) for name in names])[codes]
    unknown = np.array([name == "." for name in names])[codes]
    problems = {
        "the name of a chromosome is missing or garbled": invalid,
        "a coordinate is not a whole number": (start % 1 != 0) | (end % 1 != 0),
        "a coordinate is negative": (start < 0) & ~unknown,
        "a coordinate is beyond any chromosome": end > _LARGEST_COORDINATE,
        "an interval ends before it starts": end < start,
    }
    for problem, rows in problems.items():
        if rows.any():
            raise table.error(int(np.argmax(rows)), problem)
    return Intervals(codes, names, start.astype(np.int64), end.astype(np.int64), score)


def read_strands(table: Table, column: int) -> Integers:
    """+1, −1, or 0 where none is given, from a loaded column."""
    codes, words = table.words(column)
    known = _STRANDS | dict.fromkeys((*MISSING, "0"), 0)
    for code, word in enumerate(words):
        if word.lower() not in known:
            row = int(np.argmax(codes == code))
            raise table.error(row, f"the strand in {table.label(column)} is {word!r}, not + or -")
    return np.array([known[word.lower()] for word in words], dtype=np.int64)[codes]


def shared_chromosomes(*groups: Intervals) -> tuple[NDArray[np.str_], list[NDArray[np.intp]]]:
    """One name for each chromosome however it is spelled, and each group's indices into them."""
    spelling = {chromosome_key(name): name for group in groups[::-1] for name in group.names}
    index = {key: number for number, key in enumerate(sorted(spelling))}
    codes = [
        np.array([index[chromosome_key(name)] for name in group.names])[group.codes]
        for group in groups
    ]
    return np.array([spelling[key] for key in index]), codes


def on_chromosome(chroms: NDArray[np.str_], chrom: str) -> NDArray[np.bool_]:
    """Which of `chroms` name `chrom`, with or without `chr`."""
    key = chromosome_key(chrom)
    return np.isin(chroms, [name for name in set(chroms.tolist()) if chromosome_key(name) == key])


def _split_intervals(table: Table, column: int) -> pd.DataFrame:
    """Columns 0 to 2, and 3 if there are scores, from cells like chr1:100-200,5."""
    cells = table.raw(column)
    first = INTERVAL.fullmatch(table.sample(column)[0])
    fields = 4 if first and first["score"] else 3
    # The common spelling goes through pandas' parser, which is several times faster.
    if has_pattern(cells, ":-,"[: fields - 1], len(table), ":-,"):
        plain = cells.translate(bytes.maketrans(b":-", b",,"))
        return parse_csv(plain, header=None, dtype={0: object}, quoting=csv.QUOTE_NONE)
    matches = [INTERVAL.fullmatch(cell.strip()) for cell in cells.decode().split("\n")[:-1]]
    if None in matches:
        row = matches.index(None)
        raise table.error(row, f"{table.label(column)} is not an interval like chr1:100-200")
    parts = ("chrom", "start", "end", "score")[:fields]
    return pd.DataFrame([[match[part] or "" for part in parts] for match in matches if match])
