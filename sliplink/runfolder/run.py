"""Reads a run folder, 1D or 3D, finished or not."""

import json
import os
import zipfile
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from sliplink.errors import InputError
from sliplink.layout import Layout
from sliplink.layout.schedule import make_schedule
from sliplink.model import EventKind
from sliplink.runfolder import files
from sliplink.runfolder.replica import Replica
from sliplink.runfolder.summary import summarize
from sliplink.settings import ModelName
from sliplink.settings.files import load_stored_settings

if TYPE_CHECKING:
    import MDAnalysis
    import pandas as pd


def _why_no_manifest(folder: Path, name: str) -> str:
    if (folder / files.SWEEP_MANIFEST).exists():
        return (
            f"{folder} holds a sweep: its table is {files.SWEEP_TABLE}, "
            f"and its runs are folders such as {files.point_folder(folder, 0)}"
        )
    if (folder / files.GENOME_MANIFEST).exists():
        home = folder / files.CHROMOSOMES
        return (
            f"{folder} holds a whole genome in 1D, which sliplink.open_genome reads; "
            f"its runs are folders such as {min(home.glob('*'), default=home)}"
        )
    if (folder / files.CREATING).exists() and not files.has_manifest(folder):
        return f"{folder} is not yet made; if its job has ended, repeat the command that began it"
    reason = f"has no {name}" if folder.exists() else "does not exist"
    return f"{folder} is not a {Path(name).stem} folder: it {reason}"


def read_manifest(folder: Path, name: str = files.MANIFEST) -> dict[str, Any]:
    """The folder's manifest of that name, if this version can read the folder."""
    try:
        manifest = json.loads((folder / name).read_text())
        version = int(manifest["format"])
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(_why_no_manifest(folder, name)) from None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"cannot read {folder / name}: {error}") from None
    if version > files.FORMAT:
        raise InputError(
            f"{folder} has format {version}, from a newer sliplink; "
            f"this one reads up to format {files.FORMAT}, so upgrade it"
        )
    return manifest


def unpack_layout(source: Path | BinaryIO) -> Layout:
    with np.load(source) as stored:
        values = {key: array if array.ndim else array.item() for key, array in stored.items()}
    values.setdefault("loading", None)
    values["notes"] = tuple(values["notes"].tolist())
    return Layout(**values)


@lru_cache(maxsize=1)
def _last_layout(path: Path, _version: tuple[int, ...]) -> Layout:
    return unpack_layout(path)


def read_layout(folder: Path, *, shared: bool = False) -> Layout:
    """The last `shared` one stays in memory, for whoever asks for it again."""
    path = folder.absolute() / files.LAYOUT
    try:
        stat = path.stat()
        version = stat.st_ino, stat.st_size, stat.st_mtime_ns
        return _last_layout(path, version) if shared else unpack_layout(path)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"cannot read {folder / files.LAYOUT}: {error}") from None


class Run:
    """A run folder, as it was when opened. Positions count from the start of the fiber."""

    def __init__(self, folder: Path, *, _one_of_many: bool = False) -> None:
        manifest = read_manifest(folder)
        if (folder / files.WIDENED).exists():
            raise InputError(
                f"{folder} is being given more slots. If no job is running on it, "
                "`sliplink resume` completes that"
            )
        self.folder = folder
        self.model: ModelName = manifest["model"]
        self.software: dict[str, str] = manifest["software"]
        self.box: float | None = manifest["box_sigma"]
        # Of a run that started from another: its `folder`, and the `states` that were taken.
        self.origin: dict[str, Any] | None = manifest.get("origin")
        self.settings = load_stored_settings(folder / files.SETTINGS)
        # A layout can take 80 MB, so one of many runs reads it when asked.
        self._layout = None if _one_of_many else read_layout(folder)
        self._site_kbp: float = manifest["site_kbp"]
        slots = manifest["slots"]
        may_widen = manifest.get("most_slots", slots) > slots
        self.schedule = make_schedule(self.settings, self.model)
        self.replicas = [
            Replica(folder, index, slots, self.schedule, may_widen)
            for index in range(self.settings.replicas)
        ]

    def __repr__(self) -> str:
        origin = f", started from {self.origin['folder']}" if self.origin else ""
        return f"<{self.model.upper()} run in {self.folder}{origin}, {self.progress:.0%} done>"

    @property
    def layout(self) -> Layout:
        """The fiber in whole sites."""
        return self._layout or read_layout(self.folder, shared=True)

    @layout.setter
    def layout(self, layout: Layout) -> None:
        self._layout = layout

    @property
    def progress(self) -> float:
        """The share of the planned simulation that is done, from 0 to 1."""
        return sum(replica.progress for replica in self.replicas) / len(self.replicas)

    @property
    def finished(self) -> bool:
        return all(replica.progress == 1 for replica in self.replicas)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds, computed from the records that are there."""
        return summarize(self.replicas, self._site_kbp, self.model)

    def _table(self, rows: list[dict[str, Any]]) -> "pd.DataFrame":
        import pandas as pd

        table = pd.concat(map(pd.DataFrame, rows), ignore_index=True)
        for head in ("left", "right"):
            table[f"{head}_kbp"] = (table.pop(head).astype(float) + 0.5) * self._site_kbp
        return table.assign(size_kbp=table["right_kbp"] - table["left_kbp"])

    def links(self, *, with_burn_in: bool = False) -> "pd.DataFrame":
        """One row for each bound link in each record. Site i has its middle at (i + ½) sites."""
        rows = []
        for replica in self.replicas:
            records = replica.records(with_burn_in=with_burn_in)
            record, slot = np.nonzero(records["link"] >= 0)
            left, right = records["heads"][record, slot].T
            time, link = records["time"][record], records["link"][record, slot]
            rows.append(
                {"replica": replica.index, "time_s": time, "slot": slot, "link": link}
                | {"left": left, "right": right}
            )
        return self._table(rows)

    def events(self) -> "pd.DataFrame":
        """One row for each binding and unbinding, those of the burn-in included."""
        names = np.array([kind.name.lower() for kind in EventKind])
        rows = []
        for replica in self.replicas:
            events = replica.events()
            rows.append(
                {"replica": replica.index, "time_s": events["time"], "kind": names[events["kind"]]}
                | {key: events[key] for key in ("slot", "link", "left", "right")}
            )
        return self._table(rows)

    def universe(self, replica: int = 0) -> "MDAnalysis.Universe":
        """A replica's trajectory, with bonds. Lengths are in σ and times in seconds.

        Select with `segid FIBER`, `segid RING`, `resname LEFT`, `resname RIGHT` and `name CTCF`.
        The rings of unbound links lie on the first bead; the keyword `bound` selects the others.
        `type A` selects the beads of the type A in `[fiber.types]`, as does `.types["A"]`.

        The Universe also has `.fiber`, the beads in order; `.bound_rings`, the ring atoms that are
        bound in the current frame; and `.first_frame`, the first frame after the burn-in.
        """
        from sliplink.runfolder.universe import open_universe

        if self.model != "3d":
            raise InputError(f"{self.folder} is a 1D run, which has no trajectory")
        if not 0 <= replica < len(self.replicas):
            raise InputError(f"the replicas are 0 to {len(self.replicas) - 1}, not {replica}")
        names = list(self.settings.fiber.types)
        return open_universe(self.replicas[replica], self.schedule, self.layout.bead_type, names)


def open_run(folder: str | os.PathLike[str]) -> Run:
    """Open the folder of a 1D or a 3D run."""
    return Run(Path(folder))
