"""The sizes and orientations of measured loops. `sliplink.genomic` reads their files."""

from sliplink.analysis.loop_files.statistics import Orientations

__all__ = ["Orientations"]
