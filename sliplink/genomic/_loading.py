"""The loading track of a region, summed over beads or lattice sites."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from sliplink.errors import InputError
from sliplink.genomic._columns import Floats
from sliplink.genomic.bigwig import is_bigwig
from sliplink.genomic.reading import Reading
from sliplink.genomic.sites import Track, read_around
from sliplink.settings.region import Region

_TILES = 10  # this many intervals without a gap are bins, not peaks


def loading_weights(
    path: Path, column: str | None, region: Region, edges: Floats, notes: list[str], read: Reading
) -> Floats:
    """The integral of the track between the edges, normalised. Overlapping intervals add."""
    source = f"genome.loading: {path}"
    around = read_around(path, region, column, source, read)
    notes += [around.reading, *around.notes]
    # An interval of no length, such as a summit, counts as 1 bp.
    around = replace(around, end=np.maximum(around.end, around.start + 1))
    track = around.select((around.end > region.start) & (around.start < region.end))
    if negative := np.count_nonzero(track.signal < 0):
        notes.append(f"Negative values of {path.name} that count as zero: {negative:,}.")
    track = track.select(track.signal > 0)
    # Only a bigWig file knows where the chromosome ends.
    extent = ""
    if not is_bigwig(path):
        extent = f"on {around.chrom[0]} it covers {around.start.min():,} to {around.end.max():,}"
    if not len(track):
        raise InputError(
            f"{source} has no signal above zero in {region}{extent and '; '}{extent}. Check the "
            "genome assembly, or remove genome.loading to load anywhere"
        )
    if extent and _is_tiled(around):
        if around.signal_column is None and column is None:
            raise InputError(
                f"{source} is a track of adjoining bins, but no column is known as its signal: "
                f"name one with genome.loading_column. {around.reading}"
            )
        if region.end > around.end.max() or region.start < around.start.min():
            notes.append(f"The region {region} goes beyond {path.name}: {extent}.")
    if track.signal_column is None:
        notes.append(f"Links load alike on all intervals of {path.name}, which gives no signal.")
    return _sums(track, edges)


def _is_tiled(track: Track) -> bool:
    adjoining = np.count_nonzero(np.isin(track.start, (track.end, track.end + 1)))
    return bool(adjoining >= max(_TILES - 1, 0.9 * (len(track) - 1)))


def _sums(track: Track, edges: Floats) -> Floats:
    # One piece for each unit that an interval touches, so that untouched units stay exactly 0.
    first = np.maximum(np.searchsorted(edges, track.start, "right") - 1, 0)
    pieces = np.minimum(np.searchsorted(edges, track.end, "left"), len(edges) - 1) - first
    row = np.repeat(np.arange(len(track)), pieces)
    unit = first[row] + np.arange(len(row)) - (np.cumsum(pieces) - pieces)[row]
    overlap = np.minimum(track.end[row], edges[unit + 1]) - np.maximum(
        track.start[row], edges[unit]
    )
    weights = np.bincount(unit, overlap * track.signal[row], minlength=len(edges) - 1)
    return weights / weights.sum()
