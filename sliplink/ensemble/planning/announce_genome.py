"""What the plan says of a genome, in as few lines for 400 chromosomes as for one."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from sliplink.ensemble.planning.checked import CheckedGenome, CheckedRun, Outline
from sliplink.ensemble.wording import counted

_NAMED = 3


def _some(names: Sequence[str]) -> str:
    more = len(names) - _NAMED
    return ", ".join(names[:_NAMED]) + f" and {more:,} more" * (more > 0)


def as_one_run(genome: CheckedGenome) -> CheckedRun:
    """With the totals of all chromosomes, and the model's words on the longest."""
    runs = genome.runs
    name = max(runs, key=lambda name: runs[name].outline.sites)
    counts = zip(*(run.outline[:-1] for run in runs.values()), strict=True)
    sites, slots, pairs, ctcf, placed = map(sum, counts)
    mbp = sites * genome.settings.kbp(genome.settings.lattice.site) / 1e3
    lines = [
        f"Genome: {counted(len(runs), 'chromosome')} of {mbp:,.1f} Mbp in all",
        *_skipped(genome),
    ]
    lines += [line + f" on {name}" * line.startswith("Lattice") for line in runs[name].description]
    outline = Outline(sites, slots, pairs, ctcf, placed, ())
    return replace(runs[name], settings=genome.settings, outline=outline, description=lines)


def _skipped(genome: CheckedGenome) -> list[str]:
    if (found := genome.chromosomes) is None:
        return []
    reasons = {"without a CTCF site": found.without_sites, "too short for a link": found.too_short}
    parts = [f"{len(names):,} {why} ({_some(names)})" for why, names in reasons.items() if names]
    return [f"Skipped: {'; '.join(parts)}"] if parts else []


def genome_notes(genomes: Sequence[CheckedGenome]) -> list[str]:
    """Notes that differ only in their numbers are given once, for the first chromosome."""
    general = [note for it in genomes if it.chromosomes for note in it.chromosomes.notes]
    if any(it.settings.genome and it.settings.genome.loading for it in genomes):
        general.append(
            "genome.loading places links within each chromosome, and moves none between."
        )
    known = dict.fromkeys(general)
    alike: dict[str, dict[str, str]] = defaultdict(dict)
    for genome in genomes:
        for name, run in genome.runs.items() if genome.chromosomes else ():
            for note in run.outline.notes:
                if note not in known:
                    alike[re.split(r"\d", note.replace(name, "0"))[0]].setdefault(name, note)
    lines = list(known)
    for notes in alike.values():
        (name, note), others = next(iter(notes.items())), len(notes) - 1
        lines.append(f"{name}: {note}" + f" Likewise on {others:,} more." * (others > 0))
    return lines
