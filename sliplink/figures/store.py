"""Keeps the simulations of the figures in DIR/simulations, and decides what to do with each."""

import itertools
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from sliplink.ensemble.monitor import log
from sliplink.ensemble.planning.continuing import as_stored_in
from sliplink.ensemble.plans import Plan
from sliplink.errors import InputError
from sliplink.figures.simulations import Simulation
from sliplink.layout import build_layout, with_defaults
from sliplink.layout.schedule import make_schedule
from sliplink.locks.lock import locked
from sliplink.runfolder import files
from sliplink.runfolder.run import Run, open_run
from sliplink.settings import Settings


def _stored(folder: Path) -> Run | None:
    return open_run(folder) if (folder / files.MANIFEST).exists() else None


def _can_continue(run: Run, wanted: Simulation) -> bool:
    if run.model != wanted.model:
        return False
    settings = with_defaults(wanted.settings, wanted.model)
    # A script goes on with its older folders under their own rules, but a figure shows today's.
    if run.model == "3d":
        links = settings.links
        settings = settings.replace({"links.insertion": links.insertion})
        if run.layout.start_count.max(initial=0) > 1:
            settings = settings.replace({"links.nesting": links.nesting})
    try:
        as_stored_in(run, settings, build_layout(settings, wanted.model))
    except InputError:
        return False
    return True


def _at_least_as_far(run: Run, settings: Settings) -> Settings:
    """What was simulated beyond the wanted replicas and duration is kept, and used."""
    written = [replica.record_count(with_burn_in=True) for replica in run.replicas]
    begun = max((k + 1 for k, records in enumerate(written) if records), default=0)
    settings = settings.replace({"replicas": max(settings.replicas, begun)})
    if max(written) - 1 > make_schedule(settings, run.model).last:
        return settings.replace({"duration": str(run.settings.duration)})
    return settings


def _set_aside(folder: Path) -> None:
    names = (folder.with_name(f"{folder.name}.old-{k}") for k in itertools.count(1))
    aside = next(name for name in names if not name.exists())
    with locked(folder):
        folder.rename(aside)
    log.warning("%s was run with other settings; it is kept as %s and redone", folder, aside.name)


def plan_simulations(wanted: Mapping[str, Simulation], root: Path) -> list[Plan]:
    """A folder that cannot be continued to give what is wanted is renamed, never deleted."""
    plans = []
    for name, simulation in wanted.items():
        run, settings = _stored(root / name), simulation.settings
        if run is not None and _can_continue(run, simulation):
            settings = _at_least_as_far(run, settings)
        elif run is not None:
            _set_aside(run.folder)
        plans.append(Plan(settings, root / name, simulation.model))
    return plans


def usable_runs(wanted: Mapping[str, Simulation], root: Path) -> dict[str, Run]:
    """Those that have the wanted physics, and a first replica that is past its burn-in."""
    return {
        name: run
        for name, simulation in wanted.items()
        if (run := _stored(root / name))
        and _can_continue(run, simulation)
        and run.replicas[0].record_count() > 1
    }


def _simulated_minutes(run: Run) -> float:
    return sum(replica.record_count() for replica in run.replicas) * run.schedule.interval / 60


def falls_short(run: Run, wanted: Simulation) -> bool:
    schedule = make_schedule(wanted.settings, wanted.model)
    records = sum(replica.record_count() for replica in run.replicas)
    return records < wanted.settings.replicas * (schedule.last - schedule.burn_in)


def cost_table(runs: Iterable[Run]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "simulation": run.folder.name,
            "model": run.model,
            "replicas": len(run.replicas),
            "simulated_min": _simulated_minutes(run),
            "cpu_min": round(sum(replica.cpu_seconds for replica in run.replicas) / 60, 3),
        }
        for run in runs
    )
