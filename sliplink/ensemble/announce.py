"""Says, in the log, what is about to be simulated."""

from collections.abc import Sequence

from sliplink.ensemble.monitor import log
from sliplink.ensemble.prepare import Checked, CheckedRun
from sliplink.runfolder.create import software_versions
from sliplink.runfolder.sweep import runs_of
from sliplink.schedule import make_schedule
from sliplink.settings.quantities import SECONDS, Quantity


def readable_time(seconds: float, digits: int = 4) -> str:
    unit = next((unit for unit in ("d", "h", "min") if seconds >= 2 * SECONDS[unit]), "s")
    rounded = float(f"{seconds / SECONDS[unit]:.{digits}g}")
    return f"{rounded:,.12g} {unit}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 'es' if noun.endswith('s') else 's'}"


def _schedule_lines(run: CheckedRun) -> list[str]:
    settings, schedule = run.settings, make_schedule(run.settings, run.model)

    def span(records: int) -> str:
        seconds = records * schedule.interval
        if run.model == "1d":
            return readable_time(seconds)
        tau, steps = (seconds / settings.seconds(Quantity(1, unit)) for unit in ("tau", "steps"))
        return f"{readable_time(seconds)} ({tau:,.10g} τ, {steps:,.0f} steps)"

    burn_in = f" after a burn-in of {span(schedule.burn_in)}" if schedule.burn_in else ""
    output = f"Output: a record every {span(1)}"
    if run.model == "3d":
        output += f", {counted(schedule.frames_until(schedule.last), 'frame')} a replica"
    duration = span(schedule.last - schedule.burn_in)
    replicas = counted(settings.replicas, "replica")
    return [f"Time: {replicas} of {duration}{burn_in}, seed {settings.seed}", output]


def _announce_one(checked: Checked) -> None:
    first, sweep = checked.runs[0], checked.settings.sweep
    kind = f"sweep of {counted(len(checked.runs), 'point')}" if sweep else "run"
    state = ", continued" if checked.stored else ""
    lines = [f"{key} = {', '.join(map(str, values))}" for key, values in sweep.items()]
    lines += ["The first point:"] if sweep else []
    indent = "  " if sweep else ""
    lines += [indent + line[:1].upper() + line[1:] for line in first.description]
    lines += [indent + line for line in _schedule_lines(first)]
    notes = dict.fromkeys(note for run in checked.runs for note in run.layout.notes)
    lines += [f"Note: {note}" for note in notes]
    title = f"{first.model.upper()} {kind} in {checked.folder}{state}"
    log.info("%s", "\n  ".join([title, *lines]))


def announce(requests: Sequence[Checked], tasks: int, workers: int, crew: int) -> None:
    if len(requests) == 1:
        _announce_one(requests[0])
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
    if tasks < workers:
        log.warning("%s will have no replica to run", counted((workers - tasks) * crew, "rank"))
