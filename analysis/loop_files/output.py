"""Writes the statistics of a loop file, with their pictures, into a folder."""

import json
from os import PathLike
from pathlib import Path

from sliplink.analysis.exports import write_csv
from sliplink.analysis.loop_files.statistics import LoopStatistics
from sliplink.analysis.plots import plot_exponential, plot_orientations, plot_power_law
from sliplink.analysis.style import new_figure, save_figure, style
from sliplink.errors import InputError
from sliplink.runfolder import files

_FILES = ("summary.json", "sizes.csv", "sizes.png", "orientations.png")


def save_loop_statistics(
    statistics: LoopStatistics, folder: str | PathLike[str], *, overwrite: bool = False
) -> list[Path]:
    """Write summary.json, sizes.csv, sizes.png and, given strands, orientations.png."""
    paths = [Path(folder, name) for name in _FILES]
    summary, table, sizes, orientations = paths
    if Path(folder, files.MANIFEST).exists():
        raise InputError(
            f"{folder} is a run, with a summary.json of its own: choose another folder"
        )
    existing = [path for path in paths if path.exists()]
    if existing and not overwrite:
        raise InputError(f"{existing[0]} exists: choose another folder, or pass --overwrite")
    if any(path.samefile(statistics.loops.path) for path in existing):
        raise InputError(
            f"the results would replace {statistics.loops.path}: choose another folder"
        )
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        for path in existing:
            path.unlink()
        summary.write_text(json.dumps(statistics.to_dict(), indent=2) + "\n")
        write_csv(table, statistics.to_frame())
        _draw(statistics, sizes, orientations)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from error
    return [path for path in paths if path.exists()]


@style()
def _draw(statistics: LoopStatistics, sizes: Path, orientations: Path) -> None:
    rows = len(statistics.decays)
    figure = new_figure(8.4, 2.9 * rows)
    axes = figure.subplots(rows, 2, squeeze=False)
    for decay, (left, right) in zip(statistics.decays.values(), axes, strict=True):
        plot_exponential(decay, ax=left)
        plot_power_law(decay, ax=right)
    save_figure(figure, sizes)
    if statistics.orientations:
        figure = new_figure()
        plot_orientations(statistics.orientations, ax=figure.subplots())
        save_figure(figure, orientations)
