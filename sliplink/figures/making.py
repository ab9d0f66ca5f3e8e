"""Simulates what some figures need, and draws them."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, get_args

from sliplink import analysis
from sliplink.api import simulate_many
from sliplink.ensemble.launcher import world
from sliplink.ensemble.monitor import Progress, log
from sliplink.ensemble.ranks import Ranks
from sliplink.errors import InputError
from sliplink.figures import store
from sliplink.figures.downloads import GEO_FILES, find_loops
from sliplink.figures.drawing import draw_sheet
from sliplink.figures.sheets import Sheet
from sliplink.figures.simulations import Preset, Simulation, simulations
from sliplink.figures.targets import sheets_named

FilePath = str | os.PathLike[str]


def _known_simulations(preset: Preset, replicas: int | None) -> dict[str, Simulation]:
    if preset not in get_args(Preset):
        raise InputError(f'preset must be "quick", "paper" or "full", not "{preset}"')
    changes = {} if replicas is None else {"replicas": replicas}
    return {
        name: Simulation(model, settings.replace(changes))
        for name, (model, settings) in simulations(preset).items()
    }


def _sheets(targets: str | Sheet | Iterable[str | Sheet]) -> list[Sheet]:
    listed = [targets] if isinstance(targets, str | Sheet) else targets
    found = ([target] if isinstance(target, Sheet) else sheets_named(target) for target in listed)
    return list({sheet.name: sheet for sheets in found for sheet in sheets}.values())


def _create(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None


def make_figures(
    targets: str | Sheet | Iterable[str | Sheet],
    folder: FilePath,
    *,
    preset: Preset = "quick",
    replicas: int | None = None,
    jobs: int = 1,
    chiapet: FilePath | None = None,
    pol2: FilePath | None = None,
    offline: bool = False,
    simulate: bool = True,
    progress: Callable[[Progress], object] | None = None,
) -> list[Path]:
    """Write each target as PNG, PDF and CSV (a movie also as GIF), and return the files.

    Simulations are kept in `folder`/simulations and shared between figures. One is resumed or
    extended if it can be; if its settings have changed, it is renamed to NAME.old-N and redone.
    Under mpirun, every rank makes the same call, and they share the simulating and the drawing.

    Args:
        targets: Names such as "fig3", "fig3d", "movie1" or "all", or sheets of your own.
        preset: "quick" gives a preview, marked as such; "paper" has the paper's parameters;
            "full" has them too, with the replicas that our verdicts on its claims rest on.
        replicas: Of every simulation, in place of the preset's numbers.
        jobs: Without MPI, the number of local processes.
        chiapet, pol2: Loop files for CTCF and Pol II. Default: the paper's, downloaded once.
        offline: Download nothing. A panel without data says which file to supply.
        simulate: If false, draw what has been simulated so far, marked as unfinished.
    """
    sheets, known, home = _sheets(targets), _known_simulations(preset, replicas), Path(folder)
    needs = dict.fromkeys(name for sheet in sheets for name in sheet.needs)
    if unknown := needs.keys() - known.keys() - GEO_FILES.keys():
        raise InputError(f"a panel needs {min(unknown)!r}, but no simulation has that name")
    wanted = {name: known[name] for name in needs if name in known}
    root, ranks = home / "simulations", Ranks(world())

    named = {key: path for key, path in (("chiapet", chiapet), ("pol2", pol2)) if key in needs}
    found = ranks.lead(lambda: {key: find_loops(key, path, offline) for key, path in named.items()})
    ranks.lead(lambda: _create(home))
    if simulate:
        plans = ranks.lead(lambda: store.plan_simulations(wanted, root))
        simulate_many(plans, jobs=jobs, progress=progress)

    def draw_own_share() -> list[Path]:
        runs = store.usable_runs(wanted, root)
        inputs: dict[str, Any] = runs | {key: loops for key, loops in found.items() if loops}
        short = {name for name, run in runs.items() if store.falls_short(run, wanted[name])}
        paths = []
        for sheet in sheets[ranks.rank :: ranks.size]:
            log.info("Drawing %s", sheet.name)
            marks = ["PREVIEW (quick preset)"] * (preset == "quick")
            marks += ["UNFINISHED simulations"] * bool(short.intersection(sheet.needs))
            paths += draw_sheet(sheet, inputs, home, ", ".join(marks))
        return paths

    def write_costs() -> list[Path]:
        table = store.cost_table(store.usable_runs(known, root).values())
        return [analysis.write_csv(home / "simulations.csv", table, overwrite=True)]

    paths = [path for share in ranks.each(draw_own_share) for path in share]
    return paths + (ranks.lead(write_costs) if wanted else [])
