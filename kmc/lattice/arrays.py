"""The rules of a run as tables, and its links as arrays, in the form that the kernels read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sliplink.kmc.rates import Rates, hop_gates
from sliplink.layout import Layout
from sliplink.model import UNBOUND, State
from sliplink.settings import Settings

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Narrow = NDArray[np.int32]  # for what every hop reads, so that many links fit the cache

_LARGEST_EXPONENT = 300.0
STAND_INS = 64  # with a single one, every hop would wait for the one before


class Rules(NamedTuple):
    """Rates are in 1/s. A head's `side` is 0 for left and 1 for right."""

    sites: int
    hop_rate: float  # of one head in one direction, by diffusion
    motor_rate: float  # of a head that has a motor, outwards
    one_sided: bool  # only one head of each link has one; False without motors
    off_rate: float
    protection: float
    loop_protection: float
    on_rate: float
    open: bool
    anywhere: bool  # binding chooses among the free pairs, and is not lost
    loading: Floats  # [i]: the summed weight of the pairs before pair i
    weighted: bool  # by the looping weight
    # The tables for single hops, which `with_tables` adds. These two are empty without CTCF.
    gates: Floats  # [4·site + 2·side + rightwards]: exp(energy gained by the hop), 0 if barred
    energy: Floats  # [2·site + side]: what protects the link of a head there, in kT
    weight_ratios: Floats  # [4·net length + 2·simple + grows]: w′/w; 1 at net length 0
    # The barriers that come and go.
    barrier_heads: Integers  # 2·site + side
    barrier_occupancy: Floats
    barrier_rate: float  # at which each is drawn anew
    barrier_energy: float  # what `energy` becomes at one that is up
    fewest_layers: int = 0  # the shortest span that is stirred, in hop times; 0: none is


class Links(NamedTuple):
    """The heads in their order along the fiber, from index 1, between two that mark its ends."""

    position: Narrow
    owner: Narrow  # 2·slot + side
    number: Integers  # [slot]: the link in it, or UNBOUND
    vacant: Integers  # a bit for each slot, set while it is unbound
    barrier_up: NDArray[np.bool_]
    motor: NDArray[np.bool_]  # [2·slot + side]: whether the head has one
    # For the looping weight. A slot beyond the last stands in for no link, and has the shape 0.
    inside: Narrow  # [head]: the innermost link around the gap to its right
    parent: Narrow  # [slot]
    shape: Narrow  # [slot]: 4·net length + 2·simple


def _weight_ratios(sites: int, bending: float) -> Floats:
    length, ratios = np.arange(1.0, sites + 1), np.ones((sites + 1, 2, 2))
    entropy, squares = -1.5 * np.log(length), length**2
    for simple in (0, 1):
        growth = np.diff(entropy - simple * bending / squares)
        growth = growth.clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT, out=growth)
        ratios[1:-1, simple, 1], ratios[2:, simple, 0] = np.exp(growth), np.exp(-growth)
    return ratios.ravel()


def with_tables(rules: Rules, layout: Layout, rates: Rates, bending: float) -> Rules:
    """They grow with the fiber, so are made only when needed. All barriers are down."""
    if rules.weighted:
        rules = rules._replace(weight_ratios=_weight_ratios(layout.sites, bending))
    if not len(layout.ctcf_site):
        return rules
    energy = np.zeros((2, layout.sites)) if len(rules.barrier_heads) else rates.energy
    return rules._replace(gates=hop_gates(energy).ravel(), energy=energy.T.flatten())


def make_rules(settings: Settings, layout: Layout, rates: Rates) -> Rules:
    """From settings that have passed through `with_defaults`."""
    lattice, nothing = settings.lattice, np.empty(0)
    assert settings.ctcf.energy is not None
    barriers = settings.ctcf.form == "barrier"
    chosen = slice(None if barriers else 0)
    return Rules(
        sites=int(layout.sites),
        hop_rate=lattice.diffusivity_kbp2_per_s / layout.site_kbp**2,
        motor_rate=rates.motor * (2 if rates.one_sided else 1),
        one_sided=rates.one_sided and rates.motor > 0,
        off_rate=rates.off,
        protection=rates.protection,
        loop_protection=rates.loop_protection,
        on_rate=rates.on,
        open=rates.open,
        anywhere=layout.loading is None,
        loading=np.arange(float(layout.sites))
        if layout.loading is None
        else np.concatenate([[0.0], np.cumsum(layout.loading)]),
        weighted=lattice.looping_weight,
        gates=nothing,
        energy=nothing,
        weight_ratios=nothing,
        barrier_heads=(2 * layout.ctcf_site + (layout.ctcf_strand < 0))[chosen],
        barrier_occupancy=np.array(layout.ctcf_occupancy[chosen], float),
        barrier_rate=rates.barrier,
        barrier_energy=float(settings.ctcf.energy.value),
    )


def unpack_state(state: State, sites: int, slots: int) -> Links:
    """Fresh arrays for the kernels to change. The state may be from when there were fewer slots."""
    number = np.pad(state["link"], (0, slots - len(state["link"])), constant_values=UNBOUND)
    heads = state["heads"].ravel()
    bound = np.flatnonzero(heads >= 0)
    order = bound[np.argsort(heads[bound])]
    position, owner = np.full(2 * slots + 2, sites, np.int32), np.zeros(2 * slots + 2, np.int32)
    position[0] = -1
    position[1 : len(order) + 1], owner[1 : len(order) + 1] = heads[order], order
    inside = np.full_like(position, slots)
    parent, shape = np.zeros((2, slots + STAND_INS), np.int32)
    vacant = np.packbits(np.pad(number == UNBOUND, (0, -slots % 64)), bitorder="little").view("<i8")
    motor = np.ones((slots, 2), bool)
    if "moving_side" in state:
        motor[: len(state["link"])] = state["moving_side"][:, None] == (0, 1)
    up = state["barrier_up"].copy()
    return Links(position, owner, number, vacant, up, motor.ravel(), inside, parent, shape)


def pack_state(rules: Rules, links: Links, next_link: int) -> State:
    """What a checkpoint holds."""
    heads = np.full(2 * len(links.number), UNBOUND)
    bound = slice(1, 2 * np.count_nonzero(links.number != UNBOUND) + 1)
    heads[links.owner[bound]] = links.position[bound]
    state = {
        "link": links.number,
        "heads": heads.reshape(-1, 2),
        "barrier_up": links.barrier_up,
        "next_link": np.array(next_link),
    }
    if rules.one_sided:
        state["moving_side"] = np.where(links.number == UNBOUND, UNBOUND, links.motor[1::2])
    return state
