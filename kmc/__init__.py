"""The 1D models: exact theory, the lattice simulator and the rate rules that 3D shares."""

from typing import TYPE_CHECKING

import lazy_loader

if not TYPE_CHECKING:
    __getattr__, __dir__, __all__ = lazy_loader.attach(__name__, ["master_equation", "theory"])
