"""A region's CTCF sites and loading track, mapped onto beads or lattice sites."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sliplink.errors import InputError
from sliplink.genomic._columns import Floats, Integers
from sliplink.genomic._loading import loading_weights
from sliplink.genomic._stored import STORED_SIGNAL, LaidOut, are_stored, stored_sites
from sliplink.genomic.reading import Reading
from sliplink.genomic.sites import Track, read_ctcf_sites, read_motifs
from sliplink.settings.genome import Genome
from sliplink.settings.region import Region, find_chromosome, parse_place

__all__ = ["Locus", "read_locus", "simulated_sites"]

_FULL_SIGNAL_QUANTILE = 0.95
_LISTED = 5


@dataclass(frozen=True, eq=False)
class Locus:
    """CTCF sites sorted by (index, strand), with at most one entry for each such pair.

    Strands are +1 and −1, and occupancies lie in (0, 1]. `ctcf_position_bp` is the genomic
    position of an entry's strongest site. `loading` has a weight for each unit, summing to 1,
    or is None without a track. `notes` tell the user how each file was read, and what was left
    out, merged or changed.
    """

    ctcf_index: Integers
    ctcf_strand: Integers
    ctcf_occupancy: Floats
    ctcf_position_bp: Integers
    loading: Floats | None
    notes: tuple[str, ...]


def read_locus(genome: Genome, unit_bp: float, units: int, read: Reading | None = None) -> Locus:
    """Map the files of `genome` onto `units` beads or lattice sites from the region's start.

    A site at position x lies on unit ⌊(x − start) / unit_bp⌋. Its occupancy is
    min(1, signal / full_signal), where full_signal defaults to the 95th percentile of the whole
    file, so that it does not depend on the region. Sites of one strand on one unit are
    independent: p = 1 − Π(1 − pᵢ). A unit's loading weight is the track's mean over it.

    With `half_saturation`, occupancy is signal / (signal + half_saturation · full_signal).
    """
    span, read = genome.span, read or Reading()
    covered = replace(span, end=min(span.end, span.start + int(np.ceil(units * unit_bp))))
    notes: list[str] = []
    if covered != span:
        notes.append(f"The fiber ends at {covered.end:,}, before the end of the region.")
    position = strand = np.empty(0, np.int64)
    occupancy = np.empty(0)
    if genome.ctcf:
        position, strand, occupancy = _ctcf_sites(genome, genome.ctcf, covered, notes, read)
    index = np.minimum((position - span.start) // unit_bp, units - 1).astype(np.int64)
    entries, combined = _merge(index, strand, occupancy)
    index, strand, unit = index[entries], strand[entries], f"{unit_bp / 1e3:g} kbp"
    if merged := len(position) - len(entries):
        notes.append(f"CTCF sites merged with one of their strand in the same {unit}: {merged:,}.")
    if (opposed := np.flatnonzero(np.diff(index) == 0)).size:
        notes.append(
            f"Opposite CTCF sites lie in the same {unit}, which then holds heads from both "
            f"sides, at {_list(span, position[entries][opposed])}."
        )
    loading = None
    if genome.loading:
        edges = np.minimum(span.start + unit_bp * np.arange(units + 1), covered.end)
        loading = loading_weights(
            genome.loading, genome.loading_column, covered, edges, notes, read
        )
        loading = (1 - genome.loading_background) * loading + genome.loading_background / units
    return Locus(index, strand, combined, position[entries], loading, tuple(notes))


def simulated_sites(
    genome: Genome, layout: LaidOut | None = None, read: Reading | None = None
) -> Track:
    """The region's CTCF sites after the edits, in order, unmerged and with the file's signal.

    Given a run's `layout`, they are that run's: if the files no longer give the sites that were
    simulated, these are taken from the layout, with their occupancy as the signal.
    """
    if genome.ctcf is None:
        raise InputError("genome.ctcf is not set, so there are no CTCF sites")
    try:
        sites = _sites_of_files(genome, genome.ctcf, read or Reading())
    except InputError:
        if layout is None:
            raise
        return stored_sites(layout, genome.span, genome.ctcf)
    if layout is None or are_stored(sites, layout, genome.span):
        return sites
    return stored_sites(layout, genome.span, genome.ctcf)


def strong_signal(genome: Genome, simulated: Track, read: Reading) -> float:
    """The 95th percentile of the signal in the whole file that gave the `simulated_sites`."""
    signal = simulated.signal
    if genome.ctcf and simulated.signal_column != STORED_SIGNAL:
        signal = _read_sites(genome, genome.ctcf, read).signal
    if not np.any(signal > 0):
        return float(np.finfo(float).tiny)
    return float(np.quantile(signal[signal > 0], _FULL_SIGNAL_QUANTILE, method="higher"))


def _sites_of_files(genome: Genome, path: Path, read: Reading) -> Track:
    sites = _read_sites(genome, path, read)
    if genome.occupancy or not np.any(sites.signal > 0):
        # Then a site without signal is simulated too.
        sites = replace(sites, signal=np.maximum(sites.signal, np.finfo(float).tiny))
    sites = _edited(genome, sites, path, genome.span, [])
    return sites.select(np.argsort(sites.position, kind="stable"))


def _read_sites(genome: Genome, path: Path, read: Reading) -> Track:
    """All sites of the file, with the strands that the motifs give them."""
    motifs = None
    if genome.motifs:
        motifs = read(
            read_motifs,
            genome.motifs,
            score_column=genome.motif_score_column,
            strand_column=genome.motif_strand_column,
            name=genome.motif_name,
        )
    sites = read(
        read_ctcf_sites,
        path,
        motifs,
        signal_column=genome.signal_column,
        strand_column=genome.strand_column,
        name=None if genome.motifs else genome.motif_name,
    )
    if genome.region is None:
        return sites
    chrom = genome.span.chrom
    find_chromosome(chrom, sites.names, f"genome.ctcf: {path}")
    if motifs is not None:
        try:
            find_chromosome(chrom, motifs.names, f"genome.motifs: {genome.motifs}")
        except InputError as error:
            if genome.unstranded == "both" or sites.on(chrom).strand.any():
                return replace(sites, notes=(*sites.notes, f"{error}."))
            if "FIMO" in motifs.reading:
                raise InputError(
                    f"{error}. FIMO's sequences must be chromosomes, or named like chr1:100-200"
                ) from None
            raise
    return sites


def genome_sites(genome: Genome, path: Path, notes: list[str], read: Reading) -> Track:
    """All sites of the file, with their occupancy as the signal."""
    sites = _read_sites(genome, path, read)
    notes += [sites.reading, *sites.notes]
    return replace(sites, signal=_occupancy(genome, sites, path, notes))


def _ctcf_sites(
    genome: Genome, path: Path, region: Region, notes: list[str], read: Reading
) -> tuple[Integers, Integers, Floats]:
    """Position, strand and occupancy of the sites in the region, after the edits."""
    sites = _edited(genome, genome_sites(genome, path, notes, read), path, region, notes)
    forward, reverse = np.flatnonzero(sites.strand >= 0), np.flatnonzero(sites.strand <= 0)
    rows = np.concatenate([forward, reverse])
    strand = np.repeat([1, -1], [len(forward), len(reverse)])
    return sites.position[rows], strand, sites.signal[rows]


def _edited(genome: Genome, sites: Track, path: Path, region: Region, notes: list[str]) -> Track:
    """The region's usable sites, without the deleted ones and with the inverted ones reversed."""
    sites = _in_region(sites.on(region.chrom), region, path)
    sites = _usable(genome, sites, region, path, notes)
    deleted = _named(sites, genome.delete, region, "genome.delete")
    inverted = _named(sites, genome.invert, region, "genome.invert") & ~deleted
    for verb, chosen in (("deleted", deleted), ("inverted", inverted)):
        if chosen.any():
            notes.append(f"CTCF sites {verb}: {_list(region, sites.position[chosen])}.")
    if deleted.all():
        notes.append("No CTCF site is left after the deletions.")
    return replace(sites, strand=np.where(inverted, -sites.strand, sites.strand)).select(~deleted)


def _occupancy(genome: Genome, sites: Track, path: Path, notes: list[str]) -> Floats:
    if genome.occupancy:
        return np.full(len(sites), genome.occupancy)
    positive = sites.signal[sites.signal > 0]
    if sites.signal_column is None or not positive.size:
        if genome.full_signal:
            raise InputError(f"genome.full_signal: {path} has no column of signal")
        notes.append(
            f"{path.name} gives no signal, so every CTCF site is always occupied"
            + ("." if genome.signal_column else "; genome.signal_column names one.")
        )
        return np.ones(len(sites))
    full = genome.full_signal or np.quantile(positive, _FULL_SIGNAL_QUANTILE, method="higher")
    if genome.half_saturation:
        half, signal = genome.half_saturation * full, np.maximum(sites.signal, 0)
        notes.append(f"CTCF occupancy is signal / (signal + {half:.4g}).")
        return signal / (signal + half)
    notes.append(f"CTCF occupancy is min(1, signal / {full:.4g}).")
    return np.clip(sites.signal / full, 0, 1)


def _in_region(sites: Track, region: Region, path: Path) -> Track:
    inside = (sites.position >= region.start) & (sites.position < region.end)
    if not inside.any():
        raise InputError(
            f"genome.ctcf: {path} has no site in {region}; the nearest is at "
            f"{_nearest(sites, region)}. Check the genome assembly, or remove genome.ctcf to "
            "run without CTCF"
        )
    return sites.select(inside)


def _usable(genome: Genome, sites: Track, region: Region, path: Path, notes: list[str]) -> Track:
    """Without the sites that have no signal or, unless they face both ways, no strand."""
    silent = sites.signal <= 0
    unstranded = (sites.strand == 0) & ~silent
    left_out = silent | (unstranded & (genome.unstranded == "skip"))
    lack = f"a deciding motif in {genome.motifs.name}" if genome.motifs else "a strand"
    if silent.all():
        raise InputError(
            f"genome.ctcf: no site of {path} in {region} has a signal above zero; "
            "set genome.occupancy to use them all the same"
        )
    if left_out.all():
        raise InputError(
            f"genome.ctcf: no site of {path} in {region} has {lack}; give genome.motifs a file "
            "of motifs that covers the region, name genome.strand_column, or set "
            'genome.unstranded = "both". ' + sites.reading
        )
    total = f"of the region's {len(sites):,} CTCF sites"
    if silent.any():
        notes.append(f"Left out for having no signal: {silent.sum():,} {total}.")
    if unstranded.any():
        fate = "Left out" if genome.unstranded == "skip" else "Facing both ways"
        notes.append(f"{fate} for lack of {lack}: {unstranded.sum():,} {total}.")
    return sites.select(~left_out)


def _named(sites: Track, places: tuple[str, ...], region: Region, key: str) -> NDArray[np.bool_]:
    """The sites that the places touch. A motif's centre may lie just outside a summit."""
    named = np.zeros(len(sites), dtype=bool)
    start, end = np.minimum(sites.start, sites.position), np.maximum(sites.end, sites.position + 1)
    for text in places:
        place = parse_place(text, region.chrom)
        touched = (start < place.end) & (end > place.start)
        if not touched.any():
            raise InputError(
                f"{key}: {text!r} names none of the simulated CTCF sites; "
                f"the nearest is at {_nearest(sites, place)}"
            )
        named |= touched
    return named


def _nearest(sites: Track, place: Region) -> str:
    row = np.argmin(np.maximum(place.start - sites.position, sites.position - place.end))
    strand = {1: " (+)", -1: " (-)", 0: ""}[int(sites.strand[row])]
    return f"{place.chrom}:{sites.position[row]:,}{strand}"


def _list(region: Region, positions: Integers) -> str:
    shown = "; ".join(f"{region.chrom}:{at:,}" for at in np.sort(positions)[:_LISTED])
    more = len(positions) - _LISTED
    return f"{shown} and {more:,} more" if more > 0 else shown


def _merge(index: Integers, strand: Integers, occupancy: Floats) -> tuple[NDArray[np.intp], Floats]:
    """The strongest site of each (index, strand), and the chance that any of them is occupied."""
    order = np.lexsort((-occupancy, strand, index))
    _, first = np.unique((2 * index + (strand > 0))[order], return_index=True)
    combined = 1 - np.multiply.reduceat(1 - occupancy[order], first)
    # Rounding in 1 − (1 − p) must not take a faint site down to 0.
    return order[first], np.maximum(combined, occupancy[order][first])
