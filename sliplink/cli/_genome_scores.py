"""What `sliplink compare` prints and writes for a genome."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sliplink.cli import _scores
from sliplink.cli._scores import PICTURE

if TYPE_CHECKING:
    from sliplink.analysis import GenomeComparison

_SCORES, _LEAD = "scores_by_chromosome.csv", "lead_by_chromosome.csv"
FILES = (*_scores.FILES, _SCORES, _LEAD)


def save(comparison: "GenomeComparison", target: Path) -> None:
    from sliplink.analysis import plot_genome_comparison, write_csv
    from sliplink.analysis.style import save_figure

    save_figure(plot_genome_comparison(comparison), target / PICTURE)
    _scores.save_tables(comparison, None, target)
    write_csv(target / _SCORES, comparison.by_chromosome.reset_index(), overwrite=True)
    write_csv(target / _LEAD, comparison.lead_by_chromosome.reset_index(), overwrite=True)


def plain(comparison: "GenomeComparison") -> dict[str, Any]:
    pairs = comparison.pairs
    return {
        **_scores.plain_scores(pairs, comparison.scores, comparison.lead),
        "chromosomes": {
            name: _scores.plain_scores(
                pairs[pairs["chromosome"] == name],
                comparison.by_chromosome.loc[name],
                comparison.lead_by_chromosome.loc[name],
            )
            for name in comparison.chromosomes
        },
        "notes": comparison.notes,
    }


def report(comparison: "GenomeComparison") -> Iterator[str]:
    chromosomes = plain(comparison)["chromosomes"]
    for score in comparison.lead.index:
        rows = [
            [
                name,
                *(_scores.cell(each["scores"][row], score) for row in ("simulation", "shielded")),
                _scores.cell(each["lead"][score], "difference"),
            ]
            for name, each in chromosomes.items()
            if score in each["lead"]
        ]
        header = [_scores.COLUMNS[score], " simulation", " shielded", " lead"]
        yield from _scores.aligned([header, *rows])
        yield ""
    yield "Pooled, separations of 30 kbp to 1 Mbp\n"
    yield from _scores.score_lines(comparison)
    yield from (f"Note: {note}" for note in comparison.notes)
