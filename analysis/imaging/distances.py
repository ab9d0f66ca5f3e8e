"""A run's median distances between segments: the map, against separation, and in single cells."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sliplink.analysis import _arguments
from sliplink.analysis.exports import _base_pairs, _region
from sliplink.analysis.imaging.medians import lengths_of
from sliplink.analysis.imaging.microscope import MOST_SEGMENTS, Microscope, kept_separations
from sliplink.errors import InputError
from sliplink.runfolder.run import Run

SEGMENT_KBP = 30.0


@dataclass(frozen=True, eq=False)
class Distances:
    """The result of `distance_map`. A *cell* is one frame of one replica.

    `median_nm` and its standard error `error_nm` are [segment, segment]. `segments` has each one's
    `chrom`, `start_bp` and `end_bp`. `by_separation` has `separation_kbp`, `distance_nm` and
    `distance_nm_error`. `positions_nm` is [cell, segment, xyz], and `cells` has each one's
    `replica`, `frame` and `time_s`.
    """

    median_nm: NDArray[np.float64]
    error_nm: NDArray[np.float64]
    segments: pd.DataFrame
    by_separation: pd.DataFrame
    positions_nm: NDArray[np.float32]
    cells: pd.DataFrame

    def single_cell(self, cell: int) -> NDArray[np.float64]:
        """The [segment, segment] distances in nm in one row of `cells`."""
        if not -len(self.cells) <= cell < len(self.cells):
            raise InputError(f"the cells are 0 to {len(self.cells) - 1}, not {cell}")
        spots = self.positions_nm[cell].astype(float)
        return lengths_of(spots[:, None] - spots)

    def typical_cells(self, count: int = 4) -> list[int]:
        """From each of `count` consecutive parts of `cells`, the one of median size (R_g)."""
        size = self.positions_nm.var(axis=1).sum(axis=1)
        parts = np.array_split(
            np.arange(len(size)), min(_arguments.count("count", count), len(size))
        )
        return [int(part[np.argsort(size[part])[len(part) // 2]]) for part in parts]

    def table(self) -> pd.DataFrame:
        """The map with one row for each pair of segments."""
        pairs = np.triu_indices(len(self.segments), 1)
        return pair_table(self.segments).assign(
            distance_nm=self.median_nm[pairs], distance_nm_error=self.error_nm[pairs]
        )


def pair_table(segments: pd.DataFrame) -> pd.DataFrame:
    """Where the two segments of each pair lie, in the order of `numpy.triu_indices`."""
    one, other = np.triu_indices(len(segments), 1)
    columns = {"chrom": segments["chrom"].to_numpy()[one]}
    for number, rows in ((1, one), (2, other)):
        for side in ("start", "end"):
            columns[f"{side}{number}_bp"] = segments[f"{side}_bp"].to_numpy()[rows]
    return pd.DataFrame(columns)


def distance_map(
    run: Run,
    *,
    segment_kbp: float = SEGMENT_KBP,
    window_kbp: tuple[float, float] | None = None,
    localisation_nm: float = 0.0,
    seed: int = 0,
) -> Distances:
    """Median distances in nm between the centres of a 3D run's segments, as imaging gives them.

    It pools the replicas after the burn-in: all frames, or 2000 that are evenly spread. A piece
    at the end that is shorter than a segment is left out. Of more than 300 segments the map takes
    every second, or third, and so on; distance against separation is always of the whole fiber.

    Args:
        segment_kbp: At least one bead. A bead that is cut counts by its share.
        window_kbp: The stretch to map, from the start of the fiber. Default: all of it.
        localisation_nm: The standard deviation, along each axis, of a Gaussian error that is added
            to each segment's position in each frame.
        seed: Of that error.
    """
    microscope = Microscope(run, localisation_nm, seed)
    size, length = _arguments.positive("segment_kbp", segment_kbp), microscope.length_kbp
    if size < microscope.bead_kbp * (1 - 1e-9):
        raise InputError(f"segment_kbp must be at least a bead, {microscope.bead_kbp:g} kbp")
    window = _arguments.increasing(
        "window_kbp", (0, length) if window_kbp is None else window_kbp, 2
    )
    if len(window) > 2 or window[0] < 0 or window[1] > length * (1 + 1e-9):
        raise InputError(f"window_kbp must be two positions between 0 and {length:g} kbp")
    count = math.floor((window[1] - window[0]) / size + 1e-9)
    if count < 2:
        raise InputError(f"distances need two segments of {size:g} kbp, and {count} fit")
    starts = window[0] + size * np.arange(0, count, -(-count // MOST_SEGMENTS))
    ends = np.column_stack([starts, starts + size])
    apart = size * (1 + kept_separations(math.floor(length / size + 1e-9) - 1))
    positions, curve = microscope.image(ends, list(apart[:, None]), size, size)
    region = _region(run)
    start_bp, end_bp = _base_pairs(ends, region).T
    median, error = microscope.medians.map(positions)
    return Distances(
        median,
        error,
        pd.DataFrame({"chrom": region.chrom, "start_bp": start_bp, "end_bp": end_bp}),
        pd.DataFrame(
            {"separation_kbp": apart, "distance_nm": curve[:, 0], "distance_nm_error": curve[:, 1]}
        ),
        positions,
        microscope.cells,
    )
