"""The rules of binding and unbinding, which the 1D and the 3D model share."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sliplink.layout import Layout
from sliplink.settings import Settings


def _rate(seconds: float) -> float:
    return math.inf if seconds == 0 else 1 / seconds


@dataclass(frozen=True, eq=False)
class Rates:
    """Rates in 1/s.

    A link detaches at `off`·exp(−`protection`·E), where E is the larger of the energies that its
    two heads gain. Each unbound link tries to bind at `on`; in an open population `on` is the
    total rate of tries. An infinite `on` binds as soon as there is room.
    """

    off: float
    on: float
    open: bool
    protection: float
    energy: NDArray[np.float64]  # kT gained by the [left or right head, on each site]

    @classmethod
    def of(cls, settings: Settings, layout: Layout) -> "Rates":
        """From settings that have passed through `with_defaults`.

        A site that is occupied a share f of the time is worth E = ln(1 + f·(exp(ε) − 1)).
        """
        ctcf, links = settings.ctcf, settings.links
        assert ctcf.energy is not None and ctcf.protection is not None
        energy = np.zeros((2, layout.sites))
        head = (layout.ctcf_strand < 0).astype(int)
        gain = math.expm1(ctcf.energy.value)
        energy[head, layout.ctcf_site] = np.log1p(layout.ctcf_occupancy * gain)
        return cls(
            off=_rate(settings.seconds(links.residence_time)),
            on=_rate(settings.seconds(links.rebinding_time)),
            open=links.population == "open",
            protection=ctcf.protection,
            energy=energy,
        )

    def detachment(self, sites: NDArray[np.int64]) -> NDArray[np.float64]:
        """The rate at which each link detaches, given the sites of its [left, right] heads."""
        held = np.maximum(self.energy[0, sites[:, 0]], self.energy[1, sites[:, 1]])
        return self.off * np.exp(-self.protection * held)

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
