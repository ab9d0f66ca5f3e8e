"""Genomic meaning for a table's columns: intervals, chromosomes and strands."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sliplink.genomic._rows import INTERVAL, NUMBER
from sliplink.genomic._table import MISSING, Table
from sliplink.genomic._text import has_pattern, parse_csv
from sliplink.settings.region import chromosome_key

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

STRAND = re.compile(r"[-+.*]")
CHROMOSOME = re.compile(r"\d{1,3}(\.0)?|(?![-+]?[\d.,' ]*(?:[eE][-+]?\d+)?$)\S+")
_FORWARD = ("+", "p", "1", "+1", "1.0", "f", "fw", "fwd", "plus", "forward", "pos", "positive")
_REVERSE = ("-", "n", "-1", "-1.0", "r", "rv", "rev", "minus", "reverse", "neg", "negative")
STRANDS = dict.fromkeys(_FORWARD, 1) | dict.fromkeys(_REVERSE, -1)
# bedtools getfasta may put a strand in brackets after the name of a sequence.
_VALID_NAME = re.compile(
    r"\.|(?!(na|nan|null|total)$)\w[\w.|*:=+#@-]*(\([-+.]?\))?", re.ASCII | re.IGNORECASE
)
_SCIENTIFIC = re.compile(r"\d(?:[.,](?P<decimals>\d+))?(?P<mark>[eE]\+?)(?P<exponent>\d{1,2})")
_COARSE_BP = 1000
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
        table.mostly(column, CHROMOSOME)
        and table.mostly(column + 1, NUMBER)
        and table.mostly(column + 2, NUMBER)
    )


def read_intervals(table: Table, columns: Sequence[int], *, scored: bool = False) -> Intervals:
    """Intervals from three loaded columns, or from one that reads chr1:100-200.

    Two columns hold a chromosome and a position, which is then both start and end. Rows whose
    chromosome is "." keep BEDPE's −1 for unknown coordinates. `scored` asks for the score.
    """
    score = None
    if len(columns) > 1:
        _check_digits(table, columns[1:])
        codes, names = table.words(columns[0])
        start = end = table.numbers(
            columns[1], "start" if len(columns) == 3 else "position", whole=True
        )
        if len(columns) == 3:
            end = table.numbers(columns[2], "end", whole=True)
    else:
        parts, label = _split_intervals(table, columns[0]), table.label(columns[0])
        codes, distinct = pd.factorize(parts[0])
        names = [name.strip() for name in distinct]
        start = table.to_numbers(parts[1], f"start in {label}", whole=True)
        end = table.to_numbers(parts[2], f"end in {label}", whole=True)
        if scored and 3 in parts:
            score = table.to_numbers(parts[3], f"score in {label}", whole=False)
    # A table that went through floating point calls chromosome 8 "8.0".
    names = [re.sub(r"^(\d+)\.0$", r"\1", name) for name in names]
    invalid = np.array([not _VALID_NAME.fullmatch(name) for name in names])[codes]
    unknown = np.array([name == "." for name in names])[codes]
    problems = {
        "the name of a chromosome is missing or garbled": invalid,
        "a coordinate is not a whole number": (start != start.round()) | (end != end.round()),
        "a coordinate is negative": start < np.where(unknown, -1, 0),
        "a coordinate is beyond any chromosome": end > _LARGEST_COORDINATE,
        "an interval ends before it starts": end < start,
    }
    refuse_rows(table, problems)
    return Intervals(codes, names, start.astype(np.int64), end.astype(np.int64), score)


def refuse_rows(table: Table, problems: dict[str, NDArray[np.bool_]]) -> None:
    """Raise for the first row that has one of the problems."""
    for problem, rows in problems.items():
        if rows.any():
            raise table.error(int(np.argmax(rows)), problem)


def read_strands(table: Table, column: int, *, homer: bool = False) -> Integers:
    """+1, −1, or 0 where none is given, from a loaded column. HOMER writes 0 for + and 1 for −."""
    codes, words = table.words(column)
    zeros, ones = ("0", "0.0"), ("1", "1.0")
    known = STRANDS | dict.fromkeys((*MISSING, "?", *zeros), 0)
    if homer and not {"-1", "-1.0"} & set(words):
        known |= dict.fromkeys(zeros, 1) | dict.fromkeys(ones, -1)
    for code, word in enumerate(words):
        if word.lower() not in known:
            row = int(np.argmax(codes == code))
            raise table.error(row, f"the strand in {table.label(column)} is {word!r}, not + or -")
    strands = np.array([known[word.lower()] for word in words], dtype=np.int64)
    if not homer and strands.min() == 0 and {*zeros} & {*words} and {*ones} & {*words}:
        raise table.error(
            int(np.argmax(np.isin(words, zeros)[codes])),
            f"the strands in {table.label(column)} are 0 and 1, and programs differ on which is "
            "forward: write + and -, or give the strand column as none",
        )
    return strands[codes]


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


def _check_digits(table: Table, columns: Sequence[int]) -> None:
    """Refuse positions that lost digits, as in a spreadsheet's 1.05E+06.

    R writes round numbers such as 1e+05 exactly, and among larger ones that it writes in full.
    """
    samples = [table.sample(column) for column in columns]
    matches = [[_SCIENTIFIC.fullmatch(cell) for cell in sample] for sample in samples]
    short = [(row, match) for found in matches for row, match in enumerate(found) if match]
    if not short:
        return
    digits = 1 + max(len(match["decimals"] or "") for _, match in short)
    exponents = [int(match["exponent"]) for _, match in short]
    step = 10 ** (max(exponents) + 1 - digits)
    full = [len(cell) for sample in samples for cell in sample if cell.isdigit()]
    if step <= 1 or max(full, default=0) > min(exponents):
        return
    collapsed = len(columns) > 1 and any(samples[0][row] == samples[1][row] for row, _ in short)
    from_spreadsheet = short[0][1]["mark"] == "E+" and step >= _COARSE_BP
    count = ("one digit", "two digits", "three digits")[digits - 1] if digits < 4 else None
    count = count or f"{digits} digits"
    if collapsed or from_spreadsheet:
        raise table.error(
            table.sampled_rows[short[0][0]],
            f"the positions were rounded to {count}, or {step:,} bp, as a spreadsheet does: go "
            "back to the original file, or save them as whole numbers",
        )
    note = f"Positions in {table.path.name} have only {count}, and may have been rounded."
    if note not in table.notes:
        table.notes.append(note)


def _split_intervals(table: Table, column: int) -> pd.DataFrame:
    """Columns 0 to 2, and 3 if there are scores, from cells like chr1:100-200,5."""
    cells = table.raw(column)
    first = INTERVAL.fullmatch(table.sample(column)[0])
    fields = 4 if first and first["score"] else 3
    # The common spellings go through pandas' parser, which is several times faster.
    marks = ":-," if ":" in table.sample(column)[0] else ",,,"
    if first and has_pattern(cells, marks[: fields - 1], len(table), ":-,"):
        plain = cells.translate(bytes.maketrans(b":-", b",,"))
        return parse_csv(plain, header=None, dtype={0: object}, quoting=csv.QUOTE_NONE)
    matches = [INTERVAL.fullmatch(cell.strip(" '")) for cell in cells.decode().split("\n")[:-1]]
    if None in matches:
        row = matches.index(None)
        raise table.error(row, f"{table.label(column)} is not an interval like chr1:100-200")
    parts = ("chrom", "start", "end", "score")[:fields]
    return pd.DataFrame([[match[part] or "" for part in parts] for match in matches if match])
