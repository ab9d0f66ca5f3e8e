"""Solutions of the backward equation φ'' − V'φ' = βφ, carried exactly across each cell."""

import cmath

import numpy as np
from numpy.typing import NDArray

from sliplink.kmc.theory._arguments import Floats
from sliplink.kmc.theory._mesh import Mesh
from sliplink.numerics.jit import jit

Complexes = NDArray[np.complex128]


@jit()
def _sweep(
    width: Floats, rise: Floats, jump: Floats, beta: complex, value: complex, slope: complex
) -> tuple[Complexes, Complexes, complex]:
    """Carry (φ, φ') through cells over which V has a linear `rise` and then a `jump`.

    The pair is rescaled after each cell. Returns the rescaled φ at each cell's end, the logarithm
    of the factor taken out there, and the last rescaled φ'.
    """
    values = np.empty(len(width), np.complex128)
    growth = np.empty(len(width), np.complex128)
    for cell in range(len(width)):
        h, g = width[cell], rise[cell] / 2
        q = cmath.sqrt(g * g + beta * h * h)
        if q == 0:
            value, exponent = value + h * slope, 0j
        else:
            # The two modes go as exp(q + g) and exp(g − q). One of q ± g would cancel.
            large = q + abs(g)
            small = beta * h * h / large
            exponent, other = (large, small) if g > 0 else (small, large)
            fade = cmath.exp(-2 * q)
            mix = h * (2 * cmath.sinh(q) * cmath.exp(-q) if abs(q) < 0.1 else 1 - fade)
            value, slope = (
                ((other + exponent * fade) * value + mix * slope) / (2 * q),
                (beta * mix * value + (exponent + other * fade) * slope) / (2 * q),
            )
        # The flux exp(−V) φ' is continuous.
        slope *= np.exp(jump[cell])
        scale = abs(value) + abs(slope)
        value, slope = value * (1 / scale), slope * (1 / scale)
        values[cell] = value
        growth[cell] = exponent + np.log(scale)
    return values, growth, slope


def _jumps(level: Floats, rise: Floats, last_energy: float) -> Floats:
    """From the end of each cell's line to the start of the next, or to V at the last node."""
    return np.append(level[1:] - rise[1:] / 2, last_energy) - (level + rise / 2)


def log_arrival(mesh: Mesh, beta: float) -> Floats:
    """ln p(l) = −ln φ(l) at every node, for φ(σ) = 1, φ'(σ) = 0 and β = k/D."""
    jump = _jumps(mesh.level, mesh.rise, mesh.energy[-1])
    values, growth, _ = _sweep(np.diff(mesh.nodes), mesh.rise, jump, complex(beta), 1 + 0j, 0j)
    return np.append(0, -np.cumsum(growth.real) - np.log(values.real))


def log_green(mesh: Mesh, beta: complex) -> Complexes:
    """ln(D Q) at every node but the last, where Q = 0. With β = (k + s)/D, Q is p's transform.

    D Q(x) = exp(V(σ) − V(x)) φ(x)/(−φ'(σ)), for the solution with φ(l) = 0.
    """
    rise = -mesh.rise[::-1]
    jump = _jumps(mesh.level[::-1], rise, mesh.energy[0])
    width = np.diff(mesh.nodes)[::-1].copy()
    values, growth, slope = _sweep(width, rise, jump, complex(beta), 0j, 1 + 0j)
    # Summed from σ outward, so that the far cells add no rounding to the near ones.
    decline = np.append(0, np.cumsum(growth[:0:-1]))
    return np.log(values[::-1] / slope) - decline + mesh.energy[0] - mesh.energy[:-1]
