"""One tolerant reader for every genomic table.

Opening a table finds its rows, separator and header, and splits a sample of rows, from which a
reader decides what the columns mean. `Table.load` then parses just those columns in full.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sliplink.errors import InputError
from sliplink.genomic._text import has_pattern, parse_csv, read_lines

MISSING = frozenset({"", ".", "na", "n/a", "nan", "none", "null", "*"})
NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,' _]\d+)*\.?|\.\d+)(?:[eE][-+]?\d+)?")
PLACEHOLDER = re.compile(r"(0|-1)([.,]0+)?")
WHOLE = re.compile(r"-?\d+([.,]0*)?|\d(\.\d+)?[eE]\+?\d+|[1-9]\d{0,2}([,' ]\d{3})+([.,]0+)?")
# chr1:100-200, or WashU's chr1:100-200,5 and chr1,100,200. A comma in the end separates
# thousands only if the start has one too.
INTERVAL = re.compile(
    r"(?P<chrom>[^\s:,]*[^\s:,\d][^\s:,]*(?=,)|[^\s:,]+(?=:))[:,]"
    r"(?P<start>(?P<grouped>\d{1,3}(?:,\d{3})+(?=-))|\d[\d.]*(?:[eE]\+?\d+)?)[-,]"
    r"(?P<end>(?(grouped)\d{1,3}(?:,\d{3})+|\d[\d.]*(?:[eE]\+?\d+)?))(?:, ?(?P<score>\S+))?"
)

_Item = TypeVar("_Item")

_SAMPLE_ROWS = 300
_ROWS_AT_ONCE = 2000  # few enough that their cells stay in the cache
_BLANK = ' \t,;"'
_COMMENT = ("#", "track ", "track\t", "track,", "track;", "browser ", "browser\t", "sep=")
# Looking at the first character alone settles nearly every line, three times faster.
_DOUBTFUL_STARTS = _BLANK + "".join(comment[0] for comment in _COMMENT)
# A space stands for any run of spaces and tabs.
_SEPARATORS = ("\t", ";", " ", ",", "|")
_COORDINATE_NAME = re.compile(r"start|begin|^x1$|^iva$", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,.' _])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[,.]\d{3}")


class Table:
    """A text table. Columns count from 0 here and from 1 in messages.

    `header` is empty or has a name for each column. `first` is 1 after a column of row names.
    `filled` is `width` without the empty columns at the end.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes: list[str] = []
        lines = read_lines(path)
        kept = [
            index
            for index, line in enumerate(lines)
            if line[:1] not in _DOUBTFUL_STARTS
            or ((bare := line.lstrip(_BLANK)) and not bare.startswith(_COMMENT))
        ]
        if not kept:
            raise InputError(f"{path} has no rows")
        self._separator = _find_separator([lines[index] for index in _spread(kept)])
        self.header: list[str] = []
        body = self._skip_preamble(lines, kept)
        self._lines = [lines[index] for index in body]
        self._line_indices = body
        rows = [_split(line, self._separator) for line in _spread(self._lines)]
        self.width = Counter(map(len, rows)).most_common(1)[0][0]
        self._name_columns(rows)
        self._sample = [row + [""] * (self.width - len(row)) for row in rows]
        self.filled = max((c + 1 for c in range(self.width) if any(self.sample(c))), default=0)
        self.first = int(bool(self.header) and _plain(self.header[0]) in ("", "unnamed0"))
        self._data = b""
        self._regular = False  # whether every row has the same number of separators
        self._frame = pd.DataFrame()

    def __len__(self) -> int:
        return len(self._lines)

    def sample(self, column: int) -> list[str]:
        """Cells from all through a column; empty ones beyond the last column."""
        return [row[column] if column < self.width else "" for row in self._sample]

    def mostly(self, column: int, pattern: re.Pattern[str]) -> bool:
        """Whether half of the column or more matches: a broken row does not hide its meaning."""
        cells = self.sample(column)
        return 2 * sum(bool(pattern.fullmatch(cell)) for cell in cells) >= len(cells)

    def name(self, column: int) -> str:
        """The column's name in lower-case letters and digits; empty without a header."""
        return _plain(self.header[column]) if column < len(self.header) else ""

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that the header has."""
        plain = [_plain(name) for name in self.header]
        return next((plain.index(name) for name in map(_plain, names) if name in plain), None)

    def label(self, column: int) -> str:
        name = f" ({self.header[column]})" if self.name(column) else ""
        return f"column {column + 1}{name}"

    def error(self, row: int, problem: str) -> InputError:
        """An error that names and shows the row's line."""
        line = " ".join(self._lines[row].split())
        shown = line if len(line) <= 120 else line[:119] + "…"
        return InputError(
            f"{self.path}, line {self._line_indices[row] + 1}: {problem}. The line reads {shown!r}"
        )

    def load(self, numbers: Iterable[int], texts: Iterable[int]) -> None:
        """Parse these columns for all rows."""
        as_text = set(texts)
        columns = as_text.union(numbers) or {0}
        # pandas would read 100.000 as 100, where it may have been written for 100,000.
        for column in columns:
            marked = [cell for cell in self.sample(column) if not cell.isdigit()]
            if marked and all(map(_GROUPED.fullmatch, marked)):
                as_text.add(column)
        # A first row of full width tells pandas how many columns there are.
        names = self._separator.join(map(str, range(self.width)))
        self._data = "\n".join([names, *self._lines, ""]).encode()
        self._regular = self._separator != " " and has_pattern(
            self._data, self._separator * (self.width - 1), len(self) + 1, self._separator
        )
        if not self._regular:
            self._refuse_long_rows()
        try:
            self._frame = parse_csv(
                self._data,
                sep=r"\s+" if self._separator == " " else self._separator,
                index_col=False,
                usecols=[str(column) for column in columns],
                dtype={str(column): object for column in as_text},
                skipinitialspace=True,
            ).rename(columns=int)
        except pd.errors.ParserError:
            self._frame = pd.DataFrame()
        if len(self._frame) != len(self):
            row = next((row for row, line in enumerate(self._lines) if line.count('"') % 2), 0)
            raise self.error(row, "a quotation mark is not closed")

    def words(self, column: int) -> tuple[NDArray[np.intp], list[str]]:
        """For each row, an index into the list of the column's distinct words."""
        codes, distinct = pd.factorize(self._frame[column])
        return codes, [word.strip(" '") for word in distinct]

    def raw(self, column: int) -> bytes:
        """A column's cells, one on each line."""
        if not self._regular or b'"' in self._data:
            rows = (_split(line, self._separator) for line in self._lines)
            return "".join(f"{''.join(row[column : column + 1])}\n" for row in rows).encode()
        parts = []
        for first in range(0, len(self), _ROWS_AT_ONCE):
            cells = self._separator.join(self._lines[first : first + _ROWS_AT_ONCE])
            parts.append("\n".join([*cells.split(self._separator)[column :: self.width], ""]))
        return "".join(parts).encode()

    def numbers(self, column: int, what: str, *, whole: bool = False) -> NDArray[np.float64]:
        """A loaded column as finite numbers. `whole` says that 1,234 can only mean 1234."""
        return self.to_numbers(self._frame[column], f"{what} in {self.label(column)}", whole=whole)

    def to_numbers(self, cells: pd.Series, what: str, *, whole: bool) -> NDArray[np.float64]:
        """One cell for each row as a finite number, or an error that names the line."""
        parsed = cells if cells.dtype.kind in "iuf" else self._respell(cells, what, whole)
        values = parsed.to_numpy(np.float64)
        if not np.isfinite(values).all():
            row = int(np.argmin(np.isfinite(values)))
            cell = str(cells.iloc[row]).strip()
            problem = f"is {cell!r}, not a number" if cell else "is missing"
            raise self.error(row, f"the {what} {problem}")
        return values

    def _respell(self, cells: pd.Series, what: str, whole: bool) -> pd.Series:
        """Read thousands separators and decimal commas, judging by the whole column."""
        text = [str(cell).strip(" '") for cell in cells.tolist()]
        marked = [cell for cell in text if not cell.isdigit() and NUMBER.fullmatch(cell)]
        telling = next((cell for cell in marked if not _AMBIGUOUS.fullmatch(cell)), None)
        if telling is not None:
            grouped = _GROUPED.fullmatch(telling)
            last_mark = re.sub(r"[^.,]", "", telling)[-1:]
            swapped = grouped is not None and grouped[1] == last_mark
            decimal_comma = last_mark == ("." if swapped else ",")
        elif marked and whole:
            decimal_comma = "." in marked[0]
        elif marked and "," in marked[0]:
            raise self.error(
                text.index(marked[0]),
                f"the {what} is {marked[0]!r}, where the comma may mark decimals or thousands: "
                "save numbers with a decimal point and no thousands separator",
            )
        else:
            decimal_comma = False
        decimal, thousands = (",", ".") if decimal_comma else (".", ",")
        ungroup = str.maketrans("", "", thousands + "' _")
        plain = [cell.translate(ungroup) if _GROUPED.fullmatch(cell) else cell for cell in text]
        return pd.to_numeric(pd.Series([c.replace(decimal, ".") for c in plain]), errors="coerce")

    def _skip_preamble(self, lines: list[str], kept: list[int]) -> list[int]:
        """Find the header among the lines above the data, and return the lines of data."""
        start = next((i for i in kept if _is_data(_split(lines[i], self._separator))), None)
        if start is None:
            raise InputError(
                f"{self.path}, line {kept[0] + 1}: no row from here on has genomic coordinates"
            )
        titles = [index for index in kept[:start] if index < start]
        body = kept[len(titles) :]
        candidates, width = {}, len(_split(lines[start], self._separator))
        for index in range(start):
            line = lines[index].lstrip("# ")
            names = _split(line, self._separator)
            # A header added by hand may have spaces above rows with tabs.
            names = names if len(names) > 2 else _split(line, " ")
            # A sentence may speak of starts and ends too.
            prose = any(name.endswith((":", ".")) for name in names[:1] + names[-1:]) or (
                len(names) > width + 1 and any(name.endswith((":", ",")) for name in names)
            )
            if len(names) > 2 and (index in titles or (_coordinate_names(names) and not prose)):
                candidates[index] = names
        if candidates:
            # Of a title, a header and a row of units, the header names the most coordinates.
            header_index = max(
                candidates, key=lambda i: (_coordinate_names(candidates[i]), len(candidates[i]))
            )
            self.header = candidates[header_index]
            titles = [index for index in titles if index != header_index]
            # Files joined with cat repeat their header.
            header_line = lines[header_index]
            body = [index for index in body if lines[index] != header_line]
        self.notes += [
            f"Skipped line {index + 1} of {self.path.name} as a title." for index in titles[:5]
        ]
        if len(titles) > 5:
            self.notes.append(f"Skipped {len(titles) - 5:,} more lines above the first row.")
        return body

    def _name_columns(self, rows: list[list[str]]) -> None:
        if not self.header:
            return
        row_names = [row[0] for row in rows if row[0].isdigit()]
        # R's write.table gives the column of row names no name.
        if len(self.header) == self.width - 1 and len(set(row_names)) == len(rows):
            self.header.insert(0, "")
        longest = max(map(len, rows))
        if len(self.header) > longest and self._separator == " ":
            self.notes.append(f"The header of {self.path.name} has too many words to be used.")
            self.header = []
        else:
            self.width = max(self.width, min(len(self.header), longest))
            self.header = (self.header + [""] * self.width)[: self.width]

    def _refuse_long_rows(self) -> None:
        """Two rows on one line, or a separator inside a cell, would shift or lose values."""
        separator = self._separator
        if separator == " ":
            fields = np.array([len(line.split()) for line in self._lines])
        else:
            data = np.frombuffer(self._data, np.uint8)
            marks = np.flatnonzero(data == ord(separator))
            fields = np.diff(np.searchsorted(marks, np.flatnonzero(data == ord("\n")))) + 1
        for row in np.flatnonzero(fields > self.width).tolist():
            extra = _split(self._lines[row], separator)[self.width :]
            if any(extra) and not extra[0].startswith("#"):
                raise self.error(
                    row, f"it has {self.width + len(extra)} fields where others have {self.width}"
                )


def _spread(items: Sequence[_Item]) -> Sequence[_Item]:
    return items[:: 1 + len(items) // _SAMPLE_ROWS]


def _plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def _coordinate_names(names: list[str]) -> int:
    return sum(bool(_COORDINATE_NAME.search(name)) for name in names)


def _split(line: str, separator: str) -> list[str]:
    if '"' not in line or len(line) > csv.field_size_limit():
        cells = line.split(None if separator == " " else separator)
    else:
        line = " ".join(line.split()) if separator == " " else line
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip().strip("'") for cell in cells]


def _has_coordinates(cells: list[str]) -> bool:
    numeric = [bool(NUMBER.fullmatch(cell)) for cell in cells]
    adjacent = any(a and b for a, b in pairwise(numeric[1:]))
    return adjacent or (len(cells) > 1 and any(INTERVAL.fullmatch(cell) for cell in cells))


def _is_data(cells: list[str]) -> bool:
    """Generous, so that a broken first row is reported instead of being taken for a header."""
    # pandas names the columns of a frame without names 0, 1, 2, …
    named = [cell for cell in cells if cell]
    if len(named) > 2 and named == [str(number) for number in range(len(named))]:
        return False
    after_chromosome = bool(re.fullmatch(r"(?i)(chr)?(\d+|[XYM])", cells[0])) and any(
        NUMBER.fullmatch(cell) for cell in cells[1:]
    )
    return after_chromosome or _has_coordinates(cells)


def _find_separator(lines: Sequence[str]) -> str:
    """The separator under which most rows show coordinates and have one number of fields."""

    def consistent_rows(separator: str) -> int:
        rows = (_split(line, separator) for line in lines)
        widths = Counter(len(row) for row in rows if _has_coordinates(row))
        return max(widths.values(), default=0)

    return max(_SEPARATORS, key=consistent_rows)
