"""Creates the folders of checked requests, or stores their changed settings."""

import io
import shutil
from contextlib import closing
from pathlib import Path
from typing import Any

from sliplink.ensemble.monitor import log
from sliplink.ensemble.planning.checked import Checked, CheckedGenome, CheckedRun
from sliplink.ensemble.planning.holding import Held, refuse_unless_free, refusing_unwritable
from sliplink.ensemble.planning.own_commands import (
    keep_companions,
)
from sliplink.ensemble.tasks import ModelFactory
from sliplink.layout import with_slots_for
from sliplink.runfolder import files
from sliplink.runfolder.create import (
    create_genome,
    create_run,
    create_sweep,
    store_settings,
)
from sliplink.runfolder.genome import GenomeRun
from sliplink.runfolder.inputs import keep_inputs
from sliplink.runfolder.origin import write_origin
from sliplink.runfolder.run import Run, read_layout, unpack_layout
from sliplink.runfolder.sweep import Sweep, points_of, runs_of
from sliplink.runfolder.widen import widen


class FolderWriter:
    def __init__(self, make_model: ModelFactory, crew_comm: Any, held: Held) -> None:
        self._make_model, self._crew_comm, self._held = make_model, crew_comm, held

    def write(self, checked: Checked) -> None:
        """Create the folder, or store the changed settings in it."""
        with refusing_unwritable(checked.folder):
            if checked.stored is None:
                self._create(checked)
            else:
                self._update(checked, checked.stored)
            for folder in {each.folder for each in (checked, *checked.points, *checked.runs)}:
                files.remove_partial_files(folder)

    def _update(self, checked: Checked, stored: Run | GenomeRun | Sweep) -> None:
        # A genome comes first, since its chromosomes take their settings from it.
        for point, was in zip(checked.points, points_of(stored), strict=True):
            if isinstance(point, CheckedGenome) and point.settings != was.settings:
                (point.folder / files.SUMMARY).unlink(missing_ok=True)
                store_settings(point.folder, point.settings)
        for run, old in zip(checked.runs, runs_of(stored), strict=True):
            if run.widens:
                self._widen(run)
            if run.settings != old.settings:
                (run.folder / files.SUMMARY).unlink(missing_ok=True)
                store_settings(run.folder, run.settings)
        if checked.settings.sweep and checked.settings != stored.settings:
            text = checked.settings.to_toml()
            files.write_atomically(checked.folder / files.SETTINGS, text.encode())

    def _widen(self, run: CheckedRun) -> None:
        log.info("Rewriting %s with %s slots, for the longer run", run.folder, run.outline.slots)
        layout = with_slots_for(read_layout(run.folder), run.settings, run.model)
        with closing(self._make_model(run.model, run.settings, layout, self._crew_comm)) as model:
            widen(run.folder, layout, model.write_topology)

    def _create(self, checked: Checked) -> None:
        folder = checked.folder
        folder.mkdir(parents=True, exist_ok=True)
        self._held.lock(folder)
        refuse_unless_free(folder)  # another job may have been quicker
        (folder / files.CREATING).touch()
        for name in (files.POINTS, files.CHROMOSOMES, files.INPUTS, files.ORIGIN):
            shutil.rmtree(folder / name, ignore_errors=True)
        copies: dict[Path, Path] = {}
        for point in checked.points:
            if isinstance(point, CheckedGenome):
                self._create_genome(point, copies)
                continue
            if checked.source:
                write_origin(point.folder, checked.source.contents())
            keep_companions(point, point.folder / files.INPUTS / "engine.commands")
            self._create_run(point)
        if checked.settings.sweep:
            create_sweep(folder, checked.settings, checked.runs[0].model)
        (folder / files.CREATING).unlink()

    def _create_run(self, run: CheckedRun, inputs: dict[str, Path] | None = None) -> None:
        packed = self._held.spool_for(run.folder).get(run.spooled)
        layout = unpack_layout(io.BytesIO(packed))
        create_run(run.folder, run.settings, run.model, layout, run.box, packed, run.origin, inputs)

    def _create_genome(self, genome: CheckedGenome, copies: dict[Path, Path]) -> None:
        inputs = keep_inputs(genome.folder, genome.settings, "1d", copies)
        found = genome.chromosomes
        assert found is not None
        for run in genome.runs.values():
            self._create_run(run, {key: Path("..", "..", path) for key, path in inputs.items()})
        skipped = [*found.without_sites, *found.too_short]
        create_genome(genome.folder, genome.settings, inputs, found.sizes, skipped)
