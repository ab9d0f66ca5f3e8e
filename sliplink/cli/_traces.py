"""What `sliplink compare --traces` prints and writes."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from sliplink.analysis.imaging.comparison import TraceComparison

PICTURE, _SEPARATIONS, _MAPS = FILES = (
    "traces.png",
    "distance_by_separation.csv",
    "distance_maps.csv",
)
_SHOWN_KBP = (10, 30, 90, 300, 600, 990, 1500, 3000, 10_000, 30_000)
_MOST_SHOWN_IN_FULL = 8


def save(comparison: "TraceComparison", target: Path) -> None:
    import numpy as np

    from sliplink.analysis.exports import write_csv
    from sliplink.analysis.imaging.distances import pair_table
    from sliplink.analysis.plots.traces import plot_trace_comparison
    from sliplink.analysis.style import save_figure

    save_figure(plot_trace_comparison(comparison), target / PICTURE)
    write_csv(target / _SEPARATIONS, comparison.by_separation, overwrite=True)
    if comparison.maps:
        pairs = np.triu_indices(len(comparison.segments), 1)
        columns = {f"{name}_nm": matrix[pairs] for name, matrix in comparison.maps.items()}
        write_csv(target / _MAPS, pair_table(comparison.segments).assign(**columns), overwrite=True)
    else:
        (target / _MAPS).unlink(missing_ok=True)  # it would be of an earlier comparison


def plain(comparison: "TraceComparison") -> dict[str, Any]:
    traces = comparison.traces
    return {
        "region": str(traces.region) if traces.region else None,
        "count": len(traces.positions_nm),
        "segments": len(traces.segments),
        "by_separation": comparison.by_separation.to_dict("records"),
        "map": {"segments": len(comparison.segments), **comparison.correlations}
        if comparison.maps
        else None,
        "notes": comparison.notes,
    }


def _shown(table: "pd.DataFrame") -> "pd.DataFrame":
    """The first row, and those nearest to some round separations."""
    apart = table["separation_kbp"]
    if len(table) <= _MOST_SHOWN_IN_FULL:
        return table
    wanted = [kbp for kbp in _SHOWN_KBP if apart.iloc[0] <= kbp <= apart.iloc[-1]]
    rows = {0, *((apart - kbp).abs().argmin() for kbp in wanted)}
    if len(rows) < 5:
        rows |= {len(table) // 2, len(table) - 1}
    return table.iloc[sorted(rows)]


def _cell(value: float, error: float, places: int) -> str:
    if math.isnan(value):
        return "-"
    least = 10.0**-places  # an error is never rounded to zero
    return f"{value:z.{places}f}" + (f" ± {max(error, least):.{places}f}" if error > 0 else "")


def report(comparison: "TraceComparison") -> Iterator[str]:
    def line(first: str, *cells: str) -> str:
        return (f"{first:>16}   " + "".join(f"{cell:<17}" for cell in cells)).rstrip()

    yield "Median distance between two segments\n"
    yield line("Separation (kbp)", "Measured (nm)", "Simulated (nm)", "Simulated / measured")
    for row in _shown(comparison.by_separation).itertuples():
        yield line(
            f"{row.separation_kbp:.6g}",
            _cell(row.measured_nm, row.measured_nm_error, 0),
            _cell(row.simulated_nm, row.simulated_nm_error, 0),
            _cell(row.ratio, row.ratio_error, 2),
        )
    yield ""
    if found := comparison.correlations:
        whole, detrended = (
            _cell(found[key], found[f"{key}_error"], 2)
            for key in ("correlation", "correlation_detrended")
        )
        yield (
            f"Correlation of the maps, over {len(comparison.segments)} segments: {whole}; "
            f"separation alone gives {_cell(found['correlation_of_trend'], 0, 2)}."
        )
        yield f"With the separation's trend removed: {detrended}."
    yield from (f"Note: {note}" for note in comparison.notes)
