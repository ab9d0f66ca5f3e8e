"""Genomic input: regions, CTCF sites, loading tracks, loop files and chromatin traces."""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from sliplink.genomic.chrom_sizes import read_chrom_sizes
    from sliplink.genomic.locus import Locus, read_locus
    from sliplink.genomic.loops import Loops, read_loops
    from sliplink.genomic.region import Region, parse_region
    from sliplink.genomic.sites import Track, read_ctcf_sites, read_motifs, read_track
    from sliplink.genomic.traces import Traces, read_traces

__all__ = [
    "Locus",
    "Loops",
    "Region",
    "Traces",
    "Track",
    "parse_region",
    "read_chrom_sizes",
    "read_ctcf_sites",
    "read_locus",
    "read_loops",
    "read_motifs",
    "read_traces",
    "read_track",
]

# Imported on first use, so that checking a region in the settings does not wait for pandas.
_NAMES = {
    "chrom_sizes": ["read_chrom_sizes"],
    "locus": ["Locus", "read_locus"],
    "loops": ["Loops", "read_loops"],
    "region": ["Region", "parse_region"],
    "sites": ["Track", "read_ctcf_sites", "read_motifs", "read_track"],
    "traces": ["Traces", "read_traces"],
}

if not TYPE_CHECKING:
    __getattr__, __dir__, _ = lazy_loader.attach(__name__, submod_attrs=_NAMES)
