"""The 1D simulator: slip-links whose heads hop on a lattice. See docs/model-1d.md."""

from sliplink.kmc.lattice.model import LatticeModel

__all__ = ["LatticeModel"]
