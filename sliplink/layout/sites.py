"""The fiber as a row of sites: where links load, where CTCF sits and where links start.

A site is a lattice site in 1D and a bead in 3D. Pair i is the sites i and i + 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sliplink.errors import InputError
from sliplink.genomic.reading import Reading
from sliplink.geometry.particles import END_MARGIN
from sliplink.layout.bead_types import lay_out_types
from sliplink.layout.schedule import make_schedule, rounds_per_record
from sliplink.settings import ModelName, Settings
from sliplink.settings.motors import speed_kbp_per_s, speed_setting
from sliplink.settings.quantities import Quantity

if TYPE_CHECKING:
    from sliplink.genomic.locus import Locus

Indices = NDArray[np.int64]
LoadingRule = Callable[[NDArray[np.float64]], ArrayLike]

SITE_RANGE = {"1d": (2, 10_000_000), "3d": (10, 500_000)}
MAX_LINKS = 100_000
_FEWEST_GROWING_SLOTS = 32
# An open handcuff holds its rings 3.5 σ apart, so its loop takes about five beads.
_SITES_PER_LINK = {"1d": 2, "3d": 5}


@dataclass(frozen=True, eq=False)
class Layout:
    """What a run's settings mean in whole sites."""

    sites: int
    site_kbp: float
    slots: int  # the most links that can be bound
    loading: NDArray[np.float64] | None  # probability of each pair; None: any free pair
    ctcf_site: Indices
    ctcf_strand: Indices  # +1 holds left heads, −1 right heads
    ctcf_occupancy: NDArray[np.float64]
    start_pair: Indices  # at time zero, start_count[k] links are nested around start_pair[k]
    start_count: Indices
    notes: tuple[str, ...] = ()  # what the user should know about how the input was read
    # What `slots` grows to as the run is extended, if the run is too short to load so many links.
    most_slots: int | None = None
    # Of each bead: 0, or k for the k-th name of `fiber.types`. None if there are no types.
    bead_type: Indices | None = None
    # The most links that a replica takes over from another run; None if it starts afresh.
    inherited_links: int | None = None

    @property
    def capacity(self) -> int:
        """The slots of an endless run. Whatever shapes a trajectory reads this, not `slots`."""
        return self.most_slots or self.slots


def with_defaults(settings: Settings, model: ModelName) -> Settings:
    """The settings with the defaults that depend on the model or on other keys written out."""
    links, genome = settings.links, settings.genome
    counted = links.spacing or settings.sections or links.population == "open"
    anywhere = genome is not None and not (genome.loading or links.positions)
    protects = model == "1d" and settings.ctcf.form == "energy"
    wells = model == "3d" and settings.ctcf.form == "energy"
    key, speed = speed_setting(settings, model)
    gripping = model == "1d" and key == "links.extrusion_speed" and speed.value > 0
    if gripping and "head_diffusivity" not in settings.lattice.model_fields_set:
        settings = settings.replace({"lattice.head_diffusivity": "0 kbp^2/s"})  # as in 3D
    defaults = {
        "links.count": (links.count, None if counted else 8),
        "links.loading": (links.loading, "random" if anywhere else "site"),
        "ctcf.energy": (settings.ctcf.energy, "25 kT" if wells else "8 kT"),
        "ctcf.protection": (settings.ctcf.protection, 1.0 if protects else 0.0),
    }
    return settings.replace({key: new for key, (old, new) in defaults.items() if old is None})


class _Row:
    """Turns lengths and positions into sites, and refuses those that do not fit."""

    def __init__(self, settings: Settings, model: ModelName) -> None:
        self.settings, self.margin = settings, END_MARGIN if model == "3d" else 0
        self.site_kbp = settings.kbp(
            settings.units.bead if model == "3d" else settings.lattice.site
        )
        self.noun = "beads" if model == "3d" else "sites"
        if settings.genome:
            key, span = "genome.region", settings.genome.span
            self.sites = math.ceil((span.end - span.start) / 1e3 / self.site_kbp - 1e-9)
        else:
            key, self.sites = "fiber.length", self.count(settings.fiber.length)
        fewest, most = SITE_RANGE[model]
        if not fewest <= self.sites <= most:
            raise InputError(
                f"{key}: that is {self.sites:,} {self.noun} of {self.site_kbp:g} kbp, "
                f"and the {model.upper()} model takes {fewest} to {most:,}"
            )

    def count(self, length: Quantity) -> int:
        return round(min(self.settings.kbp(length) / self.site_kbp, 1e15))

    def _place(self, key: str, position: Quantity, shift: float) -> int:
        exact = self.settings.kbp(position) / self.site_kbp
        if exact > self.sites * (1 + 1e-12):
            raise InputError(
                f"{key}: {position} is off the fiber, which is {self.sites * self.site_kbp:g} kbp "
                "long; positions count from its start"
            )
        return math.floor(exact + shift + 1e-9)

    def site(self, key: str, position: Quantity) -> int:
        return min(self._place(key, position, 0), self.sites - 1)

    def pair(self, key: str, position: Quantity) -> int:
        return min(max(self._place(key, position, -0.5), self.margin), self.sites - 2 - self.margin)


def _section_ends(row: _Row) -> Indices:
    """The `+` and `−` site of each section, as many as fit, centred on the fiber."""
    sections = row.settings.sections
    if sections is None:
        return np.empty((0, 2), np.int64)
    length, gap = row.count(sections.length), max(1, row.count(sections.gap))
    count = (row.sites - 1 - 2 * row.margin + gap) // (length + gap)
    if count < 1:
        raise InputError(f"sections.length: no section of {sections.length} fits on the fiber")
    starts = (row.sites - count * (length + gap) + gap) // 2 + (length + gap) * np.arange(count)
    return np.column_stack([starts, starts + length])


def _ctcf_sites(
    row: _Row, sections: Indices, locus: "Locus | None"
) -> tuple[dict[tuple[int, int], float], list[str]]:
    """The occupancy of each (site, strand), and notes. Sites that coincide are independent."""
    given = row.settings.ctcf
    found = [(row.site("ctcf.forward", at), 1, 1.0) for at in given.forward]
    found += [(row.site("ctcf.reverse", at), -1, 1.0) for at in given.reverse]
    found += [site for plus, minus in sections for site in ((plus, 1, 1.0), (minus, -1, 1.0))]
    if locus:
        found += zip(locus.ctcf_index, locus.ctcf_strand, locus.ctcf_occupancy, strict=True)
    occupancy: dict[tuple[int, int], float] = {}
    moved = 0
    for site, strand, share in found:
        inside = min(max(site, row.margin), row.sites - 1 - row.margin)
        before = occupancy.get((inside, strand), 0.0)
        occupancy[inside, strand] = before + share * (1 - before)
        moved += inside != site
    changes = {
        "moved inwards from the fiber's ends, which no ring can reach": moved,
        "merged with one of their strand in the same place": len(found) - len(occupancy),
    }
    return occupancy, [f"CTCF sites {how}: {count:,}." for how, count in changes.items() if count]


def _far_tail(mean: float) -> float:
    """A Poisson number exceeds this about once in 10⁹ times."""
    return mean + 6 * math.sqrt(mean) + 6


def _open_population_bound(settings: Settings, ctcf_sites: int) -> float:
    """Unblocked, its size is Poisson: leave room for the far tail, and for protected links."""
    wait = settings.seconds(settings.links.rebinding_time)
    if wait == math.inf:
        return 0
    mean = settings.seconds(settings.links.residence_time) / wait if wait else math.inf
    protected = settings.ctcf.protection or settings.ctcf.loop_protection
    return _far_tail(mean) + (ctcf_sites if protected else 0)


def _loadable(layout: Layout, settings: Settings, model: ModelName) -> float:
    """No more links load than arrive, nor more than can move off the loading pairs in time."""
    schedule, wait = make_schedule(settings, model), settings.seconds(settings.links.rebinding_time)
    time, lattice = schedule.last * schedule.interval, settings.lattice
    if model == "3d":
        at_one_pair: float = schedule.last * rounds_per_record(settings)
    else:
        hops = lattice.diffusivity_kbp2_per_s / layout.site_kbp**2 * time
        motors = 1 if settings.links.motor == "one_sided" else 2  # which share the loop's speed
        steps = speed_kbp_per_s(settings, model) / layout.site_kbp / motors * time
        # From a source that is always full, 2·√(hops/π) heads diffuse away to each side.
        at_one_pair = 1 + steps + (hops if lattice.looping_weight else 2 * math.sqrt(hops))
    pairs = layout.sites if layout.loading is None else int(np.count_nonzero(layout.loading))
    return _far_tail(min(time / wait if wait else math.inf, pairs * at_one_pair))


def with_slots_for(layout: Layout, settings: Settings, model: ModelName) -> Layout:
    """With as many more slots as the duration calls for. They double, so they seldom change."""
    if layout.most_slots is None:
        return layout
    slots = max(layout.slots, _FEWEST_GROWING_SLOTS)
    needed = (layout.inherited_links or 0) + _loadable(layout, settings, model)
    while slots < min(needed, layout.most_slots):
        slots *= 2
    if 2 * slots > layout.most_slots:
        return replace(layout, slots=layout.most_slots, most_slots=None)
    return replace(layout, slots=slots)


def _slots(row: _Row, model: ModelName, sections: Indices, ctcf_sites: int, inherited: int) -> int:
    settings, links = row.settings, row.settings.links
    key, count, room = "links.count", links.count, row.sites
    if settings.sections:
        key, count = "sections.links", settings.sections.links * len(sections)
        room = int(np.sum(sections[:, 1] - sections[:, 0] + 1))
        if links.spacing or links.count not in (None, count):
            raise InputError(
                f"links.{'spacing' if links.spacing else 'count'}: [sections] places {count} links "
                f"in {len(sections)} sections; remove this key and set sections.links"
            )
    elif links.spacing:
        length = row.sites * row.site_kbp
        key, count = "links.spacing", max(1, round(min(length / settings.kbp(links.spacing), 1e15)))
    most = min(room // _SITES_PER_LINK[model], MAX_LINKS)
    if count is None:
        return math.ceil(min(inherited + _open_population_bound(settings, ctcf_sites), most))
    if count > most:
        raise InputError(f"{key}: {count:,} links do not fit; {room:,} {row.noun} take {most:,}")
    return count


def _loading(
    row: _Row, pairs: Indices, per_site: NDArray | None, rule: LoadingRule | None
) -> NDArray:
    if rule is not None:
        key, middles = "loading_rule", row.site_kbp * np.arange(1.0, row.sites)
        weights = np.array(rule(middles), dtype=float)
        if weights.shape != middles.shape or not np.all(np.isfinite(weights) & (weights >= 0)):
            raise InputError("loading_rule must return one finite weight ≥ 0 for each position")
    elif per_site is not None:
        key, weights = "genome.loading", per_site[:-1] + per_site[1:]
    else:
        key, weights = "links.positions", np.bincount(pairs, minlength=row.sites - 1)
    weights[: row.margin] = weights[len(weights) - row.margin :] = 0
    if not weights.any():
        raise InputError(f"{key}: no position on the fiber has a loading weight above zero")
    return weights / weights.sum()


def _start(row: _Row, model: ModelName, slots: int, pairs: Indices) -> tuple[Indices, Indices]:
    links = row.settings.links
    if links.start == "unbound" and not row.settings.sections:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    if links.count is None and not (links.spacing or row.settings.sections):
        raise InputError(f'links.start = "{links.start}" needs links.count')
    if links.start == "side_by_side":
        pairs = (2 * np.arange(slots) + 1) * row.sites // max(1, 2 * slots) - 1
        return np.clip(pairs, row.margin, row.sites - 2 - row.margin), np.ones(slots, np.int64)
    pairs = np.unique(pairs)
    counts = slots // len(pairs) + (np.arange(len(pairs)) < slots % len(pairs))
    pairs, counts = pairs[counts > 0], counts[counts > 0]
    reach = counts * _SITES_PER_LINK[model] // 2
    first, last = pairs + 1 - reach, pairs + reach
    if np.any(first < 0) or np.any(last >= row.sites) or np.any(first[1:] <= last[:-1]):
        raise InputError(f"links.start: {slots} nested links do not fit around the loading sites")
    return pairs, counts


def build_layout(
    settings: Settings,
    model: ModelName,
    loading_rule: LoadingRule | None = None,
    inherited_links: int | None = None,
    read: Reading | None = None,
) -> Layout:
    """Lay the fiber out, reading the files that it names. Whatever does not fit is refused."""
    settings = with_defaults(settings, model)
    row = _Row(settings, model)
    sections = _section_ends(row)
    locus = None
    if settings.genome:
        from sliplink.genomic.locus import read_locus

        locus = read_locus(settings.genome, row.site_kbp * 1e3, row.sites, read)
    track, notes = (locus.loading, locus.notes) if locus else (None, ())
    ctcf, ctcf_notes = _ctcf_sites(row, sections, locus)
    typed = model == "3d" and settings.fiber.types
    bead_type, type_notes = lay_out_types(settings, row.sites) if typed else (None, [])
    slots = _slots(row, model, sections, len(ctcf), inherited_links or 0)

    middles = (sections.sum(axis=1) - 1) // 2 if len(sections) else np.array([row.sites // 2 - 1])
    given = [row.pair("links.positions", at) for at in settings.links.positions]
    pairs = np.array(given) if given else middles
    anywhere = settings.links.loading == "random" and loading_rule is None
    start_pair = start_count = np.empty(0, np.int64)
    if inherited_links is None:
        start_pair, start_count = _start(row, model, slots, middles if len(sections) else pairs)
    order = sorted(ctcf)
    layout = Layout(
        sites=row.sites,
        site_kbp=row.site_kbp,
        slots=slots,
        loading=None if anywhere else _loading(row, pairs, track, loading_rule),
        ctcf_site=np.array([site for site, _ in order], np.int64),
        ctcf_strand=np.array([strand for _, strand in order], np.int64),
        ctcf_occupancy=np.array([ctcf[place] for place in order], float),
        start_pair=start_pair,
        start_count=start_count,
        notes=(*notes, *ctcf_notes, *type_notes),
        bead_type=bead_type,
        inherited_links=inherited_links,
    )
    counted = settings.links.count is not None or settings.links.spacing or settings.sections
    if counted or slots < 2 * _FEWEST_GROWING_SLOTS:
        return layout
    return with_slots_for(replace(layout, slots=0, most_slots=slots), settings, model)
