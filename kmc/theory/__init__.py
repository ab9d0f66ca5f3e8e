"""Exact and mean-field results for the 1D models; see docs/theory.md.

Every numerical argument may be an array, and arrays broadcast as in NumPy. Lengths and times are
in any consistent units, such as kbp and seconds, unless a docstring names them. Energies are in kT.
"""

from sliplink.kmc.theory.ctcf import (
    CtcfSimulation,
    CtcfSteadyState,
    ctcf_steady_state,
    simulate_ctcf_link,
)
from sliplink.kmc.theory.diffusivity import genomic_diffusivity, separation_diffusivity
from sliplink.kmc.theory.fokker_planck import FokkerPlanck
from sliplink.kmc.theory.ratchet import Ratchet, lattice_head_density
from sliplink.kmc.theory.single_link import Diffusion, Extrusion, SlipLink
from sliplink.kmc.theory.wormlike import j_factor, wormlike_density

__all__ = [
    "CtcfSimulation",
    "CtcfSteadyState",
    "Diffusion",
    "Extrusion",
    "FokkerPlanck",
    "Ratchet",
    "SlipLink",
    "ctcf_steady_state",
    "genomic_diffusivity",
    "j_factor",
    "lattice_head_density",
    "separation_diffusivity",
    "simulate_ctcf_link",
    "wormlike_density",
]
