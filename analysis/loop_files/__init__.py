"""The sizes and orientations of measured loops. `sliplink.genomic` reads their files."""

from sliplink.analysis.loop_files.statistics import (
    QUANTITIES,
    LoopStatistics,
    Orientations,
    Quantity,
    SizeDecay,
    analyze_loops,
    count_orientations,
)

__all__ = [
    "QUANTITIES",
    "LoopStatistics",
    "Orientations",
    "Quantity",
    "SizeDecay",
    "analyze_loops",
    "count_orientations",
]
