"""Genomic input: regions, CTCF sites, loading tracks, loop files and chromatin traces."""

import lazy_loader

# `__init__.pyi` lists the names. Each is imported on first use, so that nobody waits for pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
