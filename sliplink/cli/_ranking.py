"""What `sliplink compare` prints and writes for a sweep."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sliplink.cli import _genome_scores, _scores
from sliplink.runfolder.files import point_folder

if TYPE_CHECKING:
    from sliplink.analysis import SweepRanking

PICTURE, _TABLE = "ranking.png", "ranking.csv"
FILES = (PICTURE, _TABLE, *_genome_scores.FILES)


def _of_best(ranking: "SweepRanking") -> Any:
    """The module that shows the best point's comparison."""
    return _scores if hasattr(ranking.comparison, "region") else _genome_scores


def save(ranking: "SweepRanking", target: Path) -> None:
    from sliplink.analysis import plot_sweep_ranking, write_csv
    from sliplink.analysis.style import save_figure

    save_figure(plot_sweep_ranking(ranking), target / PICTURE)
    write_csv(target / _TABLE, ranking.table, overwrite=True)
    _of_best(ranking).save(ranking.comparison, target)


def plain(ranking: "SweepRanking") -> dict[str, Any]:
    return {
        "score": ranking.score,
        "fit": ranking.fit,
        "held_out": ranking.held_out,
        "ranking": ranking.table.to_dict("records"),
        "shielded": dict(zip(("mean", "error"), ranking.shielded, strict=True)),
        "best": {"point": ranking.best, **_of_best(ranking).plain(ranking.comparison)},
        "notes": ranking.notes,
    }


def report(ranking: "SweepRanking") -> Iterator[str]:
    from sliplink.analysis.locus.measurements import listed

    keys, score = list(ranking.sweep.settings.sweep), ranking.score
    numbers = {
        score: _scores.COLUMNS[score],
        "behind_best": "Behind the best",
        "ratio_to_shielded": "Ratio to shielded",
    }
    rows = [
        [str(row[key]) for key in ("point", *keys)] + [_scores.cell(row, name) for name in numbers]
        for row in ranking.table.to_dict("records")
    ]
    value, error = ranking.shielded
    yield f"Ranked on {listed(ranking.fit)}\n"
    yield from _scores.aligned([["Point", *keys, *numbers.values()], *rows])
    yield f"\nThe shielded formula has {value:.3f} ± {error:.3f} there."
    yield from (f"Note: {note}" for note in ranking.notes)
    where = f"on {listed(ranking.held_out)}, which took no part in the fit"
    folder = point_folder(ranking.sweep.folder, ranking.best)
    yield f"\nThe best point, {folder}, {where if ranking.held_out else 'on the same data'}\n"
    yield from _of_best(ranking).report(ranking.comparison)
