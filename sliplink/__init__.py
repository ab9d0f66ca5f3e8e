"""Chromosome looping by diffusing molecular slip-links, in 1D and in LAMMPS."""

import lazy_loader

from sliplink import _moved

# `__init__.pyi` lists the names. Each is imported on first use, so that commands start quickly.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("analysis", "figures", "genomic", "kmc")]

_moved.install()
