"""What `sliplink compare --hic` and `--loops` print and write for a run."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from sliplink.analysis import Comparison, GenomeComparison

PICTURE, _SCORES, _LEAD, _PAIRS, _SEPARATIONS = FILES = (
    "comparison.png",
    "scores.csv",
    "lead.csv",
    "pairs.csv",
    "contact_probability.csv",
)
COLUMNS = {
    "correlation": "Correlation",
    "average_precision": "Average precision",
    "convergent_share": "Convergent",
}


def save_tables(
    comparison: "Comparison | GenomeComparison", by_separation: "pd.DataFrame | None", target: Path
) -> None:
    from sliplink.analysis import write_csv

    write_csv(target / _SCORES, comparison.scores.reset_index(), overwrite=True)
    write_csv(target / _LEAD, comparison.lead.reset_index(), overwrite=True)
    write_csv(target / _PAIRS, comparison.pairs, overwrite=True)
    if by_separation is None:
        (target / _SEPARATIONS).unlink(missing_ok=True)  # it would be of an earlier comparison
    else:
        write_csv(target / _SEPARATIONS, by_separation, overwrite=True)


def save(comparison: "Comparison", target: Path, window: str | None = None) -> None:
    from sliplink.analysis import plot_comparison
    from sliplink.analysis.style import save_figure

    save_figure(plot_comparison(comparison, window=window), target / PICTURE)
    save_tables(comparison, comparison.by_separation, target)


def plain_scores(
    pairs: "pd.DataFrame", scores: "pd.DataFrame", lead: "pd.DataFrame"
) -> dict[str, Any]:
    return {
        "pairs": len(pairs),
        "measured_pairs": int(pairs["measured"].sum()) if "measured" in pairs else None,
        "scores": scores.to_dict("index"),
        "lead": lead.to_dict("index"),
    }


def plain(comparison: "Comparison") -> dict[str, Any]:
    return {
        "region": str(comparison.region),
        **plain_scores(comparison.pairs, comparison.scores, comparison.lead),
        "best_correlation": comparison.best_correlation,
        "notes": comparison.notes,
    }


def cell(row: dict[str, float], column: str) -> str:
    value, error = row.get(column, math.nan), row.get(f"{column}_error", math.nan)
    if math.isnan(value):
        return "     -"
    if column == "convergent_share":
        return f"{value:6.1%} of {row['oriented_loops']:,.0f}"
    return f"{value:z6.3f}" + (f" ± {error:.3f}" if error > 0 else "")


def aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) + 3 for column in zip(*rows, strict=True)]
    for row in rows:
        yield "".join(map(str.ljust, row, widths)).rstrip()


def score_lines(comparison: "Comparison | GenomeComparison") -> Iterator[str]:
    """The table of scores, and what it means."""
    from sliplink.analysis.locus.comparison import PREDICTIONS

    found = plain_scores(comparison.pairs, comparison.scores, comparison.lead)
    columns = [column for column in COLUMNS if column in comparison.scores]
    yield (" " * 16 + "".join(f"{COLUMNS[column]:<20}" for column in columns)).rstrip()
    for name, row in found["scores"].items():
        cells = "".join(f"{cell(row, column):<20}" for column in columns)
        yield f"{PREDICTIONS.get(name, name):<16}{cells}".rstrip()
    yield ""
    for score, row in found["lead"].items():
        if not math.isnan(row["difference"]):
            times = score == "average_precision" and not math.isnan(row["ratio"])
            yield (
                f"Lead over the shielded formula in {COLUMNS[score].lower()}: "
                + cell(row, "difference").strip()
                + (f", a ratio of {cell(row, 'ratio').strip()}." if times else ".")
            )
    if true := found["measured_pairs"]:
        yield (
            f"{true:,} of {found['pairs']:,} pairs of CTCF sites lie in a measured loop, "
            f"so chance has a precision of {true / found['pairs']:.3f}."
        )


def report(comparison: "Comparison") -> Iterator[str]:
    yield f"{comparison.region}, separations of 30 kbp to 1 Mbp\n"
    yield from score_lines(comparison)
    if comparison.maps:
        width, best = comparison.edges_bp[1] - comparison.edges_bp[0], comparison.best_correlation
        limit = "" if math.isnan(best) else f"; the map's noise allows at least {best:.2f}"
        yield f"Correlation: of observed over expected, in bins of {width / 1e3:g} kbp{limit}."
    yield from (f"Note: {note}" for note in comparison.notes)
