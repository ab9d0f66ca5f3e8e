"""The same fiber, without rings, on one thread of OpenMM's CPU platform."""

import importlib.util
import time

import numpy as np

from sliplink.driver.conformation import dilute_box, swollen_fiber

BEADS, STEPS = 1000, 3000
KELVIN_PER_KJ = 120.272  # with kT = 1 kJ/mol, 1 nm and 1 dalton, τ is 1 ps


def microseconds_per_step(box: float) -> float:
    import openmm

    bonds = openmm.CustomBondForce("-15*1.6^2*log(1 - (r/1.6)^2)")
    angles = openmm.CustomAngleForce("4*(1 + cos(theta))")
    # Cut at 2^(1/6), the built-in Lennard-Jones force is WCA, and faster than a custom one.
    pairs = openmm.NonbondedForce()
    pairs.setNonbondedMethod(pairs.CutoffPeriodic)
    pairs.setCutoffDistance(2 ** (1 / 6))
    pairs.setUseDispersionCorrection(False)
    system = openmm.System()
    system.setDefaultPeriodicBoxVectors(*(box * np.eye(3)).tolist())
    for bead in range(BEADS):
        system.addParticle(1.0)
        pairs.addParticle(0.0, 1.0, 1.0)
        if bead >= 1:
            bonds.addBond(bead - 1, bead)
        if bead >= 2:
            angles.addAngle(bead - 2, bead - 1, bead)
    for force in (bonds, angles, pairs):
        system.addForce(force)

    integrator = openmm.LangevinMiddleIntegrator(KELVIN_PER_KJ, 1.0, 0.01)
    platform = openmm.Platform.getPlatformByName("CPU")
    context = openmm.Context(system, integrator, platform, {"Threads": "1"})
    context.setPositions(swollen_fiber(BEADS, 4, box, np.random.default_rng(1)))
    integrator.step(STEPS // 10)
    start = time.perf_counter()
    integrator.step(STEPS)
    return (time.perf_counter() - start) / STEPS * 1e6


def main() -> None:
    if importlib.util.find_spec("openmm") is None:
        print("skipped: OpenMM is not installed (.venv/bin/pip install openmm)")
        return
    for box in (100, dilute_box(BEADS, 4)):
        print(f"{BEADS} beads, no links, {box:g} σ box: {microseconds_per_step(box):.0f} µs/step")
