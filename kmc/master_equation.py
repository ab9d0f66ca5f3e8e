"""The lattice model solved exactly, for tiny lattices.

It lists every reachable state and its transition rates from the definitions, and shares no code
with the simulator's kernels, whose oracle it is.

>>> from sliplink.settings import Settings
>>> links = {"count": 1, "residence_time": "inf", "start": "nested"}
>>> round(solve(Settings(fiber={"length": "5 kbp"}, links=links)).largest_loop_kbp, 9)
2.0
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sliplink.errors import InputError
from sliplink.kmc.rates import Rates
from sliplink.layout import Layout, LoadingRule, build_layout, with_defaults
from sliplink.settings import Settings
from sliplink.settings.motors import speed_kbp_per_s

if TYPE_CHECKING:
    from scipy.sparse import csr_array

__all__ = ["MAX_STATES", "Solution", "solve"]

MAX_STATES = 20_000
Arcs = tuple[tuple[int, int], ...]  # the sites of each link's left and right head, sorted


class _State(NamedTuple):
    arcs: Arcs
    barriers: frozenset[tuple[int, int]]  # the (side, site) of those that are up
    idle: frozenset[int] = frozenset()  # the sites of the heads that one-sided motors leave alone


@dataclass(frozen=True, eq=False)
class Solution:
    """The probability of each arrangement of the links. Averages are named as in a run's summary.

    An arrangement lists the sites of each bound link's (left, right) heads, from the left.
    """

    probability: dict[Arcs, float]
    layout: Layout

    def mean(self, observable: Callable[[Arcs], float]) -> float:
        """The average of any function of the arrangement."""
        return math.fsum(p * observable(arcs) for arcs, p in self.probability.items())

    @property
    def largest_loop_kbp(self) -> float:
        """Counts 0 while nothing is bound."""
        largest = self.mean(lambda arcs: max((right - left for left, right in arcs), default=0))
        return largest * self.layout.site_kbp

    @property
    def largest_loop_when_bound_kbp(self) -> float:
        """NaN if nothing is ever bound."""
        return self.largest_loop_kbp / (self.mean(bool) or math.nan)

    @property
    def mean_loop_kbp(self) -> float:
        """Over all bound links; NaN if there are none."""
        summed = self.mean(lambda arcs: sum(right - left for left, right in arcs))
        return summed * self.layout.site_kbp / (self.bound_links or math.nan)

    @property
    def bound_links(self) -> float:
        return self.mean(len)

    @property
    def head_density(self) -> NDArray[np.float64]:
        """The probability that each site holds a head."""
        density = np.zeros(self.layout.sites)
        for arcs, p in self.probability.items():
            density[list(itertools.chain(*arcs))] += p
        return density


def _log_weight(arcs: Arcs, bending: float) -> float:
    """ln w = −(3/2) Σ ln(net length) − Σ κ/length² over the loops with no other inside."""
    total = 0.0
    for left, right in arcs:
        inside = [(a, b) for a, b in arcs if left < a < right]
        children = [(a, b) for a, b in inside if not any(c < a < d for c, d in inside)]
        net = right - left - sum(b - a for a, b in children)
        total -= 1.5 * math.log(net) + (0 if inside else bending / net**2)
    return total


def _metropolis(log_ratio: float) -> float:
    return math.exp(min(log_ratio, 0.0))


class _Chain:
    """The Markov chain."""

    def __init__(self, settings: Settings, layout: Layout) -> None:
        assert settings.ctcf.energy is not None
        self.layout, self.lattice = layout, settings.lattice
        self.rates = Rates.of(settings, layout, "1d")
        self.barrier_energy = settings.ctcf.energy.value
        speed = speed_kbp_per_s(settings, "1d") / layout.site_kbp
        self.one_sided = settings.links.motor == "one_sided" and speed > 0
        self.step_rate = speed if self.one_sided else speed / 2
        self.redraw_rate = 1 / settings.seconds(self.lattice.barrier_time)
        self.energy, self.occupancy = self.rates.energy, {}
        if settings.ctcf.form == "barrier":
            self.energy = np.zeros_like(self.energy)
            sites = zip(layout.ctcf_strand, layout.ctcf_site, layout.ctcf_occupancy, strict=True)
            self.occupancy = {(int(strand < 0), int(site)): share for strand, site, share in sites}

    def starts(self) -> Iterator[tuple[_State, float]]:
        nests = zip(self.layout.start_pair.tolist(), self.layout.start_count, strict=True)
        arcs = tuple(sorted((pair - k, pair + 1 + k) for pair, n in nests for k in range(n)))
        options = [
            [(up, p) for up, p in (({barrier}, share), (set(), 1 - share)) if p > 0]
            for barrier, share in self.occupancy.items()
        ]
        for drawn in itertools.product(*options):
            barriers = frozenset().union(*(up for up, _ in drawn))
            for idle, share in self._idle_heads(arcs):
                chance = share * math.prod(p for _, p in drawn)
                yield from self._settled(_State(arcs, barriers, idle), chance)

    def transitions(self, state: _State) -> Iterator[tuple[_State, float]]:
        for target, rate in itertools.chain(self._hops(state), self._events(state)):
            if rate > 0:
                yield from self._settled(target, rate)

    def _idle_heads(self, new: Arcs) -> list[tuple[frozenset[int], float]]:
        """Which heads of new links may get no motor, with the probabilities."""
        choices = list(itertools.product(*new)) if self.one_sided else [()]
        return [(frozenset(idle), 1 / len(choices)) for idle in choices]

    def _settled(self, state: _State, weight: float) -> Iterator[tuple[_State, float]]:
        """Where `state` leads in no time, through links that bind at once."""
        bound = list(self._bindings(state)) if math.isinf(self.rates.on) else []
        total = sum(share for _, share in bound)
        for target, share in bound:
            yield from self._settled(target, weight * share / total)
        if not bound:
            yield state, weight

    def _bindings(self, state: _State) -> Iterator[tuple[_State, float]]:
        """The outcomes of one attempt to bind that are not lost, with their probabilities."""
        taken, loading = set(itertools.chain(*state.arcs)), self.layout.loading
        free = [x for x in range(self.layout.sites - 1) if not taken & {x, x + 1}]
        for x in free if len(state.arcs) < self.layout.slots else ():
            share = 1 / len(free) if loading is None else loading[x]
            arcs = tuple(sorted([*state.arcs, (x, x + 1)]))
            for idle, chance in self._idle_heads(((x, x + 1),)) if share > 0 else ():
                yield _State(arcs, state.barriers, state.idle | idle), share * chance

    def _events(self, state: _State) -> Iterator[tuple[_State, float]]:
        rates, (arcs, barriers, idle) = self.rates, state
        for arc in arcs:
            weaker, stronger = sorted(
                self.barrier_energy if head in barriers else self.energy[head]
                for head in enumerate(arc)
            )
            rest = tuple(other for other in arcs if other != arc)
            held = rates.protection * stronger + rates.loop_protection * weaker
            yield _State(rest, barriers, idle - set(arc)), rates.off * math.exp(-held)
        if math.isfinite(rates.on):
            attempts = rates.on * (1 if rates.open else self.layout.slots - len(arcs))
            for target, share in self._bindings(state):
                yield target, attempts * share
        for barrier, share in self.occupancy.items():
            changes = 1 - share if barrier in barriers else share
            yield _State(arcs, barriers ^ {barrier}, idle), self.redraw_rate * changes

    def _hops(self, state: _State) -> Iterator[tuple[_State, float]]:
        lattice, spacing, (arcs, barriers, idle) = self.lattice, self.layout.site_kbp, state
        taken = set(itertools.chain(*arcs))
        for k, side, step in itertools.product(range(len(arcs)), (0, 1), (-1, 1)):
            here, outwards = arcs[k][side], step == 2 * side - 1
            there = here + step
            if there in taken or not 0 <= there < self.layout.sites:
                continue
            if (side, here if outwards else there) in barriers:
                continue
            arc = (arcs[k][0], there) if side else (there, arcs[k][1])
            moved = (*arcs[:k], arc, *arcs[k + 1 :])
            gain, entropy = self.energy[side, there] - self.energy[side, here], 0.0
            if lattice.looping_weight:
                entropy = _log_weight(moved, lattice.bending) - _log_weight(arcs, lattice.bending)
            rate = lattice.diffusivity_kbp2_per_s / spacing**2 * _metropolis(gain + entropy)
            if outwards and here not in idle:
                rate += self.step_rate * _metropolis(gain)
            yield _State(moved, barriers, idle ^ {here, there} if here in idle else idle), rate


def _check_size(chain: _Chain) -> None:
    """k links take 2k of the sites, and pair them up without crossing in Catalan(k) ways."""
    barrier_states = 2 ** sum(bool(0 < share < 1) for share in chain.occupancy.values())
    states = 0
    for k in range(chain.layout.slots + 1):
        arrangements = math.comb(chain.layout.sites, 2 * k) * math.comb(2 * k, k) // (k + 1)
        states += arrangements * (2**k if chain.one_sided else 1)
        if states * barrier_states > MAX_STATES:
            raise InputError(
                f"the master equation takes at most {MAX_STATES:,} states; "
                "shorten fiber.length or lower links.count"
            )


def _explore(chain: _Chain) -> tuple[list[_State], NDArray[np.float64], "csr_array"]:
    """The reachable states, their probabilities at time zero, and the rates [from, to]."""
    from scipy.sparse import csr_array

    states: list[_State] = []
    numbers: dict[_State, int] = {}

    def number(state: _State) -> int:
        if state not in numbers:
            numbers[state] = len(states)
            states.append(state)
        return numbers[state]

    first, shares = zip(*((number(state), p) for state, p in chain.starts()), strict=True)
    sources, targets, rates = [], [], []
    # The list grows while it is read, until no new state turns up.
    for source, state in enumerate(states):
        for target, rate in chain.transitions(state):
            if target != state:
                sources.append(source)
                targets.append(number(target))
                rates.append(rate)
    size = len(states)
    matrix = csr_array((rates, (sources, targets)), shape=(size, size), dtype=float)
    return states, np.bincount(first, shares, size).astype(float), matrix


def _long_time_limit(generator: "csr_array", start: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each closed class of states gets its steady state, times the chance of ending up in it."""
    from scipy.sparse.csgraph import connected_components
    from scipy.sparse.linalg import spsolve

    count, group = connected_components(generator, connection="strong")
    targets, sources = generator.nonzero()
    leaky = np.unique(group[sources[group[sources] != group[targets]]])
    passing, arrived = np.flatnonzero(np.isin(group, leaky)), start.copy()
    if len(passing):
        stay = spsolve(-generator[passing][:, passing], start[passing])
        arrived += generator[:, passing] @ stay
    limit = np.zeros_like(start)
    for closed in np.setdiff1d(np.arange(count), leaky):
        members = np.flatnonzero(group == closed)
        block, steady = generator[members][:, members], np.ones(len(members))
        if len(members) > 1:
            steady[1:] = spsolve(-block[1:, 1:], block[1:, [0]].toarray())
        limit[members] = steady / steady.sum() * arrived[members].sum()
    return limit


def solve(
    settings: Settings, time: float = math.inf, *, loading_rule: LoadingRule | None = None
) -> Solution:
    """Solve dp/dt = W·p for the settings of a 1D run, at `time` seconds after its start.

    The default is the steady state. More than `MAX_STATES` states raise `InputError`.
    """
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import expm_multiply

    if not time >= 0:
        raise InputError(f"time must be zero or more seconds, not {time}")
    settings = with_defaults(settings, "1d")
    layout = build_layout(settings, "1d", loading_rule)
    chain = _Chain(settings, layout)
    _check_size(chain)
    states, start, rates = _explore(chain)
    generator = (rates.T - diags_array(rates.sum(axis=1))).tocsr()
    if math.isinf(time):
        final = _long_time_limit(generator, start)
    else:
        final = expm_multiply(generator * time, start)
    probability: dict[Arcs, float] = defaultdict(float)
    for state, p in zip(states, final.tolist(), strict=True):
        probability[state.arcs] += p
    return Solution(dict(probability), layout)
