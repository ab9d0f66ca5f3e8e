"""Which stretch of a region a picture shows, in kbp along its chromosome."""

import numpy as np
from numpy.typing import NDArray

from sliplink.errors import InputError
from sliplink.settings.region import Region, parse_place

Window = tuple[float, float]
# A short region is drawn whole. Of a long one, only the band that a picture shows is computed.
WHOLE_UP_TO_KBP, DETAIL_KBP = 4000, 2000


def view_of(region: Region, ends_kbp: NDArray) -> Window:
    """All of a short region; of a long one, 2 Mbp around the first of these loops."""
    if region.length_bp <= 1e3 * WHOLE_UP_TO_KBP:
        return region.start / 1e3, region.end / 1e3
    return detail_of(region, ends_kbp)


def detail_of(region: Region, ends_kbp: NDArray) -> Window:
    start, end = region.start / 1e3, region.end / 1e3
    middle = ends_kbp[0].mean() if len(ends_kbp) else (start + end) / 2
    first = float(np.clip(round(middle, -2) - DETAIL_KBP / 2, start, end - DETAIL_KBP))
    return first, first + DETAIL_KBP


def parse_window(text: str, region: Region) -> Window:
    """The part of the region that `text` names, in kbp."""
    place = parse_place(text, region.chrom)
    if not region.overlaps(place) or place.length_bp == 1:
        raise InputError(f"the window {text!r} must be a range that overlaps the region {region}")
    return max(place.start, region.start) / 1e3, min(place.end, region.end) / 1e3
