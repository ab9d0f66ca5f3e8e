"""Reads the folder of a sweep, and makes its table."""

import csv
import io
import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sliplink.runfolder import files
from sliplink.runfolder.genome import GenomeRun
from sliplink.runfolder.run import Run, read_manifest
from sliplink.runfolder.spreadsheet import disarmed
from sliplink.runfolder.summary import AVERAGES
from sliplink.settings import ModelName, Settings
from sliplink.settings.files import load_stored_settings
from sliplink.settings.quantities import KBP, SECONDS, Quantity

if TYPE_CHECKING:
    import pandas as pd


def _swept_columns(key: str, given: Any, settings: Settings) -> dict[str, Any]:
    """The value as written and, for a quantity, as a number too."""
    value: Any = settings
    for name in key.split("."):
        value = value.get(name) if isinstance(value, dict) else getattr(value, name, None)
    if isinstance(given, dict):
        given = [f"{name} = {inner}" for name, inner in given.items()]
    columns = {key: "; ".join(map(str, given)) if isinstance(given, list) else given}
    if isinstance(value, Quantity):
        if value.unit in (*SECONDS, "tau", "steps"):
            columns[f"{key}_s"] = settings.seconds(value)
        elif value.unit in (*KBP, "beads"):
            columns[f"{key}_kbp"] = settings.kbp(value)
        else:
            columns[f"{key}_{value.unit}"] = value.value
    return columns


class Sweep:
    """The runs of a sweep: `runs[k]` was made with the swept `values[k]`.

    In a sweep over a whole genome, each is a `GenomeRun`.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.model: ModelName = read_manifest(folder, files.SWEEP_MANIFEST)["model"]
        self.settings = load_stored_settings(folder / files.SETTINGS)
        self.values = [values for values, _ in self.settings.points()]
        # `Any`, so that a caller who knows what was swept need not check which it is.
        self.runs: list[Run | Any] = [
            _open_point(files.point_folder(folder, k), one_of_many=True)
            for k in range(len(self.values))
        ]

    def __repr__(self) -> str:
        return f"<sweep of {len(self.runs)} runs in {self.folder}, {self.progress:.0%} done>"

    @property
    def progress(self) -> float:
        """The mean of the runs' progress, from 0 to 1."""
        return sum(run.progress for run in self.runs) / len(self.runs)

    @property
    def finished(self) -> bool:
        return all(run.finished for run in self.runs)

    def table(self) -> "pd.DataFrame":
        """What `sweep.csv` holds: a row for each run, with its averages and their errors."""
        import pandas as pd

        return pd.DataFrame(_rows(self))


def swept_values(sweep: Sweep, point: int) -> dict[str, Any]:
    """The first columns of a point's row in the table, which need no records."""
    row: dict[str, Any] = {"point": point}
    for key, given in sweep.values[point].items():
        row |= _swept_columns(key, given, sweep.runs[point].settings)
    return row


def _rows(sweep: Sweep) -> list[dict[str, Any]]:
    rows = []
    for point, run in enumerate(sweep.runs):
        row = swept_values(sweep, point)
        for name in AVERAGES:
            row |= {name: run.summary[name]["mean"], f"{name}_error": run.summary[name]["error"]}
        row |= {name: run.summary[name] for name in ("replicas", "progress", "recoveries")}
        rows.append(row | {"failed_replicas": len(run.summary["failed_replicas"])})
    return rows


def _cell(value: Any) -> Any:
    return None if isinstance(value, float) and math.isnan(value) else disarmed(value)


def write_table(sweep: Sweep) -> None:
    rows, text = _rows(sweep), io.StringIO()
    columns = dict.fromkeys(name for row in rows for name in row)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(disarmed, columns))
    writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)
    files.write_atomically(sweep.folder / files.SWEEP_TABLE, text.getvalue().encode())


def open_sweep(folder: str | os.PathLike[str]) -> Sweep:
    """Open the folder of a sweep."""
    return Sweep(Path(folder))


def _open_point(folder: Path, *, one_of_many: bool) -> Run | GenomeRun:
    if (folder / files.GENOME_MANIFEST).exists():
        return GenomeRun(folder)
    return Run(folder, _one_of_many=one_of_many)


def open_folder(folder: Path, *, one_of_many: bool = False) -> Run | GenomeRun | Sweep:
    """Whichever of the three the folder holds."""
    if (folder / files.SWEEP_MANIFEST).exists():
        return Sweep(folder)
    return _open_point(folder, one_of_many=one_of_many)


def points_of(result: Run | GenomeRun | Sweep) -> list[Run | GenomeRun]:
    return result.runs if isinstance(result, Sweep) else [result]


def runs_of(result: Run | GenomeRun | Sweep) -> list[Run]:
    """All ordinary runs, point by point and then chromosome by chromosome."""
    return [
        run
        for point in points_of(result)
        for run in (point.runs.values() if isinstance(point, GenomeRun) else [point])
    ]
