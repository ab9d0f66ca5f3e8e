"""A real locus: its ranked CTCF loops, its 1D contact map, and how they compare with Hi-C.

The public names are in `sliplink.analysis`.
"""
