"""Refuses dynamics that the 3D model cannot honour."""

import math

from sliplink.errors import InputError
from sliplink.kmc.rates import Rates
from sliplink.layout import Layout
from sliplink.settings import Settings
from sliplink.settings.motors import speed_kbp_per_s
from sliplink.settings.quantities import Quantity

# Beyond these a time step cannot follow the paper's bonds, or the bending.
_LONGEST_TIMESTEP = 0.015
_STIFFEST_FIBER = 500
# A ring needs about this long to follow its motor by one bead: 200 default time steps.
_SHORTEST_HOP = Quantity(2, "tau")


def key_that_needs_stock(settings: Settings) -> str | None:
    if settings.engine.commands:
        return "engine.commands"
    return "engine.arguments" if settings.engine.arguments else None


def _check_rotation_friction(settings: Settings, ranks: int) -> None:
    field = settings.forcefield
    if field.ring_rotation_friction == 1:
        return
    if settings.engine.forces == "stock" or ranks > 1 or key_that_needs_stock(settings):
        raise InputError(
            "forcefield.ring_rotation_friction: LAMMPS's own styles damp a ring's rotation and "
            "translation alike, so it needs the compiled forces, on one rank per replica"
        )
    if field.damping_time / field.ring_rotation_friction < 2 * settings.engine.timestep.value:
        raise InputError(
            "forcefield.ring_rotation_friction: it would stop a ring within two time steps; "
            "lower it, or shorten engine.timestep"
        )


def check_bias(settings: Settings, layout: Layout) -> None:
    """Only a system in equilibrium can be reweighted."""
    links = settings.links
    if links.favoured_size is None:
        return
    permanent = math.isinf(settings.seconds(links.residence_time))
    needs = {
        "links.count = 1": layout.slots == 1 and links.population == "fixed",
        'links.start = "nested"': links.start != "unbound",
        'links.residence_time = "inf"': permanent,
        "a link without a motor": not links.extrusion_speed.value,
        "a fiber without CTCF sites": not len(layout.ctcf_site),
        "a run without engine.commands": not settings.engine.commands,
    }
    if unmet := [need for need, met in needs.items() if not met]:
        raise InputError(
            f"links.favoured_size: it samples an equilibrium, and needs {' and '.join(unmet)}"
        )


def check_settings(settings: Settings, rates: Rates, ranks: int) -> None:
    _check_rotation_friction(settings, ranks)
    if settings.sigma(settings.fiber.persistence_length) > _STIFFEST_FIBER:
        raise InputError(f"fiber.persistence_length: at most {_STIFFEST_FIBER} σ")
    if settings.engine.timestep.value > _LONGEST_TIMESTEP:
        raise InputError(f"engine.timestep: bonds break above {_LONGEST_TIMESTEP} tau")
    if settings.forcefield.damping_time < 2 * settings.engine.timestep.value:
        raise InputError(
            "forcefield.damping_time: at least two time steps, or friction overshoots; "
            "raise it, or shorten engine.timestep"
        )
    if settings.engine.forces == "fast" and ranks > 1:
        raise InputError(
            'engine.forces: "fast" runs on one rank per replica; use "auto" or "stock"'
        )
    if settings.engine.forces == "fast" and (key := key_that_needs_stock(settings)):
        raise InputError(
            f'engine.forces: "fast" computes the forces outside LAMMPS, so it cannot honour {key}; '
            'use "auto" or "stock"'
        )
    excess = rates.fastest_motor * settings.seconds(_SHORTEST_HOP)
    if excess > 1 + 1e-9:
        steps = 1 / rates.fastest_motor / settings.seconds(Quantity(1, "steps"))
        raise InputError(
            f"links.extrusion_speed: at {settings.links.extrusion_speed} a motor moves on by a "
            f"bead every {steps:.3g} time steps, which its ring cannot follow; the most is "
            f"{speed_kbp_per_s(settings, '3d') / excess:.4g} kbp/s at this units.tau"
        )
