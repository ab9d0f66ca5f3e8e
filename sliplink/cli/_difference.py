"""What `sliplink compare --against` prints and writes."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sliplink.cli._scores import aligned

if TYPE_CHECKING:
    from sliplink.analysis import Difference

PICTURE, _LOOPS = FILES = ("difference.png", "changed_loops.csv")
_LISTED = 10


def save(difference: "Difference", target: Path) -> None:
    from sliplink.analysis import plot_difference, write_csv
    from sliplink.analysis.style import save_figure

    save_figure(plot_difference(difference), target / PICTURE)
    write_csv(target / _LOOPS, difference.loops, overwrite=True)


def plain(difference: "Difference") -> dict[str, Any]:
    return {
        "window": str(difference.window),
        "edits": difference.edits.to_dict("records"),
        "loops": difference.loops.to_dict("records"),
        "notes": difference.notes,
    }


def report(difference: "Difference") -> Iterator[str]:
    from sliplink.numerics.statistics import with_error

    chrom, shares = difference.window.chrom, ("wild_type", "edited", "change")
    yield f"{difference.edited.folder} against {difference.wild_type.folder}, {difference.window}"
    for site in difference.edits[:_LISTED].itertuples():
        yield f"Site {site.edit}: {chrom}:{site.position_bp:,}"
    if len(difference.edits) > _LISTED:
        yield f"… and {len(difference.edits) - _LISTED:,} more"
    rows = [
        [
            f"{chrom}:{row['left_bp']:,}-{row['right_bp']:,}",
            *(with_error(100 * row[name], 100 * row[f"{name}_error"]) for name in shares),
        ]
        for row in difference.loops[:_LISTED].to_dict("records")
    ]
    if rows:
        yield "\nThe loops that change most, in % of the time joined\n"
        yield from aligned([["Loop", "Wild type", "Edited", "Change"], *rows])
    yield ""
    yield from (f"Note: {note}" for note in difference.notes)
