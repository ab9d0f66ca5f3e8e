"""The rates of binding, unbinding, motors and barriers, which the 1D and the 3D model share."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sliplink.layout import Layout
from sliplink.settings import ModelName, Settings
from sliplink.settings.motors import speed_kbp_per_s


def _rate(seconds: float) -> float:
    return math.inf if seconds == 0 else 1 / seconds


def hop_gates(energy: NDArray[np.float64]) -> NDArray[np.float64]:
    """[site, side, rightwards]: exp(ΔE) of a hop, from the `energy` of a [side, on each site]."""
    gain = np.zeros((*energy.T.shape, 2))
    gain[:-1, :, 1] = np.diff(energy.T, axis=0)
    gain[1:, :, 0] = -gain[:-1, :, 1]
    return np.exp(gain)


@dataclass(frozen=True, eq=False)
class Rates:
    """Rates in 1/s.

    A link detaches at `off`·exp(−`protection`·E − `loop_protection`·e), where E is the larger and
    e the smaller of the energies that its two heads gain. Each unbound link tries to bind at `on`;
    in an open population `on` is the total rate of tries. An infinite `on` binds as soon as there
    is room. A two-sided motor tries to move each head outwards at `motor`, and a one-sided one its
    one head at twice that.
    """

    off: float
    on: float
    open: bool
    protection: float
    loop_protection: float
    energy: NDArray[np.float64]  # kT gained by the [left or right head, on each site]
    motor: float
    one_sided: bool
    barrier: float  # at which each barrier is drawn anew; 0 if none can change

    @classmethod
    def of(cls, settings: Settings, layout: Layout, model: ModelName) -> "Rates":
        """From settings that have passed through `with_defaults`.

        A site that is occupied a share f of the time is worth E = ln(1 + f·(exp(ε) − 1)).
        """
        ctcf, links = settings.ctcf, settings.links
        assert ctcf.energy is not None and ctcf.protection is not None
        energy = np.zeros((2, layout.sites))
        head = (layout.ctcf_strand < 0).astype(int)
        gain = math.expm1(ctcf.energy.value)
        energy[head, layout.ctcf_site] = np.log1p(layout.ctcf_occupancy * gain)
        changing = ctcf.form == "barrier" and np.any(layout.ctcf_occupancy < 1)
        return cls(
            off=_rate(settings.seconds(links.residence_time)),
            on=_rate(settings.seconds(links.rebinding_time)),
            open=links.population == "open",
            protection=ctcf.protection,
            loop_protection=ctcf.loop_protection,
            energy=energy,
            motor=speed_kbp_per_s(settings, model) / layout.site_kbp / 2,
            one_sided=links.motor == "one_sided",
            barrier=_rate(settings.seconds(settings.lattice.barrier_time)) if changing else 0.0,
        )

    @property
    def fastest_motor(self) -> float:
        """The rate of a head that moves."""
        return self.motor * (1 + self.one_sided)

    def detachment(self, sites: NDArray[np.int64]) -> NDArray[np.float64]:
        """The rate at which each link detaches, given the sites of its [left, right] heads."""
        weaker, stronger = np.sort(self.energy[(0, 1), sites], axis=1).T
        return self.off * np.exp(-self.protection * stronger - self.loop_protection * weaker)

    def detaching(self, sites: NDArray[np.int64], dt: float, rng: np.random.Generator) -> NDArray:
        """Which links detach in a step of `dt`: each with probability 1 − exp(−k·dt)."""
        return rng.random(len(sites)) < -np.expm1(-self.detachment(sites) * dt)

    def binding_attempts(self, unbound: int, dt: float, rng: np.random.Generator) -> int:
        """How many of the unbound links try to bind in a step of `dt`."""
        if unbound == 0 or math.isinf(self.on):
            return unbound
        if self.open:
            return min(unbound, int(rng.poisson(min(self.on * dt, 1e9))))
        return int(rng.binomial(unbound, -math.expm1(-self.on * dt)))
