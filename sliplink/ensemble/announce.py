"""Says, in the log, what is about to be simulated."""

import math
import shutil
from collections.abc import Sequence

import numpy as np

from sliplink.ensemble.monitor import log
from sliplink.ensemble.prepare import Checked, CheckedRun
from sliplink.model import record_dtype
from sliplink.particles import LINK_BEADS
from sliplink.runfolder import dcd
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


def _in_both_units(run: CheckedRun, seconds: float) -> str:
    if run.model == "1d":
        return readable_time(seconds)
    tau, steps = (seconds / run.settings.seconds(Quantity(1, unit)) for unit in ("tau", "steps"))
    return f"{readable_time(seconds)} ({tau:,.10g} τ, {steps:,.0f} steps)"


def _link_lines(run: CheckedRun) -> list[str]:
    links, layout = run.settings.links, run.layout
    stay, wait = map(run.settings.seconds, (links.residence_time, links.rebinding_time))
    is_open = links.population == "open"
    leave = f"stay {_in_both_units(run, stay)}" if stay < math.inf else "never detach"
    if 0 < wait < math.inf:
        arrive = f"{'arrive every' if is_open else 'try to bind after'} {_in_both_units(run, wait)}"
    else:
        arrive = "never bind" if wait else "bind as soon as there is room"
    pairs = 0 if layout.loading is None else int(np.count_nonzero(layout.loading))
    where = counted(pairs, "pair") if pairs else "any free pair"
    placed, ctcf = int(layout.start_count.sum()), len(layout.ctcf_site)
    return [
        f"Links: {'at most ' * is_open}{layout.slots:,}; they {leave} and {arrive}",
        f"Loading: at {where} of beads" + f"; {placed:,} placed at time zero" * (placed > 0),
        *[f"CTCF: {counted(ctcf, 'oriented site')} of up to {run.settings.ctcf.energy}"]
        * (ctcf > 0),
    ]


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


def _bytes_of(run: CheckedRun) -> int:
    """The records and frames of all replicas, once they are finished."""
    schedule, layout = make_schedule(run.settings, run.model), run.layout
    size = (schedule.last + 1) * record_dtype(layout.slots).itemsize
    if run.model == "3d":
        size += dcd.size(
            layout.sites + LINK_BEADS * layout.slots, schedule.frames_until(schedule.last)
        )
    return run.settings.replicas * size


def _warn_of_a_small_disk(requests: Sequence[Checked]) -> None:
    needed = sum(
        sum(map(_bytes_of, checked.runs)) * (1 - checked.stored.progress if checked.stored else 1)
        for checked in requests
    )
    free = shutil.disk_usage(requests[0].folder).free
    if needed > free:
        log.warning(
            "the output needs about %.3g GB, and %.3g GB are free; a longer output.interval "
            "or output.frame_interval makes it smaller",
            needed / 1e9,
            free / 1e9,
        )


def _announce_one(checked: Checked) -> None:
    first, sweep = checked.runs[0], checked.settings.sweep
    kind = f"sweep of {counted(len(checked.runs), 'point')}" if sweep else "run"
    state = ", continued" if checked.stored else ""
    lines = [f"{key} = {', '.join(map(str, values))}" for key, values in sweep.items()]
    lines += ["The first point:"] if sweep else []
    indent = "  " if sweep else ""
    lines += [indent + line[:1].upper() + line[1:] for line in first.description]
    if first.model == "3d":  # the lattice describes its links itself
        lines += [indent + line for line in _link_lines(first)]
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
    _warn_of_a_small_disk(requests)
    if tasks < workers:
        log.warning("%s will have no replica to run", counted((workers - tasks) * crew, "rank"))
