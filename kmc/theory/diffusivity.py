"""Conversions between the diffusivities that the models use."""

from numpy.typing import ArrayLike

from sliplink.kmc.theory._arguments import Floats, common_shape, positive, result


def genomic_diffusivity(*, spatial_diffusivity: ArrayLike, compaction: ArrayLike) -> Floats:
    """D = D0·C² in kbp²/s, from D0 in µm²/s and the fiber's compaction C in bp/nm (= kbp/µm).

    This only changes units: the D0 of one head gives the D of one head.

    >>> print(genomic_diffusivity(spatial_diffusivity=0.01, compaction=50))
    25.0
    """
    d0 = positive("spatial_diffusivity", spatial_diffusivity)
    c = positive("compaction", compaction)
    common_shape(spatial_diffusivity=d0, compaction=c)
    return result(d0 * c**2)


def separation_diffusivity(*, head_diffusivity: ArrayLike) -> Floats:
    """D_separation = 2·D_head, for two heads that diffuse independently; length²/time.

    >>> print(separation_diffusivity(head_diffusivity=12.5))
    25.0
    """
    return result(2 * positive("head_diffusivity", head_diffusivity))
