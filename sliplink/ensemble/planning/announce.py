"""Says, in the log, what is about to be simulated."""

import math
from collections.abc import Sequence

from sliplink.ensemble.monitor import log
from sliplink.ensemble.planning.announce_genome import as_one_run, genome_notes
from sliplink.ensemble.planning.announce_origin import origin_lines, origin_notes, origin_warnings
from sliplink.ensemble.planning.checked import Checked, CheckedGenome, CheckedRun
from sliplink.ensemble.planning.disk import expected_bytes, readable_size
from sliplink.ensemble.wording import counted, readable_time
from sliplink.layout.schedule import make_schedule
from sliplink.runfolder.create import software_versions
from sliplink.runfolder.sweep import runs_of
from sliplink.settings.lattice import Lattice
from sliplink.settings.motors import speed_setting
from sliplink.settings.quantities import Quantity

_NOTE = "Note: "
_UNREAD_KEYS = {
    "1d": (
        *("fiber.persistence_length", "fiber.box", "fiber.volume_fraction", "fiber.confinement"),
        *("fiber.start", "links.insertion", "links.nesting", "units.sigma", "forcefield"),
        *("engine.forces", "engine.interval", "engine.commands", "engine.arguments"),
        *("fiber.types", "fiber.attraction", "output.frame_interval"),
    ),
    "3d": tuple(f"lattice.{key}" for key in Lattice.model_fields if key != "barrier_time"),
}
_KEYS_OF_THE_START = ("links.start", "links.nesting", "fiber.start")


def _in_both_units(run: CheckedRun, seconds: float) -> str:
    if run.model == "1d":
        return readable_time(seconds)
    tau, steps = (seconds / run.settings.seconds(Quantity(1, unit)) for unit in ("tau", "steps"))
    return f"{readable_time(seconds)} ({tau:,.10g} τ, {steps:,.0f} steps)"


def _link_lines(run: CheckedRun) -> list[str]:
    links, outline = run.settings.links, run.outline
    stay, wait = map(run.settings.seconds, (links.residence_time, links.rebinding_time))
    is_open = links.population == "open"
    leave = f"stay {_in_both_units(run, stay)}" if stay < math.inf else "never detach"
    if 0 < wait < math.inf:
        arrive = f"{'arrive every' if is_open else 'try to bind after'} {_in_both_units(run, wait)}"
    else:
        arrive = "never bind" if wait else "bind as soon as there is room"
    pairs, placed = outline.loading_pairs, outline.placed_links
    where = counted(pairs, "pair") if pairs else "any free pair"
    return [
        f"Links: {'at most ' * is_open}{outline.slots:,}; they {leave} and {arrive}",
        f"Loading: at {where} of {'beads' if run.model == '3d' else 'sites'}"
        + f"; {counted(placed, 'link')} placed at time zero" * (placed > 0),
    ]


def _ctcf_lines(run: CheckedRun) -> list[str]:
    ctcf, sites = run.settings.ctcf, run.outline.ctcf_sites
    assert ctcf.energy is not None and ctcf.protection is not None
    if sites == 0:
        return []
    kind = "as barriers" if ctcf.form == "barrier" else f"as wells of up to {ctcf.energy}"
    longer = math.exp(ctcf.protection * ctcf.energy.value)
    stay = f"up to {longer:.4g} times as long" if longer > 1 else "no longer than others"
    if ctcf.loop_protection:
        longer *= math.exp(ctcf.loop_protection * ctcf.energy.value)
        stay += f", and up to {longer:.4g} times as long with both heads held"
    return [f"CTCF: {counted(sites, 'oriented site')}, {kind}; anchored links stay {stay}"]


def _schedule_lines(run: CheckedRun) -> list[str]:
    settings, schedule = run.settings, make_schedule(run.settings, run.model)

    def span(records: int) -> str:
        return _in_both_units(run, records * schedule.interval)

    burn_in = f" after a burn-in of {span(schedule.burn_in)}" if schedule.burn_in else ""
    output = f"Output: a record every {span(1)}"
    if run.model == "3d":
        output += f", {counted(schedule.frames_until(schedule.last), 'frame')} a replica"
    duration = span(schedule.last - schedule.burn_in)
    replicas = counted(settings.replicas, "replica")
    return [f"Time: {replicas} of {duration}{burn_in}, seed {settings.seed}", output]


def _warn_of_idle_sweeps(requests: Sequence[Checked]) -> None:
    """Equal results would pass for the finding that the key does not matter."""
    for checked in requests:
        first = checked.runs[0]
        model = first.model
        for key in checked.settings.sweep:
            if key.startswith(_UNREAD_KEYS[model]):
                log.warning("%s is swept, but the %s model does not use it", key, model.upper())
            elif first.origin and key in _KEYS_OF_THE_START:
                log.warning("%s is swept, but a run that starts from another does not use it", key)
            elif key == "links.extrusion_speed" != speed_setting(first.settings, model)[0]:
                log.warning("%s is swept, but lattice.extrusion_speed takes its place", key)


def _announce_one(checked: Checked) -> None:
    runs = [as_one_run(it) if isinstance(it, CheckedGenome) else it for it in checked.points]
    genomes = [point for point in checked.points if isinstance(point, CheckedGenome)]
    first, sweep = runs[0], checked.settings.sweep
    kind = f"sweep of {counted(len(runs), 'point')}" if sweep else "run"
    state = ", continued" if checked.stored else ""
    lines = [f"{key} = {', '.join(map(str, values))}" for key, values in sweep.items()]
    lines += ["The first point:"] if sweep else []
    about = [line for line in first.description if not line.startswith(_NOTE)]
    about += [*_link_lines(first), *_ctcf_lines(first), *origin_lines(first)]
    about += _schedule_lines(first)
    lines += [f"  {line}" if sweep else line for line in about]
    # Of all points, since a later one may be the one that is too fast or too crowded.
    notes = [line for run in checked.runs for line in run.description if line.startswith(_NOTE)]
    notes += [_NOTE + note for run in runs for note in run.outline.notes]
    notes += [_NOTE + note for note in genome_notes(genomes)]
    notes += [_NOTE + note for run in checked.runs for note in origin_notes(run)]
    lines += dict.fromkeys(notes)
    title = f"{first.model.upper()} {kind} in {checked.folder}{state}"
    log.info("%s", "\n  ".join([title, *lines]))


def announce(requests: Sequence[Checked], tasks: int, workers: int, crew: int) -> None:
    if len(requests) == 1:
        _announce_one(requests[0])
    _warn_of_idle_sweeps(requests)
    unfinished = [run for checked in requests if checked.has_work for run in checked.runs]
    for text in dict.fromkeys(text for run in unfinished for text in origin_warnings(run)):
        log.warning("%s", text)
    begun = [run for checked in requests if checked.stored for run in runs_of(checked.stored)]
    if tasks == 0:
        log.info("Nothing is left to do")
        return
    if begun:
        now = software_versions()
        older = {item for run in begun for item in run.software.items() if item not in now.items()}
        if older:
            versions = ", ".join(" ".join(item) for item in sorted(older))
            log.warning("begun with %s: the rest may not be bit for bit what that gave", versions)
    runs = sum(len(checked.runs) for checked in requests)
    scope = f" of {counted(runs, 'run')}" if runs > 1 else ""
    where = counted(workers, "process") if crew == 1 else f"{workers} × {crew} ranks"
    log.info("Running %s%s on %s", counted(tasks, "replica"), scope, where)
    size = sum(expected_bytes(run) for checked in requests for run in checked.runs)
    log.info("Size on disk: about %s when finished", readable_size(size))
    if tasks < workers:
        log.warning("%s will have no replica to run", counted((workers - tasks) * crew, "rank"))
