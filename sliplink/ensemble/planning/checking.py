"""Checks a request against its files and its folder, before anything is written."""

import io
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from sliplink.ensemble.planning.checked import Checked, CheckedGenome, CheckedRun, Outline
from sliplink.ensemble.planning.chromosomes import is_genome, refuse_unless_for_genome, split_genome
from sliplink.ensemble.planning.continuing import (
    as_stored_in,
    changeable_values,
    other_inputs,
    refuse_other_physics,
    refuse_shrinking,
    settings_as_stored_in,
    with_rules_of,
)
from sliplink.ensemble.planning.holding import Held, refuse_unless_free, refusing_unwritable
from sliplink.ensemble.planning.own_commands import (
    has_additions,
    notes_on_additions,
    refuse_other_commands,
    state_to_try,
)
from sliplink.ensemble.planning.source import Source, refuse_overlap
from sliplink.ensemble.plans import Continuation, Plan
from sliplink.ensemble.tasks import ModelFactory
from sliplink.errors import InputError
from sliplink.genomic.reading import Reading
from sliplink.layout import Layout, build_layout, with_defaults, with_slots_for
from sliplink.layout.schedule import make_schedule
from sliplink.model import Extensible
from sliplink.runfolder import files
from sliplink.runfolder.create import (
    pack_layout,
)
from sliplink.runfolder.genome import GenomeRun
from sliplink.runfolder.origin import check_origin_files, origin_bytes
from sliplink.runfolder.run import Run, read_layout, unpack_layout
from sliplink.runfolder.sweep import Sweep, open_folder, points_of, runs_of
from sliplink.runfolder.widen import finish_widening
from sliplink.settings import ModelName, Settings


@contextmanager
def _naming_point(values: dict[str, Any]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not values:
            raise
        point = ", ".join(f"{key} = {value}" for key, value in values.items())
        raise InputError(f"{error} (in the sweep, at {point})") from None


class Checker:
    def __init__(self, make_model: ModelFactory, crew_comm: Any, held: Held) -> None:
        self._make_model, self._crew_comm, self._held = make_model, crew_comm, held
        self._read = Reading()
        self._sources: dict[Path, Source] = {}

    def check(self, request: Plan | Continuation, *, reuse: bool) -> Checked:
        """Without `reuse`, a plan's folder must be new or empty."""
        folder = Path(request.folder)
        if isinstance(request, Plan) and request.start_from is not None:
            if not isinstance(request.start_from, str | os.PathLike):
                raise InputError("start_from must be the path of a run folder, such as run.folder")
            refuse_overlap(Path(request.start_from), folder)
        if genome := files.enclosing_genome(folder):
            raise InputError(f"{folder} is part of a genome, which goes on as a whole: {genome}")
        with refusing_unwritable(folder):
            if isinstance(request, Plan) and not (reuse and files.has_manifest(folder)):
                refuse_unless_free(folder)
                return self._check_plan(folder, request, None)
            if files.has_manifest(folder):
                self._held.lock(folder)
                for run in (folder, *folder.glob(f"{files.POINTS}/*")):
                    finish_widening(run)
        stored = open_folder(folder, one_of_many=True)
        if isinstance(request, Plan):
            return self._check_plan(folder, request, stored)
        return self._check_changes(stored, request)

    def _check_plan(
        self, folder: Path, plan: Plan, stored: Run | GenomeRun | Sweep | None
    ) -> Checked:
        if plan.model not in ("1d", "3d"):
            raise InputError(f'model must be "1d" or "3d", not {plan.model!r}')
        if not isinstance(plan.settings, Settings):
            raise InputError("settings must be a Settings; load_settings reads one from a file")
        if is_genome(plan.settings):
            refuse_unless_for_genome(plan)
        if stored is not None and stored.model != plan.model:
            raise InputError(f"{folder} holds a {stored.model.upper()} run; use a new folder")
        if stored is not None and _shape(stored.settings) != _shape(plan.settings):
            raise InputError(f"sweep: {folder} was run with another sweep; use a new folder")
        source = inherited = None
        if stored is not None:
            self._refuse_other_origin(runs_of(stored)[0], plan)
            inherited = runs_of(stored)[0].layout.inherited_links
        elif plan.start_from is not None:
            source = self._source(Path(plan.start_from), folder)
            inherited = source.most_links
        points: list[CheckedRun | CheckedGenome] = []
        for k, (values, settings) in enumerate(plan.settings.points()):
            home = files.point_folder(folder, k) if values else folder
            old = None if stored is None else points_of(stored)[k]
            with _naming_point(values):
                if is_genome(settings):
                    points.append(self._check_genome(home, settings, old))
                elif isinstance(old, GenomeRun):
                    raise InputError(f"{folder} holds a whole genome; use a new folder")
                else:
                    points.append(self._check_fiber(home, plan, settings, old, source, inherited))
        whole = plan.settings if stored is None else with_rules_of(stored.settings, plan.settings)
        return Checked(folder, whole, points, stored, source)

    def _source(self, path: Path, folder: Path) -> Source:
        """Plans that name the same one get the same states."""
        if path.resolve() not in self._sources:
            self._sources[path.resolve()] = Source(path, self._held.spool_for(folder))
        return self._sources[path.resolve()]

    def _refuse_other_origin(self, run: Run, plan: Plan) -> None:
        """The source may since have gone on, or been deleted or moved."""
        old = Path(run.origin["folder"]) if run.origin else None
        new = None if plan.start_from is None else Path(plan.start_from).resolve()
        if old == new:
            return
        if (
            old
            and new
            and (new / files.MANIFEST).exists()
            and self._source(new, run.folder).is_origin_of(run)
        ):
            return
        was, now = (f"from {path}" if path else "afresh" for path in (old, new))
        raise InputError(
            f"{plan.folder} was started {was}, not {now}. Continue it with `sliplink resume`, "
            "or use a new folder"
        )

    def _check_fiber(
        self,
        folder: Path,
        plan: Plan,
        settings: Settings,
        old: Run | None,
        source: Source | None = None,
        inherited: int | None = None,
    ) -> CheckedRun:
        settings = with_defaults(settings, plan.model)
        layout = build_layout(settings, plan.model, plan.loading_rule, inherited, self._read)
        if old is None:
            run = self._check_run(folder, plan.model, settings, layout, source)
            return replace(run, spooled=self._held.spool_for(folder).put(pack_layout(layout)))
        refuse_other_commands(old, settings.engine.commands)
        return self._check_stored(old, as_stored_in(old, settings, layout))

    def _check_genome(
        self, folder: Path, settings: Settings, old: Run | GenomeRun | None
    ) -> CheckedGenome:
        if isinstance(old, Run):
            raise InputError(f"{folder} holds one fiber, not a whole genome; use a new folder")
        chromosomes = split_genome(settings, self._read)
        settings = with_defaults(settings, "1d")
        make_schedule(settings, "1d")
        if old is not None:
            settings = settings_as_stored_in(old, settings)
            if list(chromosomes.sizes.items()) != list(old.sizes.items()):
                raise other_inputs(folder)
        runs = {}
        for name, own in chromosomes.settings.items():
            home, before = files.chromosome_folder(folder, name), old.runs[name] if old else None
            with _naming_chromosome(name) if old is None else nullcontext():
                runs[name] = self._check_fiber(home, Plan(own, home, "1d"), own, before)
        return CheckedGenome(folder, settings, runs, chromosomes if old is None else None)

    def _check_changes(self, stored: Run | GenomeRun | Sweep, request: Continuation) -> Checked:
        settings = stored.settings.replace(request.changes)
        refuse_other_physics(stored.folder, stored.settings, settings)
        for key in settings.sweep.keys() & request.changes.keys():
            raise InputError(f"{key}: this key is swept, so it cannot be set for all points")
        points: list[CheckedRun | CheckedGenome] = []
        for point in points_of(stored):
            wanted = point.settings.replace(request.changes)
            refuse_other_physics(point.folder, point.settings, wanted)
            if isinstance(point, Run):
                points.append(self._check_stored(point, wanted))
                continue
            # Not the request's changes, since a killed job may have passed its own on to only some.
            shared = changeable_values(wanted)
            runs = {
                name: self._check_stored(run, run.settings.replace(shared))
                for name, run in point.runs.items()
            }
            points.append(CheckedGenome(point.folder, wanted, runs))
        return Checked(stored.folder, settings, points, stored)

    def _check_stored(self, run: Run, wanted: Settings) -> CheckedRun:
        refuse_shrinking(run, wanted)
        layout = with_slots_for(run.layout, wanted, run.model)
        checked = self._check_run(run.folder, run.model, wanted, layout)
        if run.origin:
            check_origin_files(run, wanted.replicas)
            checked = replace(checked, origin=run.origin, origin_bytes=origin_bytes(run.folder))
        return replace(checked, widens=layout.slots > run.layout.slots)

    def _check_run(
        self,
        folder: Path,
        name: ModelName,
        settings: Settings,
        layout: Layout,
        source: Source | None = None,
    ) -> CheckedRun:
        make_schedule(settings, name)
        if source:
            source.refuse_other_fiber(name, layout)
        model = self._make_model(name, settings, layout, self._crew_comm)
        try:
            facts = model.box, model.segment_records, model.describe()
            if source:
                source.show_to(model)
        finally:
            model.close()
        run = CheckedRun(folder, name, settings, Outline.of(layout), *facts)
        run = replace(run, description=run.description + notes_on_additions(run, source))
        return replace(run, origin=source.facts, origin_bytes=source.size) if source else run

    def try_additions(self, checked: Checked) -> Checked:
        """Here the user's LAMMPS commands run for the first time."""
        runs = list(checked.points)
        wanted = {
            k: run
            for k, run in enumerate(runs)
            if isinstance(run, CheckedRun) and has_additions(run)
        }
        points = checked.settings.points() if wanted else []
        for k, run in wanted.items():
            if checked.stored is None:
                layout = unpack_layout(
                    io.BytesIO(self._held.spool_for(run.folder).get(run.spooled))
                )
            else:
                layout = read_layout(run.folder)
            model = self._make_model(run.model, run.settings, layout, None)
            with closing(model), _naming_point(points[k][0]):
                if isinstance(model, Extensible):
                    lines = model.try_additions(*state_to_try(run, checked))
                    runs[k] = replace(run, description=run.description + lines)
        return replace(checked, points=runs)


def _shape(settings: Settings) -> list[tuple[str, int]]:
    return [(key, len(values)) for key, values in settings.sweep.items()]


@contextmanager
def _naming_chromosome(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        text = str(error).replace("genome.region: that is", "lattice.site: that gives")
        raise InputError(f"{text} (on {name}; genome.only can leave it out)") from None
