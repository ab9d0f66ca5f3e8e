"""Every simulation behind the figures, by name, for each preset.

Keys that are not set here have the paper's values as their defaults. The paper gives no durations,
no numbers of replicas and no fiber length for Fig. 2; docs/paper.md explains our choices.
"""

import zlib
from typing import Any, Literal, NamedTuple

from sliplink.settings import ModelName, Settings

Preset = Literal["quick", "paper", "full"]

RESIDENCE_MIN = 25
STIFFNESSES = (4, 8, 12, 16)  # persistence lengths, in σ
SECTION_STIFFNESSES = {90: (4, 8, 16), 190: (4, 16)}  # by the length of a section, in beads
LINK_COUNTS = (1, 2, 5, 10, 20, 50, 100)
WEIGHTED_LINK_COUNTS = LINK_COUNTS[:-1]
RING_COUNTS = (1, 2, 4, 8, 16)  # of links in 3D
LOADINGS = ("random", "site")
# What `head_diffusivity` gives at the shortest lag for one link in 3D. Fig. X2 measures it again.
RING_DIFFUSIVITY = "15 kbp^2/s"
# Other ways to build the system of Fig. 2b from what the paper says.
READINGS: dict[str, dict[str, Any]] = {
    "mass-10": {"forcefield.ring_mass": 10},
    "mass-27.5": {"forcefield.ring_mass": 27.5},
    "radius-1.2": {"forcefield.ring_radius": 1.2},
    "radius-1.7": {"forcefield.ring_radius": 1.7},
    "rotation-10": {"forcefield.ring_rotation_friction": 10},
    "beads-100": {"fiber.length": "100 beads"},
    "beads-1000": {"fiber.length": "1000 beads"},
}
HEAVY_RINGS = "mass-27.5"
# A lone link nests in nothing, so it can load as things lie, with its handcuff still folded.
_AS_THINGS_LIE = {"insertion": "if_room"}
_LONE_LINK = {"count": 1, "start": "nested", **_AS_THINGS_LIE}


class Simulation(NamedTuple):
    model: ModelName
    settings: Settings


Effort = tuple[int, float, float]  # replicas, minutes of burn-in, and minutes after it


def _effort(
    preset: Preset, quick: Effort, paper: Effort, full: Effort | None = None
) -> dict[str, Any]:
    replicas, burn_in, minutes = {"quick": quick, "paper": paper, "full": full or paper}[preset]
    return {"duration": f"{minutes} min", "burn_in": f"{burn_in} min", "replicas": replicas}


def _lattice(preset: Preset, loading: str, count: int, weighted: bool) -> Simulation:
    # Few links are cheap and noisy, so they get more lifetimes.
    lifetimes = round((1000 if weighted else 8000) / count**0.5)
    few = lifetimes // (8 if weighted else 16)
    settings = Settings(
        **_effort(preset, (2, 100, RESIDENCE_MIN * few), (4, 500, RESIDENCE_MIN * lifetimes)),
        fiber={"length": "1000 kbp"},
        links={"count": count, "loading": loading, "rebinding_time": "25 min"},
        lattice={"looping_weight": weighted},
        output={"interval": "5 min"},
    )
    return Simulation("1d", settings)


def _density(preset: Preset) -> Simulation:
    """Fig. S2 is in lattice units; here a site is 1 kbp and a step is 1 s."""
    settings = Settings(
        **_effort(preset, (2, 10_000, 30_000), (4, 30_000, 400_000)),
        fiber={"length": "10000 kbp"},
        links={"count": 100, "residence_time": "1e5 s", "rebinding_time": "1e5 s"},
        lattice={"head_diffusivity": "0.5 kbp^2/s"},
        output={"interval": "2e4 s"},
    )
    return Simulation("1d", settings)


def _equilibrium(preset: Preset, stiffness: int) -> Simulation:
    """One permanent link."""
    paper, full = ((8, 60, 600), (4, 30, 300)) if stiffness == 4 else ((2, 60, 150), (4, 30, 150))
    settings = Settings(
        **_effort(preset, (2, 5, 20), paper, full),
        fiber={"length": "400 beads", "persistence_length": f"{stiffness} sigma"},
        links=_LONE_LINK | {"residence_time": "inf"},
        output={"frame_interval": "5 min"},
    )
    return Simulation("3d", settings)


def _biased(preset: Preset) -> Simulation:
    """The flexible fiber again, with about as much time at every size in the fit's range."""
    settings = Settings(
        **_effort(preset, (2, 5, 20), (4, 30, 200), (12, 30, 200)),
        fiber={"length": "400 beads"},
        links=_LONE_LINK | {"residence_time": "inf", "favoured_size": "300 kbp"},
        output={"frame_interval": "inf"},
    )
    return Simulation("3d", settings)


def _reach(preset: Preset, reading: str | None = None) -> Simulation:
    """One lifetime after another, on a fiber that is short, and so cheap."""
    if reading is None:
        effort = _effort(preset, (2, 0, 75), (16, 0, 250))
    else:
        effort = _effort(preset, (1, 0, 10), (2, 0, 150), (8, 0, 150))
    settings = Settings(
        **effort,
        fiber={"length": "300 beads"},
        links=_LONE_LINK | {"rebinding_time": "0 s"},
        output={"frame_interval": "inf"},
    )
    return Simulation("3d", settings.replace(READINGS[reading] if reading else {}))


def _ratchet(preset: Preset, count: int, loading: str = "site") -> Simulation:
    """Long episodes of large loops make the runs with many links at a loading site scatter most."""
    efforts: dict[tuple[int, str], tuple[Effort, ...]] = {
        (1, "site"): ((2, 5, 15), (4, 25, 175), (12, 25, 175)),
        (2, "site"): ((1, 2, 5), (2, 25, 175), (4, 25, 175)),
        (4, "site"): ((1, 2, 5), (2, 25, 200), (6, 25, 200)),
        (8, "site"): ((2, 5, 15), (11, 50, 300), (20, 50, 300)),
        (16, "site"): ((1, 2, 5), (2, 50, 150), (5, 50, 150)),
        (8, "random"): ((2, 5, 15), (6, 25, 125)),
    }
    settings = Settings(
        **_effort(preset, *efforts[count, loading]),
        links={"count": count, **({"rebinding_time": "0 s"} if count == 1 else {})},
        output={"frame_interval": "30 s" if (count, loading) == (8, "site") else "inf"},
    )
    return Simulation("3d", settings.replace({"links.loading": loading}))


def _heavy_ratchet(preset: Preset, loading: str) -> Simulation:
    paper, full = (
        ((2, 50, 200), (4, 50, 200)) if loading == "site" else ((2, 25, 100), (3, 25, 100))
    )
    changes = _effort(preset, (1, 2, 5), paper, full) | {"output.frame_interval": "inf"}
    settings = _ratchet(preset, 8, loading).settings
    return Simulation("3d", settings.replace(changes | READINGS[HEAVY_RINGS]))


def _ratchet_on_lattice(preset: Preset, count: int, weighted: bool) -> Simulation:
    """The 3D system with a site for each bead, and heads that slide as its rings do."""
    changes = _effort(preset, (2, 100, 1000), (4, 500, 20_000)) | {
        "lattice.site": "3 kbp",
        "lattice.head_diffusivity": RING_DIFFUSIVITY,
        "lattice.looping_weight": weighted,
        "output.interval": "5 min",
    }
    return Simulation("1d", _ratchet(preset, count).settings.replace(changes))


def _sections(preset: Preset, beads: int, stiffness: int, links: int) -> Simulation:
    """A whole fiber holds 21 sections of 90 beads, or 10 of 190."""
    minutes, fibers = (50, 5) if beads == 90 else (100, 10 if stiffness == 4 else 5)
    filmed = (beads, stiffness, links) in ((90, 8, 1), (190, 4, 3))
    settings = Settings(
        **_effort(preset, (1, 0, 25), (2, 0, minutes), (fibers, 0, minutes)),
        fiber={
            "length": "600 beads" if preset == "quick" else "2000 beads",
            "persistence_length": f"{stiffness} sigma",
        },
        sections={"length": f"{beads} beads", "gap": "5 beads", "links": links},
        links={"residence_time": "inf", **(_AS_THINGS_LIE if links == 1 else {})},
        output={"interval": "5 s", "frame_interval": "30 s" if filmed else "inf"},
    )
    return Simulation("3d", settings)


def _open_ratchet(preset: Preset) -> Simulation:
    settings = Settings(
        **_effort(preset, (1, 0, 60), (1, 0, 850), (5, 0, 850)),
        fiber={"length": "300 beads" if preset == "quick" else "1000 beads"},
        links={"population": "open", "rebinding_time": "1e3 s", "residence_time": "1e4 s"},
        output={"interval": "10 s", "frame_interval": "1 min"},
    )
    return Simulation("3d", settings)


def _handcuff() -> Simulation:
    """The first moments of one link, frame by frame."""
    settings = Settings(
        duration="5000 steps",
        fiber={"length": "30 beads"},
        links=_LONE_LINK | {"residence_time": "inf"},
        engine={"interval": "100 steps"},
        output={"frame_interval": "100 steps"},
    )
    return Simulation("3d", settings)


def simulations(preset: Preset) -> dict[str, Simulation]:
    """A name is also the folder of that simulation."""
    named = {
        "handcuff": _handcuff(),
        "equilibrium-lp4-biased": _biased(preset),
        "reach": _reach(preset),
        "ratchet-n8-random": _ratchet(preset, 8, "random"),
        "ratchet-open": _open_ratchet(preset),
        "density": _density(preset),
    }
    for lp in STIFFNESSES:
        named[f"equilibrium-lp{lp}"] = _equilibrium(preset, lp)
    for reading in READINGS:
        named[f"reach-{reading}"] = _reach(preset, reading)
    for count in RING_COUNTS:
        named[f"ratchet-n{count}"] = _ratchet(preset, count)
        named[f"ratchet-n{count}-1d"] = _ratchet_on_lattice(preset, count, False)
        named[f"ratchet-n{count}-1d-weighted"] = _ratchet_on_lattice(preset, count, True)
    for beads, stiffnesses in SECTION_STIFFNESSES.items():
        named[f"sections-{beads}-lp4-x3"] = _sections(preset, beads, 4, 3)
        for lp in stiffnesses:
            named[f"sections-{beads}-lp{lp}-x1"] = _sections(preset, beads, lp, 1)
    for loading in LOADINGS:
        named[f"heavy-ratchet-{loading}"] = _heavy_ratchet(preset, loading)
        for count in LINK_COUNTS:
            named[f"lattice-{loading}-n{count}"] = _lattice(preset, loading, count, False)
        for count in WEIGHTED_LINK_COUNTS:
            named[f"weighted-{loading}-n{count}"] = _lattice(preset, loading, count, True)
    # With one seed, the runs that a figure compares would share their random numbers.
    return {
        name: Simulation(model, settings.replace({"seed": zlib.crc32(name.encode())}))
        for name, (model, settings) in named.items()
    }
