"""Many links that bind at one loading site: the mean field, and the exact lattice profile."""

import numpy as np
from numpy.typing import ArrayLike

from sliplink.kmc.theory._arguments import (
    Floats,
    Model,
    common_shape,
    finite,
    non_negative,
    positive,
    require,
    result,
    whole,
)


class Ratchet(Model):
    """The paper's mean-field theory of the osmotic ratchet, on an endless fiber loaded at x = 0.

    There are N `links`, bound or not. Each binds at the rate `k_on` and detaches at `k_off`
    (1/time). `head_diffusivity` is the D of one head (length²/time) and `link_size` is σ (length).
    Below, α = √(k_off/D) and F = N k_on k_off/(k_on + k_off) is the rate of loading.

    The theory ignores exclusion. Its l(t) is well below the growth that the lattice shows.

    >>> ratchet = Ratchet(links=100, k_on=1e-5, k_off=1e-5, head_diffusivity=0.5, link_size=1)
    >>> print(f"{ratchet.density(0):.4f} {ratchet.speed(0):.4f} {ratchet.loop_size(1e5):.1f}")
    0.1118 0.0005 47.4
    """

    links: Floats
    k_on: Floats
    k_off: Floats
    head_diffusivity: Floats
    link_size: Floats

    def __init__(
        self,
        *,
        links: ArrayLike,
        k_on: ArrayLike,
        k_off: ArrayLike,
        head_diffusivity: ArrayLike,
        link_size: ArrayLike,
    ) -> None:
        super().__init__(
            links=non_negative("links", links),
            k_on=positive("k_on", k_on),
            k_off=positive("k_off", k_off),
            head_diffusivity=positive("head_diffusivity", head_diffusivity),
            link_size=positive("link_size", link_size),
        )

    @property
    def decay_length(self) -> Floats:
        """1/α = √(D/k_off), with the diffusivity of one head."""
        return result(np.sqrt(self.head_diffusivity / self.k_off))

    @property
    def bound_links(self) -> Floats:
        """N k_on/(k_on + k_off), the number bound if the loading site is never blocked."""
        return result(self.links * self.k_on / (self.k_on + self.k_off))

    def density(self, position: ArrayLike) -> Floats:
        """ρ(x) = F exp(−α|x|)/(2Dα), in links per length. Heads are twice as dense."""
        (x,) = self._spread(position=finite("position", position))
        peak = self.bound_links / (2 * self.decay_length)
        return result(peak * np.exp(-np.abs(x) / self.decay_length))

    def force(self, position: ArrayLike) -> Floats:
        """f(x) = −σ ∂ρ/∂x = sign(x) σF exp(−α|x|)/(2D), the push on a head, in kT/length."""
        (x,) = self._spread(position=finite("position", position))
        return result(np.sign(x) * self.link_size * self.density(x) / self.decay_length)

    def speed(self, loop_size: ArrayLike) -> Floats:
        """dl/dt = 2D f(l/2) = σF exp(−αl/2), for a loop centered on the loader; length/time."""
        (size,) = self._spread(loop_size=non_negative("loop_size", loop_size))
        fastest = self.link_size * self.k_off * self.bound_links
        return result(fastest * np.exp(-size / (2 * self.decay_length)))

    def loop_size(self, time: ArrayLike) -> Floats:
        """l(t) = (2/α) ln(1 + ασF t/2), the size of that loop at a time t after loading."""
        (age,) = self._spread(time=non_negative("time", time))
        return result(
            2 * self.decay_length * np.log1p(self.speed(0) * age / (2 * self.decay_length))
        )


def lattice_head_density(
    site: ArrayLike,
    *,
    sites: ArrayLike,
    bound_links: ArrayLike,
    k_off: ArrayLike,
    head_diffusivity: ArrayLike = 0.5,
    loading_site: ArrayLike | None = None,
) -> Floats:
    """The mean number of heads on a `site` of the lattice 0..`sites` − 1, with reflecting ends.

    Without the looping weight, exclusion cancels in the equation for the mean, so exactly

        k_off h − D Δh = k_off N_bound [site is one of the loading pair]

    where Δ is the lattice Laplacian. `bound_links` is the mean number bound, N_bound, which depends
    on how often the loader is blocked: take it from a simulation. Links bind on `loading_site` and
    the next site, by default the middle pair. `head_diffusivity` is D in sites²/time, the rate of
    hops in each direction; its default of ½ makes the unit of time, also of `k_off`, one step. For
    several loading sites, add one profile for each, with the bound links that were loaded there.

    >>> heads = lattice_head_density(range(1000), sites=1000, bound_links=4.122, k_off=1e-3)
    >>> print(f"{heads[500]:.4f} {heads.sum():.3f}")
    0.1803 8.244
    """
    here = whole("site", site, minimum=0)
    length = whole("sites", sites, minimum=2)
    bound = non_negative("bound_links", bound_links)
    rate = positive("k_off", k_off)
    hop = positive("head_diffusivity", head_diffusivity)
    middle = length // 2 - 1
    loader = whole("loading_site", middle if loading_site is None else loading_site, minimum=0)
    common_shape(
        site=here,
        sites=length,
        bound_links=bound,
        k_off=rate,
        head_diffusivity=hop,
        loading_site=loader,
    )
    require("site", here, here < length, "less than sites")
    require("loading_site", loader, loader < length - 1, "less than sites − 1")

    decay = 2 * np.arcsinh(np.sqrt(rate / hop) / 2)

    def with_mirror_images(source: Floats) -> Floats:
        left = 1 + np.exp(-decay * (2 * np.minimum(here, source) + 1))
        right = 1 + np.exp(-decay * (2 * (length - np.maximum(here, source)) - 1))
        return np.exp(-decay * np.abs(here - source)) * left * right

    amplitude = bound * np.tanh(decay / 2) / -np.expm1(-2 * decay * length)
    return result(amplitude * (with_mirror_images(loader) + with_mirror_images(loader + 1)))
