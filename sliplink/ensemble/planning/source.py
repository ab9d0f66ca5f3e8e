"""The run that a new one starts from: reads it once, and refuses it if it does not fit.

A run of format 1 has no checkpoint at its end. In 1D its links are then those of the last record,
and its barriers those of the last checkpoint; in 3D the last checkpoint serves. Once the new folder
exists, `--resume` with the same `--from` works even if the source is gone.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sliplink.ensemble.planning.spool import Spool
from sliplink.errors import InputError
from sliplink.layout import Layout
from sliplink.model import Model, Origin, State
from sliplink.runfolder import files
from sliplink.runfolder.checkpoint import Checkpoint
from sliplink.runfolder.last_state import last_state
from sliplink.runfolder.origin import state_name
from sliplink.runfolder.run import Run, read_manifest
from sliplink.settings import ModelName


@contextmanager
def _refusing(source: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"cannot start from {source}: {error}") from None
    except OSError as error:
        if error.filename is None:  # of the spool, which is no fault of the source
            raise
        raise InputError(
            f"cannot start from {source}: cannot read {error.filename}: {error.strerror}"
        ) from None


def _length(layout: Layout, model: ModelName) -> str:
    noun = "beads" if model == "3d" else "sites"
    kbp = layout.sites * layout.site_kbp
    return f"{kbp:,.10g} kbp ({layout.sites:,} {noun} of {layout.site_kbp:.10g} kbp)"


class Source:
    """Its files as they were when read, so a job that is writing it changes nothing here."""

    def __init__(self, folder: Path, spool: Spool) -> None:
        self.folder, self._spool = folder, spool
        self._spans: dict[str, range] = {}
        with _refusing(folder):
            self._run = run = Run(folder)
            for name in (files.SETTINGS, files.LAYOUT):
                self._spans[name] = spool.put((folder / name).read_bytes())
            states = self._take_states()
        # What the new run's manifest says of it.
        self.facts: dict[str, Any] = {
            "folder": str(folder.resolve()),
            "generation": 1 + (run.origin["generation"] if run.origin else 0),
            "region": str(run.settings.genome.span) if run.settings.genome else None,
            "replicas": len(run.replicas),
            "finished": run.finished,
            "end_s": self._seconds(run.schedule.last),
            "states": states,
        }

    def _seconds(self, record: int) -> float:
        return float(f"{record * self._run.schedule.interval:.15g}")

    def _take_states(self) -> list[dict[str, Any]]:
        """Of all replicas, since the new run may later be given more."""
        states: list[dict[str, Any]] = []
        version = int(read_manifest(self.folder)["format"])
        for replica in self._run.replicas:
            if last := last_state(self._run, replica, version):
                packed = Checkpoint(last.state, last.record, 0, {}, {}).to_bytes()
                self._spans[state_name(len(states))] = self._spool.put(packed)
                time = self._seconds(last.record)
                states.append(
                    {"replica": replica.index, "time_s": time, "bound_links": last.bound_links}
                )
        if not states:
            raise InputError(
                "no replica of it has a sound checkpoint; wait for its job, or `sliplink resume` it"
            )
        return states

    @property
    def most_links(self) -> int:
        return max(state["bound_links"] for state in self.facts["states"])

    @property
    def size(self) -> int:
        return sum(map(len, self._spans.values()))

    def contents(self) -> Iterator[tuple[str, bytes]]:
        """The files of the copy, by name."""
        return ((name, self._spool.get(span)) for name, span in self._spans.items())

    def refuse_other_fiber(self, model: ModelName, layout: Layout) -> None:
        old = self._run
        with _refusing(self.folder):
            if old.model != model:
                raise InputError(
                    f"it is a {old.model.upper()} run, and this one is {model.upper()}"
                )
            if old.layout.sites != layout.sites or not math.isclose(
                old.layout.site_kbp, layout.site_kbp
            ):
                raise InputError(
                    f"its fiber has a length of {_length(old.layout, model)}, and this one "
                    f"{_length(layout, model)}; they must be the same"
                )

    def state(self, index: int) -> State:
        checkpoint = Checkpoint.from_bytes(self._spool.get(self._spans[state_name(index)]))
        assert checkpoint is not None
        return checkpoint.state

    @property
    def had_commands(self) -> bool:
        return self._run.model == "3d" and self._run.settings.engine.commands is not None

    def show_to(self, model: Model) -> None:
        """Let the new run's model refuse any of the states."""
        with _refusing(self.folder):
            for index in range(len(self.facts["states"])):
                model.check_origin(Origin(self.state(index), self._run.settings, self._run.layout))

    def is_origin_of(self, run: Run) -> bool:
        """Whether the run keeps just these states."""
        home = run.folder / files.ORIGIN
        return all(
            (home / name).is_file() and (home / name).read_bytes() == data
            for name, data in self.contents()
            if name not in (files.SETTINGS, files.LAYOUT)
        )


def refuse_overlap(source: Path, folder: Path) -> None:
    """The source is never written to."""
    old, new = source.resolve(), folder.resolve()
    if old == new:
        raise InputError(
            f"cannot start from {source}: it is the output folder too. Choose a new one, or "
            "continue the run with `sliplink resume`"
        )
    if old in new.parents or new in old.parents:
        raise InputError(
            f"cannot start from {source}: of it and the output folder {folder}, one lies inside "
            "the other. Choose a folder beside it"
        )
