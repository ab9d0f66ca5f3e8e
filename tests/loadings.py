"""Loads links one after another, and watches the geometry of every move."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from unittest import mock

import numpy as np
from scipy.spatial import cKDTree

from sliplink.driver.room.patch import Patch
from sliplink.driver.system import Attempt, System
from sliplink.geometry import particles
from sliplink.geometry.piercing import crossings


def started(model, seed=1):
    rng = np.random.default_rng(seed)
    return System(model._engine, model._loader, model.start(rng).state, rng), rng


def bonds_and_edges(beads, atoms):
    """The bonds of the fiber and of the hinges, and the edges of the rings."""
    links, around = (atoms - beads) // 20, np.column_stack([range(10), np.roll(range(10), -1)])
    hinges = particles.in_each_link(particles.HINGE_BONDS, beads, links)
    edges = particles.in_each_link(np.vstack([around, around + 10]), beads, links)
    return np.vstack([particles.chain(beads, 2), hinges]), edges


def count_crossings(before, after, segments, box):
    """Pairs of segments that pass through each other while all atoms move in straight lines."""
    middles = before[segments].mean(axis=1)
    reach = 1.4 + 2 * np.linalg.norm(after - before, axis=1).max()
    i, j = cKDTree(middles % box % box, boxsize=box).query_pairs(reach, output_type="ndarray").T
    corners = np.hstack([segments[i], segments[j]])
    apart = (np.diff(np.sort(corners), axis=1) > 0).all(axis=1)
    corners, shift = corners[apart], box * np.rint((middles[j] - middles[i])[apart] / box)

    def sides(x):
        return x[:, 1] - x[:, 0], x[:, 3] - x[:, 2], x[:, 2] - x[:, 0]

    start, end = before[corners], after[corners]
    for x in (start, end):
        x[:, 2:] -= shift[:, None]
    volume, later = (np.sum(np.cross(u, v) * w, axis=1) for u, v, w in map(sides, (start, end)))
    flat = volume * later < 0  # the four ends lie in one plane at some time
    time = volume[flat] / (volume - later)[flat]
    u, v, w = sides(start[flat] + time[:, None, None] * (end - start)[flat])
    normal = np.cross(u, v)
    area = np.maximum(np.sum(normal**2, axis=1), 1e-30)  # opposite edges of a ring are parallel
    s, t = (np.sum(np.cross(w, d) * normal, axis=1) / area for d in (v, u))
    gap = np.linalg.norm(s[:, None] * u - w - t[:, None] * v, axis=1)
    return int(np.sum((s >= 0) & (s <= 1) & (t >= 0) & (t <= 1) & (gap < 0.3)))


def passages(frames, beads, box):
    """How often two of the fiber's bonds cross in close frames, and how often anything else."""
    bonds, edges = bonds_and_edges(beads, len(frames[0]))
    strands, everything = (
        sum(count_crossings(*move, segments, box) for move in pairwise(frames))
        for segments in (bonds[: beads - 1], np.vstack([bonds, edges]))
    )
    return strands, everything - strands


@dataclass
class Findings:
    attempts: Counter = field(default_factory=Counter)
    crossings: int = 0
    wrongly_threaded: int = 0  # rings with anything but one bond through them
    longest_bond: float = 0.0
    temperatures: list = field(default_factory=list)  # near the site, before and a record after

    @property
    def loaded_share(self):
        """Of the attempts on a free site."""
        bound = self.attempts[Attempt.BOUND]
        return bound / (bound + self.attempts[Attempt.NO_ROOM])


def _inspect(moves, beads, box, found):
    for before, after in moves:
        bonds, edges = bonds_and_edges(beads, len(after))
        found.crossings += count_crossings(before, after, np.vstack([bonds, edges]), box)
        lengths = np.linalg.norm(np.diff(after[bonds], axis=1), axis=2)
        found.longest_bond = max(found.longest_bond, lengths.max())
    for first in range(beads, len(after), 10):
        others = np.vstack([bonds, edges])
        others = others[((others < first) | (others >= first + 10)).all(axis=1)]
        ends, ring = (after[others[:, 0]], after[others[:, 1]]), after[first : first + 10]
        found.wrongly_threaded += np.sum(crossings(*ends, ring, np.full(3, box)) >= 0) != 1


def _temperature(system, beads, pair, box):
    apart = system.positions[:beads] - system.positions[pair]
    near = np.linalg.norm(apart - box * np.rint(apart / box), axis=1) < 4
    return np.mean(system.state()["velocities"][:beads][near] ** 2)


def load_repeatedly(model, pair, loadings, most_links=6, seed=1):
    """An attempt every 1000 steps. Nothing is retried: a blow-up or a lost ring raises.

    Moves are seen every ten steps while room is made and for 50 steps after it.
    """
    (system, rng), found = started(model, seed), Findings()
    beads, box, advance, moves = model._field.beads, model.box, Patch.advance, []

    def watched(patch, *arguments, **options):
        before = patch.positions.copy()
        advance(patch, *arguments, **options)
        moves.append((before, patch.positions.copy()))

    while found.attempts[Attempt.BOUND] < loadings:
        if len(system.slots) == most_links:
            system.unbind(np.arange(most_links) == rng.integers(most_links))
        moves.clear()
        before = _temperature(system, beads, pair, box)
        with mock.patch.object(Patch, "advance", watched):
            attempt = system.bind(pair, 0, make_room=True)
        found.attempts[attempt] += 1
        if attempt is not Attempt.BOUND:
            system.run(1000)
            continue
        assert np.array_equal(moves[-1][1], system.positions)
        for _ in range(5):
            system.run(10)
            moves.append((moves[-1][1], system.positions))
        _inspect(moves, beads, box, found)
        system.run(950)
        found.temperatures.append((before, _temperature(system, beads, pair, box)))
    return found
