"""The `[lattice]` table, which only the 1D model reads."""

from sliplink.settings.quantities import Diffusivity, RealLength, Speed
from sliplink.settings.section import Number, Section, default


class Lattice(Section):
    site: RealLength = default("1 kbp", "The lattice spacing; a site holds one head.")
    head_diffusivity: Diffusivity = default("33.35 kbp^2/s", "Of one head, not of the loop size.")
    extrusion_speed: Speed = default(
        "0 kbp/s", "How fast motors grow a free loop; each head moves outwards at half of it."
    )
    looping_weight: bool = default(False, "Weigh hops by the entropy and bending of the loops.")
    bending: Number = default(2.0, "κ of the looping weight, in sites².", ge=0)
