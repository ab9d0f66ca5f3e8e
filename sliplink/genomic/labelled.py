"""Intervals that may carry labels, as compartment callers and ChromHMM write them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sliplink.errors import InputError
from sliplink.genomic._columns import STRAND, Integers, read_intervals, shared_chromosomes
from sliplink.genomic._naming import chosen_column, listed, span, words_of
from sliplink.genomic._table import Table
from sliplink.genomic._text import read_text
from sliplink.genomic._track_layout import Layout, find_layout
from sliplink.genomic._wiggle import is_wiggle
from sliplink.settings.region import find_chromosome

# Words in the name of a column of labels. A plain `name` often just numbers the rows.
_LABEL_WORDS = (
    {"compartment", "subcompartment", "comp", "state", "label", "class", "type", "annotation"},
    {"name"},
)


@dataclass(frozen=True, eq=False)
class Labelled:
    """A file's rows on one chromosome. `codes` index `labels`, which are the whole file's."""

    intervals: Integers  # rows of start and end, as in BED
    codes: NDArray[np.intp]
    labels: list[str]
    source: str  # the file and the column of its labels, for messages
    notes: tuple[str, ...]

    def named(self, wanted: Sequence[str]) -> Integers:
        """The intervals with one of these labels, or all if none is given."""
        for label in wanted:
            if label not in self.labels:
                known = sorted(
                    set(self.labels), key=lambda it: (label.lower() not in it.lower(), it)
                )
                raise InputError(
                    f"no row is labelled {label!r} in {self.source}, which has "
                    f"{listed([repr(it) for it in known])}; `column` picks another column"
                )
        chosen = np.isin(self.labels, wanted)[self.codes] if wanted else slice(None)
        return self.intervals[chosen]


def _label_column(table: Table, layout: Layout) -> int:
    after = 2 if layout.kind == "GFF" else max(layout.position) + 1
    others = [c for c in range(table.first, table.filled) if c not in layout.position]
    if after in others and not table.is_named(after):
        return after
    texts = [c for c in others if not (table.is_numeric(c) or table.mostly(c, STRAND))]
    # ChromHMM's states may be numbers, but words go before a score that has a like name.
    choices = [
        [column for column in columns if words & words_of(table, column)]
        for words in _LABEL_WORDS
        for columns in (texts, others)
    ]
    found = next(filter(None, choices), texts)
    if not found:
        raise InputError(
            f"{table.path} has no column of labels, such as the fourth of a BED file; "
            "give `column`, or leave `name` out to take every row"
        )
    if len(found) > 1:
        raise InputError(
            f"the labels of {table.path} may be in {' or '.join(map(table.label, found))}; "
            "give `column`"
        )
    return found[0]


def read_labelled(path: Path, chrom: str, *, labelled: bool, column: str | None) -> Labelled:
    """Labels are read only if `labelled`: from `column`, or from where the file shows them."""
    if is_wiggle(text := read_text(path)):
        raise InputError(f"{path} is a wiggle track, where a BED file of intervals is needed")
    table = Table(path, text.split("\n"))
    layout, at = find_layout(table, "track", "none", "none"), None
    if labelled:
        at = chosen_column(table, column, "label", layout.position) if column else None
        at = _label_column(table, layout) if at is None else at
    texts = [layout.position[0]] if at is None else [layout.position[0], at]
    table.load(layout.position[1:], texts, ragged=layout.kind == "GFF")
    found = read_intervals(table, layout.position)
    start = np.maximum(found.start - layout.from_one, 0)
    names, (chroms,) = shared_chromosomes(found)
    here = (names == find_chromosome(chrom, names.tolist(), path))[chroms]

    codes, labels = (np.zeros(len(table), np.intp), [""]) if at is None else table.words(at)
    place = f"position in {span(layout.position)}" + ", counted from 1" * layout.from_one
    use = "every row is taken" if at is None else f"label in {table.label(at)}"
    if at is None and layout.kind == "bedGraph":
        table.notes.append(f"The values of {path.name} are not used, whatever their sign or size.")
    kind = layout.kind if layout.from_one else "a table" if table.header else "BED"
    return Labelled(
        intervals=np.column_stack([start, np.maximum(found.end, start + 1)])[here],
        codes=codes[here],
        # A table that went through floating point calls state 8 "8.0".
        labels=[re.sub(r"^(\d+)\.0$", r"\1", label) for label in labels],
        source=str(path) if at is None else f"{table.label(at)} of {path}",
        notes=(f"Read {path.name} as {kind}: {place}; {use}.", *table.notes),
    )
