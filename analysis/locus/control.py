"""The baseline without CTCF: a run's links on a lattice whose sites hold nothing."""

from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from sliplink.analysis._records import record_counts
from sliplink.kmc.lattice import LatticeModel
from sliplink.layout.schedule import make_schedule
from sliplink.model import UNBOUND, Origin, segment_rng
from sliplink.runfolder import files
from sliplink.runfolder.append import append_segment
from sliplink.runfolder.create import create_run
from sliplink.runfolder.replica import Replica
from sliplink.runfolder.run import Run, open_run
from sliplink.settings.motors import speed_kbp_per_s

_MOST_RESIDENCE_TIMES = 100
_MOST_RECORDS = 1000


def _first_links(run: Run, replica: Replica) -> Origin:
    """Those of record 0, as a lattice's state. Rings that round to one site are moved apart."""
    record = next(replica.record_chunks(with_burn_in=True))[0]
    bound = record["link"] != UNBOUND
    places = np.sort(record["heads"][bound], axis=1).ravel()
    order, ranks = np.argsort(places, kind="stable"), np.arange(len(places))
    free_before = np.maximum.accumulate(np.rint(places[order]) - ranks)
    heads = np.empty(len(places), np.int64)
    heads[order] = np.clip(free_before, 0, run.layout.sites - len(places)) + ranks
    state = {"link": record["link"][bound], "heads": heads.reshape(-1, 2)}
    return Origin(state | {"barrier_up": np.empty(0, bool)}, run.settings, run.layout)


def run_without_ctcf(run: Run, folder: Path) -> Run:
    """Simulate as long as `run` did, up to 100 residence times in all. A bead becomes one site.

    The folder's layout keeps the CTCF sites, so that the loops between them can be ranked.
    If the run took its links from another, so does this one.
    """
    counts = [count for count in record_counts(run) if count]
    residence = run.settings.seconds(run.settings.links.residence_time)
    enough = max(_MOST_RESIDENCE_TIMES / len(counts), 1) * residence
    duration = min(max(counts) * run.schedule.interval, enough)
    interval = min(max(run.schedule.interval, duration * len(counts) / _MOST_RECORDS), duration)
    settings = run.settings.replace(
        {
            "duration": f"{duration!r} s",
            "output.interval": f"{interval!r} s",
            "replicas": len(counts),
        }
    )
    if run.model == "3d" and speed_kbp_per_s(settings, "3d"):
        # Motors hold their rings, whatever the [lattice] table says.
        held = {"lattice.extrusion_speed": None, "lattice.head_diffusivity": "0 kbp^2/s"}
        settings = settings.replace(held)
    none = np.empty(0, np.int64)
    bare = replace(run.layout, ctcf_site=none, ctcf_strand=none, ctcf_occupancy=np.empty(0))
    model, schedule = LatticeModel(settings, bare), make_schedule(settings, "1d")
    create_run(folder, settings, "1d", run.layout, None)
    for replica, own in enumerate(compress(run.replicas, record_counts(run))):
        target = files.replica_folder(folder, replica)
        target.mkdir(parents=True)
        rng = segment_rng(settings.seed, replica, 0)
        afresh = run.layout.inherited_links is None
        segment = model.start(rng) if afresh else model.start_from(_first_links(run, own), rng)
        append_segment(target, segment, 0, schedule, None)
        for first in range(1, schedule.last + 1, model.segment_records):
            count = min(model.segment_records, schedule.last + 1 - first)
            rng = segment_rng(settings.seed, replica, first)
            segment = model.advance(segment.state, first, count, rng)
            append_segment(target, segment, first, schedule, None)
    return open_run(folder)
