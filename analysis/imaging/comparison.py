"""A 3D run against chromatin tracing."""

import os
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sliplink.analysis._blocks import ratio
from sliplink.analysis.imaging.medians import Medians, lengths_of, median_map
from sliplink.analysis.imaging.microscope import MOST_SEGMENTS, Microscope, evenly, kept_separations
from sliplink.analysis.locus.scores import jackknife, pearson
from sliplink.errors import InputError
from sliplink.genomic.traces import Traces, read_traces
from sliplink.runfolder.run import Run, open_run

_FEWEST_SEGMENTS = 5
_LEAST_ON_FIBER = 0.9  # of a segment
_MOST_DISTANCES = 2_000_000  # of one separation
_MOST_TRACES_IN_A_MAP = 5000
_PLAUSIBLE_NM = 10, 20_000


@dataclass(frozen=True, eq=False)
class TraceComparison:
    """The result of `compare_traces`.

    `by_separation` has `separation_kbp`, the medians `measured_nm` and `simulated_nm`, their
    `ratio` (simulated over measured), and the `_error` of these three.

    Where run and traces overlap, `segments` lists the traces' segments on the fiber, and `maps`
    holds their `measured` and `simulated` medians in nm. `correlations` then has Pearson's
    `correlation`, `correlation_detrended` with each map divided by its mean at each separation,
    their `_error`s, and `correlation_of_trend`, which the measured map has with its own trend.
    Otherwise all three are empty.

    `notes` say how the file was read and what was left out.
    """

    run: Run
    traces: Traces
    by_separation: pd.DataFrame
    segments: pd.DataFrame
    maps: dict[str, NDArray[np.float64]]
    correlations: dict[str, float]
    notes: tuple[str, ...]


def _middles_kbp(segments: pd.DataFrame) -> NDArray[np.float64]:
    return (segments["start_bp"] + segments["end_bp"]).to_numpy() / 2e3


def _measured_curve(traces: Traces, step: float) -> tuple[pd.DataFrame, list[NDArray]]:
    """Pools pairs by the nearest multiple of `step`; also returns the separations in each row."""
    middles, positions = _middles_kbp(traces.segments), traces.positions_nm
    seen = np.isfinite(positions[..., 0]).astype(np.float32)
    one, other = np.nonzero(np.triu(seen.T @ seen > 0) & (middles[:, None] < middles))
    apart = middles[other] - middles[one]
    classes = np.rint(apart / step)
    distinct, medians = np.unique(classes), Medians([1] * len(positions))
    rows, separations = [], []
    for chosen in distinct[kept_separations(len(distinct))]:
        pairs = np.flatnonzero(classes == chosen)
        pairs = pairs[evenly(len(pairs), max(_MOST_DISTANCES // len(positions), 1))]
        distances = lengths_of(positions[:, one[pairs]] - positions[:, other[pairs]])
        rows.append((apart[pairs].mean().round(6), *medians.pooled(distances)))
        separations.append(apart[pairs])
    columns = ["separation_kbp", "measured_nm", "measured_nm_error"]
    return pd.DataFrame(rows, columns=columns, dtype=float), separations


def _on_fiber(run: Run, traces: Traces, length: float) -> tuple[NDArray, NDArray, str | None]:
    """Which segments to map, their [segment, 2] kbp along the fiber, and why if there are none."""
    region = run.settings.genome.span if run.settings.genome else None
    if region is None:
        why = "the run has no genome.region"
    elif traces.region is None:
        why = "the traces have no coordinates; give their region (--traces-region)"
    else:
        ends = (traces.segments[["start_bp", "end_bp"]].to_numpy() - region.start) / 1e3
        inside = np.diff(ends.clip(0, length))[:, 0] >= _LEAST_ON_FIBER * np.diff(ends)[:, 0]
        chosen = np.flatnonzero(inside & region.is_on(traces.region.chrom))
        if len(chosen) >= _FEWEST_SEGMENTS:
            chosen = chosen[:: -(-len(chosen) // MOST_SEGMENTS)]
            return chosen, ends[chosen], None
        why = (
            f"{len(chosen)} segments of {traces.region} lie in the run's {region}, "
            f"and {_FEWEST_SEGMENTS} are needed"
        )
    return np.empty(0, np.int64), np.empty((0, 2)), f"The maps are not compared: {why}."


def _correlations(maps: dict[str, NDArray], middles: NDArray, step: float) -> dict[str, float]:
    one, other = np.nonzero(np.triu(np.isfinite(maps["measured"]), 1))
    _, classes = np.unique(np.rint((middles[other] - middles[one]) / step), return_inverse=True)
    measured, simulated = maps["measured"][one, other], maps["simulated"][one, other]

    def trend(values: NDArray) -> NDArray:
        return (np.bincount(classes, values) / np.bincount(classes))[classes]

    plain = jackknife(pearson, simulated, measured)
    # Rounding removes what single precision adds to a map that is nothing but its trend.
    flat = (ratio(values, trend(values), 1.0).round(4) for values in (simulated, measured))
    detrended = jackknife(pearson, *flat)
    return {
        "correlation": plain[0],
        "correlation_error": plain[1],
        "correlation_detrended": detrended[0],
        "correlation_detrended_error": detrended[1],
        "correlation_of_trend": pearson(trend(measured), measured),
    }


def _caveats(run: Run, table: pd.DataFrame, size: float, microscope: Microscope) -> list[str]:
    notes = [] if run.finished else [f"The run is only {run.progress:.0%} done."]
    if microscope.cells["replica"].nunique() == 1:
        notes.append("With one replica, the run's errors at large separations may be too small.")
    if size < microscope.bead_kbp:
        notes.append(
            f"The segments of {size:g} kbp are smaller than a bead, so the run's are widened to "
            f"{microscope.bead_kbp:g} kbp."
        )
    if table["simulated_nm"].isna().any():
        notes.append(
            f"The fiber of {microscope.length_kbp:g} kbp is too short for some separations."
        )
    if not _PLAUSIBLE_NM[0] < table["measured_nm"].iloc[0] < _PLAUSIBLE_NM[1]:
        notes.append(f"Neighbours lie {table['measured_nm'].iloc[0]:.3g} nm apart: check the unit.")
    return notes


def compare_traces(
    run: Run | str | os.PathLike[str],
    traces: Traces | str | os.PathLike[str],
    *,
    localisation_nm: float = 0.0,
    seed: int = 0,
) -> TraceComparison:
    """Set a 3D run's median distances against those of chromatin tracing.

    Distance against separation is compared for any run, over its whole fiber, with segments as
    large and as far apart as the measured ones. The maps are compared where coordinates overlap.

    Separation is between the segments' middles. Unevenly spaced segments are pooled by the nearest
    multiple of their median spacing. The run's segments have their median size, or that of a bead
    if it is more. A measured map rests on at most 5000 traces, which count as independent.

    Args:
        traces: A file, or what `sliplink.genomic.read_traces` made of one. A Bintu table has
            coordinates only if it was read with a `region`.
        localisation_nm: A Gaussian error along each axis for the run's segments, as the measured
            ones have. Default: none.
        seed: Of that error.
    """
    run = run if isinstance(run, Run) else open_run(run)
    microscope = Microscope(run, localisation_nm, seed)
    if not isinstance(traces, Traces):
        traces = read_traces(traces, near=run.settings.genome.span if run.settings.genome else None)
    middles = _middles_kbp(traces.segments)
    size = float((traces.segments["end_bp"] - traces.segments["start_bp"]).median()) / 1e3
    gaps = np.diff(np.unique(middles))
    step = float(np.median(gaps)) if len(gaps) else size
    table, separations = _measured_curve(traces, step)
    if table.empty:
        raise InputError(f"{traces.path} has no trace with two segments at different places")

    chosen, ends, unmapped = _on_fiber(run, traces, microscope.length_kbp)
    ends = ends + np.maximum(microscope.bead_kbp - np.diff(ends), 0) * [-0.5, 0.5]
    width = max(size, microscope.bead_kbp)
    positions, curve = microscope.image(ends, separations, width, width)
    table["simulated_nm"], table["simulated_nm_error"] = curve.T
    measured, measured_error = table[["measured_nm", "measured_nm_error"]].to_numpy().T
    table["ratio"] = quotient = ratio(curve[:, 0], measured)
    table["ratio_error"] = ratio(np.hypot(curve[:, 1], quotient * measured_error), measured)

    notes = [traces.reading, *traces.notes, *_caveats(run, table, size, microscope)]
    if localisation_nm:
        notes.append(f"The run's segments have an error of {localisation_nm:g} nm along each axis.")
    maps, correlations = {}, {}
    if unmapped:
        notes.append(unmapped)
    else:
        cells = traces.positions_nm[evenly(len(traces.positions_nm), _MOST_TRACES_IN_A_MAP)]
        maps = {"measured": median_map(cells[:, chosen]), "simulated": median_map(positions)}
        correlations = _correlations(maps, middles[chosen], step)
    segments = traces.segments.iloc[chosen].reset_index(drop=True)
    return TraceComparison(run, traces, table, segments, maps, correlations, tuple(notes))
