"""How large a run will be, and whether its disk can take that."""

import math
import shutil
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from sliplink.ensemble.planning.checked import Checked, CheckedRun
from sliplink.errors import InputError
from sliplink.geometry.particles import LINK_BEADS
from sliplink.layout.schedule import event_steps, make_schedule
from sliplink.model import EVENT, record_dtype
from sliplink.runfolder import dcd, files
from sliplink.settings.motors import speed_kbp_per_s
from sliplink.settings.quantities import Quantity

_RUN_BYTES, _REPLICA_BYTES = 3000, 3000  # of the small files
_TOPOLOGY_BYTES_PER_ATOM = 175
_CHECKPOINTS = 2
_STATE_BYTES = {"1d": 24, "3d": 48}  # of a slot, and of an atom


def readable_size(size: float) -> str:
    units = ("kB", "MB", "GB", "TB", "PB")
    power = next((k for k in range(1, len(units)) if size < 999.5 * 1000**k), len(units))
    return f"{float(f'{size / 1000**power:.3g}'):,.12g} {units[power - 1]}"


def _events(run: CheckedRun, seconds: float) -> float:
    """If no attempt were blocked for long, and CTCF protected no link."""
    settings, links, slots = run.settings, run.settings.links, run.outline.slots
    stay, wait = map(settings.seconds, (links.residence_time, links.rebinding_time))
    if run.model == "3d":
        freed_after = settings.seconds(Quantity(event_steps(settings), "steps"))
        stay = max(stay, freed_after)
    else:
        site = settings.kbp(settings.lattice.site)
        hops = 2 * settings.lattice.diffusivity_kbp2_per_s / site**2
        leaving = hops + speed_kbp_per_s(settings, run.model) / site + 1 / stay
        freed_after = 1 / leaving if leaving else math.inf
    if links.population == "open":
        rate = min(slots / stay, 1 / wait if wait else math.inf)
    else:
        rate = slots / (stay + wait)
    if run.outline.loading_pairs:
        rate = min(rate, run.outline.loading_pairs / freed_after)
    return slots + 2 * rate * seconds


def expected_bytes(run: CheckedRun) -> int:
    """Of the finished run. Records and frames are exact, and the rest is an estimate."""
    schedule, outline = make_schedule(run.settings, run.model), run.outline
    replica = _REPLICA_BYTES + (schedule.last + 1) * record_dtype(outline.slots).itemsize
    replica += round(_events(run, schedule.last * schedule.interval)) * EVENT.itemsize
    parts = outline.slots
    if run.model == "3d":
        parts = outline.sites + LINK_BEADS * outline.slots
        replica += dcd.size(parts, schedule.frames_until(schedule.last))
        replica += _TOPOLOGY_BYTES_PER_ATOM * parts
    replica += _CHECKPOINTS * _STATE_BYTES[run.model] * parts
    return _RUN_BYTES + len(run.spooled) + run.origin_bytes + run.settings.replicas * replica


def _still_needed(run: CheckedRun) -> int:
    written = 0 if run.spooled else run.origin_bytes
    if not run.widens:  # for then the old files stay until the new ones are whole
        for path in files.replica_folder(run.folder, 0).parent.glob("*/*"):
            with suppress(OSError):
                written += path.stat().st_size
    return max(0, expected_bytes(run) - written)


def nearest_existing(folder: Path) -> Path:
    return next(path for path in (folder, *folder.absolute().parents) if path.exists())


def refuse_small_disks(requests: Sequence[Checked]) -> None:
    """Folders on one disk count together."""
    needed: Counter[int] = Counter()
    for checked in requests:
        if not checked.has_work:
            continue
        place = nearest_existing(checked.folder)
        disk, usage = place.stat().st_dev, shutil.disk_usage(place)
        needed[disk] += sum(map(_still_needed, checked.runs))
        # Some file systems do not tell, and give 0 for everything.
        if needed[disk] > usage.free and any(usage):
            raise InputError(
                f"the disk of {checked.folder} is too small: the output needs about "
                f"{readable_size(needed[disk])} more, and {readable_size(usage.free)} are free. "
                "Make room, or choose fewer replicas, a shorter duration or, for a new run, a "
                "longer output.interval or output.frame_interval"
            )
