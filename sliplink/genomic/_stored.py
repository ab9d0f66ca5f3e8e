"""The CTCF sites in a run's layout, which outlasts changes to the files and to their reading."""

from pathlib import Path
from typing import Protocol

import numpy as np

from sliplink.genomic._columns import Floats, Integers
from sliplink.genomic._track import Track
from sliplink.geometry.particles import END_MARGIN
from sliplink.settings.region import Region

STORED_SIGNAL = "the occupancy"


class LaidOut(Protocol):
    """As much of a run's `Layout` as is read here."""

    @property
    def sites(self) -> int: ...
    @property
    def site_kbp(self) -> float: ...
    @property
    def ctcf_site(self) -> Integers: ...
    @property
    def ctcf_strand(self) -> Integers: ...
    @property
    def ctcf_occupancy(self) -> Floats: ...


def are_stored(sites: Track, layout: LaidOut, region: Region) -> bool:
    """Whether the layout has each of the sites. It may have more, which the settings place."""
    units = (sites.position - region.start) // (layout.site_kbp * 1e3)
    # In 3D, sites at the ends are moved inwards.
    inner = (units >= END_MARGIN) & (units < layout.sites - END_MARGIN)
    return all(
        np.isin(units[inner & facing], layout.ctcf_site[layout.ctcf_strand == strand]).all()
        for strand, facing in ((1, sites.strand >= 0), (-1, sites.strand <= 0))
    )


def stored_sites(layout: LaidOut, region: Region, path: Path) -> Track:
    """Each site as the bead or lattice site that holds it."""
    start, end = (
        region.start + np.rint((layout.ctcf_site + k) * layout.site_kbp * 1e3).astype(np.int64)
        for k in (0, 1)
    )
    return Track(
        chrom=np.full(len(start), region.chrom),
        start=start,
        end=end,
        position=(start + end) // 2,
        strand=layout.ctcf_strand,
        signal=layout.ctcf_occupancy,
        signal_column=STORED_SIGNAL,
        notes=(),
        path=path,
        reading=f"Took the CTCF sites from the run's layout, since {path.name} no longer gives "
        "those that were simulated. A new run would read it otherwise.",
    )
