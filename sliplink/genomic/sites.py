"""CTCF sites, motifs and loading tracks, as the common programs write them."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sliplink.errors import InputError
from sliplink.genomic._columns import Integers
from sliplink.genomic._text import read_text
from sliplink.genomic._track import Track
from sliplink.genomic._track_table import read_table
from sliplink.genomic._wiggle import is_wiggle, read_wiggle
from sliplink.genomic.bigwig import is_bigwig, read_bigwig, refuse_beyond_excerpt
from sliplink.genomic.reading import Reading
from sliplink.settings.region import Region, chromosome_key, find_chromosome, parse_region

__all__ = ["Track", "best_motifs", "read_ctcf_sites", "read_motifs", "read_track"]


def read_track(
    path: str | PathLike[str],
    *,
    region: Region | str | None = None,
    signal_column: int | str | None = None,
) -> Track:
    """Read a file of any format listed in docs/genome-input.md, bigWig and wiggle among them.

    The signal is narrowPeak's signalValue, BED's score, a track's value, or a column named as one.
    `signal_column`, a name or a number counted from 1, chooses another, and "none" says that there
    is none. A missing value is 0. A row that repeats an earlier one counts once.

    With `region`, the result holds the intervals that overlap it, and no more is read of a bigWig.

    `qvalue`, `gc_score` and `peak_count` are no signals, nor is an unnamed column of positions or
    row numbers. A `score` yields to a named signal or enrichment.
    """
    region = parse_region(region) if isinstance(region, str) else region
    track = read_around(Path(path), region, signal_column, str(path), Reading())
    if region is None:
        return track
    return track.select(
        (np.maximum(track.end, track.start + 1) > region.start) & (track.start < region.end)
    )


def read_around(
    path: Path, region: Region | None, signal_column: int | str | None, source: str, read: Reading
) -> Track:
    """The region of a bigWig file, or its chromosome of a text. `source` is for messages."""
    text = None if is_bigwig(path) else read(read_text, path)
    if text is not None and not is_wiggle(text):
        if region is None:
            return read_table(path, text, "track", signal_column=signal_column)
        refuse_beyond_excerpt(text, region, source)
        track = read(
            read_table, path, text, "track", signal_column=signal_column, strand_column="none"
        )
        return track.on(find_chromosome(region.chrom, track.names, source))
    if signal_column is not None:
        raise InputError(
            f"{source} is a bigWig or wiggle file, which has no columns to choose from"
        )
    if text is None:
        return read_bigwig(path, region, source)
    return read_wiggle(path, text, region.chrom if region else None, source)


def read_motifs(
    path: str | PathLike[str],
    *,
    score_column: int | str | None = None,
    strand_column: int | str | None = None,
    name: str | None = None,
) -> Track:
    """Read motifs with their strands and, as `signal`, their scores, or −log₁₀ of their p-values.

    Of a file with several factors, CTCF's rows are kept, or those of the motif `name`, which may
    be "all". The columns are chosen as in `read_track`.
    """
    motifs = read_table(
        Path(path),
        _table_text(Path(path)),
        "motifs",
        signal_column=score_column,
        strand_column=strand_column,
        factor=name,
    )
    if not motifs.strand.any():
        raise InputError(f"{path} has no column of strands (+ or -), which a motif file needs")
    return motifs.select(motifs.strand != 0)


def read_ctcf_sites(
    path: str | PathLike[str],
    motifs: str | PathLike[str] | Track | None = None,
    *,
    signal_column: int | str | None = None,
    strand_column: int | str | None = None,
    name: str | None = None,
) -> Track:
    """Read CTCF sites from a stranded file, or from peaks and `motifs`, a file or a `Track`.

    A peak without a strand takes the strand and the centre of the best-scoring motif that
    overlaps it. It keeps strand 0 if there is none, or if the best tie on opposite strands. A + in
    every row is a peak caller's filler and no strand, unless `strand_column` names its column, or
    there are few rows and no motifs. The keywords apply to `path`, and are as in `read_motifs`.

    A strand is + or -, 1 or -1, or a word such as "forward". HOMER counts from 1, and writes 0 for
    + and 1 for -. Elsewhere a column of 0 and 1 is refused, since programs differ on its meaning.
    A `strand` that is the same in every row yields to a column such as `ctcf_strand`. Unnamed
    p-values are no signal, and a `score` between 0 and 1 and mostly below 0.001 is taken for one.
    """
    sites = read_table(
        Path(path),
        _table_text(Path(path)),
        "sites",
        signal_column=signal_column,
        strand_column=strand_column,
        factor=name,
        has_motifs=motifs is not None,
    )
    if motifs is None:
        return sites
    found = motifs if isinstance(motifs, Track) else read_motifs(motifs)
    best = best_motifs(found, sites.chrom, sites.start, sites.end)
    decided = (best >= 0) & (sites.strand == 0)
    notes = (*sites.notes, found.reading, *found.notes)
    if own := np.count_nonzero(sites.strand):
        notes += (f"Sites that keep the strand given in {sites.path.name}: {own:,}.",)
    if opposed := np.count_nonzero((best >= 0) & (sites.strand == -found.strand[best])):
        notes += (
            f"Of these, {opposed:,} face against their best motif. With the strand column given "
            "as none, the motifs decide.",
        )
    return replace(
        sites,
        strand=np.where(decided, found.strand[best], sites.strand),
        position=np.where(decided, found.position[best], sites.position),
        notes=notes,
    )


def best_motifs(
    motifs: Track, chrom: NDArray[np.str_], start: Integers, end: Integers
) -> NDArray[np.intp]:
    """For each interval, the index of the best-scoring motif that overlaps it.

    The index is −1 where no motif does, or where the best ones lie on opposite strands.
    """
    best = np.full(len(start), -1, dtype=np.intp)
    intervals = rows_by_chromosome(chrom)
    for key, here in rows_by_chromosome(motifs.chrom).items():
        if (rows := intervals.get(key)) is None:
            continue
        here = here[np.argsort(motifs.start[here], kind="stable")]
        # The running maximum keeps the ends sorted where motifs differ in length.
        first = np.searchsorted(np.maximum.accumulate(motifs.end[here]), start[rows], "right")
        stop = np.searchsorted(motifs.start[here], end[rows], "left")
        top = np.full(len(rows), -np.inf)
        tied = np.zeros(len(rows), dtype=bool)
        for offset in range(int(np.max(stop - first, initial=0))):
            active = np.flatnonzero(first + offset < stop)
            motif = here[first[active] + offset]
            overlaps = motifs.end[motif] > start[rows[active]]
            active, motif = active[overlaps], motif[overlaps]
            score, row = motifs.signal[motif], rows[active]
            opposed = (score == top[active]) & (motifs.strand[motif] != motifs.strand[best[row]])
            wins = score > top[active]
            tied[active] = ~wins & (tied[active] | opposed)
            best[row[wins]], top[active[wins]] = motif[wins], score[wins]
        best[rows[tied]] = -1
    return best


def rows_by_chromosome(chrom: NDArray[np.str_]) -> dict[str, NDArray[np.intp]]:
    """The rows on each chromosome, however it is spelled."""
    codes, names = pd.factorize(chrom)
    merged, keys = pd.factorize(np.array([chromosome_key(name) for name in names], dtype=object))
    order, sizes = np.argsort(merged[codes], kind="stable"), np.bincount(merged[codes])
    return dict(zip(keys, np.split(order, np.cumsum(sizes)[:-1]), strict=False))


def _table_text(path: Path) -> str:
    if is_bigwig(path) or is_wiggle(text := read_text(path)):
        raise InputError(
            f"{path} is a bigWig or wiggle track, not a list of sites or motifs: call peaks on it"
        )
    return text
