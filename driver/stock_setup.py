"""The stock engine's set-up as data: which templates, in which order, with which values."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from sliplink.driver import forcefield as ff
from sliplink.geometry.particles import PULLED_BEADS, RING_BEADS

_DENSE = 0.03  # beads per σ³, from which the thinner skin is the faster
_SKINS, _DELAYS = {"dilute": 2.4, "dense": 1.1}, {"dilute": 8, "dense": 3}
_SMALLEST_BIN = 5.0
_LONGEST_SPRING = 8.0  # over twice what a stalled motor stretches it to
# LAMMPS's Marsaglia generator takes seeds up to 9e8, and each rank adds its number to the seed.
_SEED_LIMIT = 899_000_000

Filled = tuple[str, dict[str, object]]  # a template, and its values


def draw_seeds(rng: np.random.Generator, links: int) -> list[int]:
    """One for the fiber's thermostat and, if links are bound, one for the rings'."""
    return [int(rng.integers(1, _SEED_LIMIT)) for _ in range(2 if links else 1)]


def set_up(
    field: ff.ForceField,
    data_file: object,
    seeds: Sequence[int],
    anchors: NDArray[np.int64] | None = None,
    ranks: int = 1,
) -> Iterator[Filled]:
    """Each is complete for `lammps_templates.commands`. The seeds are as `draw_seeds` gives them.

    What follows is `names` and the user's commands, if there are any, and then `prepare`.
    """
    for template, values in _steps(field, data_file, seeds, anchors, ranks):
        yield template, vars(field) | values


def names(
    seeds: Sequence[int], step: int | None, replica: int, output: object, inputs: object
) -> Filled:
    """What the user's commands can rely on. Before time zero, `step` is `None`."""
    seed = seeds[0] * 48271 % _SEED_LIMIT + 1  # not drawn, which would change the trajectory
    clock = {"step": step or 0, "time": 0 if step is None else "step*dt"}
    return "names", {**clock, "replica": replica, "seed": seed, "output": output, "inputs": inputs}


def motors(field: ff.ForceField, anchors: NDArray[np.int64], ranks: int) -> Iterator[Filled]:
    yield "motors", {"springs": springs(field, anchors)}
    if ranks > 1:
        yield "motors_on_ranks", {"reach": _LONGEST_SPRING + _SKINS[_filling(field)]}


def springs(field: ff.ForceField, anchors: NDArray[np.int64]) -> str:
    k = field.motor_stiffness / 2 / len(PULLED_BEADS)  # LAMMPS's K holds the half
    return " ".join(
        f"bond {anchor + 1} {field.beads + RING_BEADS * ring + bead + 1} {k} {k} 0 0"
        for ring, anchor in enumerate(anchors.ravel().tolist())
        for bead in PULLED_BEADS
    )


def _filling(field: ff.ForceField) -> str:
    return "dense" if field.density >= _DENSE else "dilute"


def _steps(
    field: ff.ForceField,
    data_file: object,
    seeds: Sequence[int],
    anchors: NDArray[np.int64] | None,
    ranks: int,
) -> Iterator[Filled]:
    filling = _filling(field)
    skin = _SKINS[filling]
    ghosts = max(field.widest_cutoff + skin, 2 * field.ring_radius + 1)
    yield (
        "stock_system",
        {"data_file": data_file, "delay": _DELAYS[filling], "ghost_cutoff": ghosts},
    )
    yield from _force_field(field)
    yield _neighbours(field, filling)
    yield "stock_fiber", {"seed": seeds[0]}
    if field.wall < np.inf:
        yield "wall", {"wall_stiffness": ff.WALL_STIFFNESS}
    if len(seeds) > 1:
        yield "stock_rings", {"seed": seeds[1]}
    if ranks > 1:
        yield "many_ranks", {"broken_length": field.broken_length}
    if anchors is not None and len(anchors):
        yield from motors(field, anchors, ranks)
    yield "options", {}


def _between(first: int, last: int) -> str:
    return f"{first}*{last}" if last > first else str(first)


def _force_field(field: ff.ForceField) -> Iterator[Filled]:
    end = field.ring_pairs[ff.END_BEAD][0]
    ends = {"end_diameter": end.diameter, "end_cutoff": end.cutoff}
    yield "force_field", {"wca_cutoff": ff.WCA_CUTOFF, **ends}
    for kind, pairs in field.ring_pairs.items():
        for ring, pair in zip((ff.LEFT_RING, ff.RIGHT_RING), pairs, strict=True):
            if kind > ff.END_BEAD and pair != ff.WCA:
                types = {"ring_type": ring, "shielded_type": ring + ff.SHIELDED, "ctcf_type": kind}
                yield "ctcf", {"core": pair.diameter * ff.WCA_CUTOFF, **types, **pair._asdict()}
    for number, name in enumerate(field.set_names, 1):
        first, last = field.types_in(number)
        yield (
            "bead_type",
            {"name": name, "first": first, "last": last, "types": _between(first, last)},
        )
    for sets in np.argwhere(np.triu(field.attraction)).tolist():
        one, other = (_between(*field.types_in(number)) for number in sets)
        term = {"depth": field.attraction[*sets], "cutoff": ff.ATTRACTION_CUTOFF}
        yield "attraction", {"one": one, "other": other, **term}


def _neighbours(field: ff.ForceField, filling: str) -> Filled:
    skin = _SKINS[filling]
    if filling == "dilute":
        # At most 100 bins for each bead: more take longer to clear than they save in searching.
        bin_size = max(_SMALLEST_BIN, field.box / (100 * field.beads) ** (1 / 3))
        return "stock_dilute", {"skin": skin, "bin_size": min(bin_size, field.box)}
    if field.attraction.any():
        return "stock_attracting", {"skin": skin}
    wide = field.wide_types
    plain = [kind for kind in range(1, max(field.ring_pairs) + 1) if kind not in wide]
    few, many = (",".join(map(str, kinds)) for kinds in (wide, plain))
    early = {"last": field.types_in(0)[1], "almost_wca_cutoff": ff.WCA_CUTOFF - 1e-9}
    return "stock_dense", {"skin": skin, "few": few, "many": many, **early}
