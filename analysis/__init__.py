"""Observables, fits, pictures and exports from run folders and genomic files.

Observables return pandas tables whose column names carry the units; `x_error` is the standard
error of `x`. Pictures are in `analysis.plots`, and their style in `analysis.style`.

Records are read in pieces and frames one at a time, so memory does not grow with a run's length,
with three exceptions: MDAnalysis keeps a few numbers for each frame, `Threading` keeps its result,
and a contact map with very fine bins fills in as frames are added.
"""

import lazy_loader

# `__init__.pyi` lists the names. Each is imported on first use, so that nobody waits for a library
# that they do not need.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
