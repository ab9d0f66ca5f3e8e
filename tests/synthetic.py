"""Run folders whose links and coordinates are given, not simulated."""

import numpy as np

from sliplink import Settings, open_run
from sliplink.geometry.particles import (
    HINGE_BONDS,
    LINK_BEADS,
    RING_BEADS,
    chain,
    in_each_link,
    rings_of,
)
from sliplink.layout import build_layout, with_defaults
from sliplink.layout.schedule import make_schedule
from sliplink.model import EVENT, UNBOUND, EventKind, Segment, record_dtype
from sliplink.runfolder import files
from sliplink.runfolder.append import append_segment
from sliplink.runfolder.create import create_run


def records_and_events(heads, interval=1.0, renewed=None):
    """From [record, slot, 2] heads, NaN where unbound.

    A link binds at its first record, and leaves at the next one that lacks it, from where it was
    last seen. Where `renewed` [record, slot] is true, a new link replaces the slot's old one.
    """
    heads = np.asarray(heads, np.float32)
    bound = ~np.isnan(heads[..., 0])
    was_bound = np.pad(bound, [(1, 0), (0, 0)])[:-1]
    binds = bound & (~was_bound if renewed is None else ~was_bound | renewed)
    numbers = np.where(binds, np.cumsum(binds).reshape(binds.shape) - 1, UNBOUND)
    records = np.zeros(len(heads), record_dtype(heads.shape[1]))
    records["time"], records["heads"] = interval * np.arange(len(heads)), heads
    records["link"] = np.where(bound, np.maximum.accumulate(numbers), UNBOUND)

    def events_of(kind, happens, back):
        row, slot = np.nonzero(happens)
        events = np.zeros(len(row), EVENT)
        events["time"], events["kind"], events["slot"] = records["time"][row], kind, slot
        events["link"] = records["link"][row - back, slot]
        events["left"], events["right"] = heads[row - back, slot].T
        return events

    leaving = events_of(EventKind.UNBIND, was_bound & (binds | ~bound), 1)
    events = np.concatenate([leaving, events_of(EventKind.BIND, binds, 0)])
    return records, events[np.argsort(events["time"], kind="stable")]


def ring(centre, normal, radius=1.4):
    """The beads of a ring around `centre`, in the plane across `normal`."""
    across = np.linalg.svd(np.array([normal], float))[2][1:]
    angles = 2 * np.pi * np.arange(RING_BEADS) / RING_BEADS
    return centre + radius * np.column_stack([np.cos(angles), np.sin(angles)]) @ across


def threaded(fiber, heads):
    """All atoms of one frame: the fiber, and for [slot, 2] heads a ring across it at each."""
    positions = np.concatenate([fiber, np.tile(fiber[0], (LINK_BEADS * len(heads), 1))])
    rings = rings_of(positions, len(fiber))
    for slot, side in np.argwhere(~np.isnan(heads)):
        bond, along = divmod(heads[slot, side], 1)
        start, end = fiber[int(bond) : int(bond) + 2]
        rings[slot, side] = ring(start + along * (end - start), end - start)
    return positions


def _write_topology(path, layout):
    beads, slots = layout.sites, layout.slots
    atoms = [("FIBER", 1, "FIB", "CTCF" if k in layout.ctcf_site else "BEAD") for k in range(beads)]
    atoms += [
        ("RING", 2 + k // RING_BEADS, ("LEFT", "RIGHT")[k // RING_BEADS % 2], "RING")
        for k in range(slots * LINK_BEADS)
    ]
    bonds = 1 + np.concatenate([chain(beads, 2), in_each_link(HINGE_BONDS, beads, slots)])
    lines = ["PSF NAMD", "", "1 !NTITLE", "REMARKS synthetic", "", f"{len(atoms)} !NATOM"]
    lines += [
        f"{k + 1} {s} {r} {res} {name} {name} 0 1 0" for k, (s, r, res, name) in enumerate(atoms)
    ]
    lines += ["", f"{len(bonds)} !NBOND"]
    lines += [" ".join(map(str, bonds[k : k + 4].ravel())) for k in range(0, len(bonds), 4)]
    path.write_text("\n".join(lines) + "\n")


def synthetic_run(
    folder,
    heads,
    *,
    sites=100,
    interval=1.0,
    burn_in=0,
    renewed=None,
    fibers=None,
    box=1000.0,
    frame_stride=1,
    settings=None,
):
    """Write and open a run from `heads`: for each replica [record, slot, 2] sites, NaN if unbound.

    Record 0 is at time zero, and `burn_in` more records are left out of averages. A replica with
    fewer records than the longest is unfinished. The run is 1D with 1 kbp sites; given `fibers`
    (for each replica [record, bead, 3]) it is 3D with 3 kbp beads. `settings` has dotted keys.
    """
    model = "1d" if fibers is None else "3d"
    sites = sites if fibers is None else len(fibers[0][0])
    values = {
        "duration": f"{(max(map(len, heads)) - 1 - burn_in) * interval} s",
        "burn_in": f"{burn_in * interval} s",
        "replicas": len(heads),
        "fiber.length": f"{sites} {'kbp' if fibers is None else 'beads'}",
        "links.count": np.shape(heads[0])[1],
        "output.interval": f"{interval} s",
        "output.frame_interval": f"{frame_stride * interval} s",
    }
    complete = with_defaults(Settings().replace(values | (settings or {})), model)
    layout, schedule = build_layout(complete, model), make_schedule(complete, model)
    box = None if fibers is None else box
    create_run(folder, complete, model, layout, box)
    for k, replica_heads in enumerate(heads):
        replica = files.replica_folder(folder, k)
        replica.mkdir(parents=True)
        again = None if renewed is None else renewed[k]
        records, events = records_and_events(replica_heads, interval, again)
        positions = None
        if fibers is not None:
            positions = np.array(
                list(map(threaded, np.asarray(fibers[k], float), records["heads"]))
            )
            _write_topology(replica / files.TOPOLOGY, layout)
        append_segment(replica, Segment({}, records, events, positions=positions), 0, schedule, box)
    return open_run(folder)
