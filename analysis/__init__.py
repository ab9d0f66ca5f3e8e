"""Observables, fits, pictures and exports from run folders and genomic files.

Observables return pandas tables whose column names carry the units; `x_error` is the standard
error of `x`. Pictures are in `analysis.plots`, and their style in `analysis.style`.
"""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from sliplink.analysis.arrangement import *  # noqa: F403
    from sliplink.analysis.contacts import *  # noqa: F403
    from sliplink.analysis.density import *  # noqa: F403
    from sliplink.analysis.exports import *  # noqa: F403
    from sliplink.analysis.fits import *  # noqa: F403
    from sliplink.analysis.genome.comparison import *  # noqa: F403
    from sliplink.analysis.genome.sweep_ranking import *  # noqa: F403
    from sliplink.analysis.imaging.comparison import *  # noqa: F403
    from sliplink.analysis.imaging.distances import *  # noqa: F403
    from sliplink.analysis.imaging.pictures import *  # noqa: F403
    from sliplink.analysis.locus.comparison import *  # noqa: F403
    from sliplink.analysis.locus.difference import *  # noqa: F403
    from sliplink.analysis.locus.network import *  # noqa: F403
    from sliplink.analysis.locus.pictures import *  # noqa: F403
    from sliplink.analysis.locus.ranking import *  # noqa: F403
    from sliplink.analysis.locus.scores import *  # noqa: F403
    from sliplink.analysis.loop_files import *  # noqa: F403
    from sliplink.analysis.loop_files_output import *  # noqa: F403
    from sliplink.analysis.loop_sizes import *  # noqa: F403
    from sliplink.analysis.movie import *  # noqa: F403
    from sliplink.analysis.passage import *  # noqa: F403
    from sliplink.analysis.plots.difference import *  # noqa: F403
    from sliplink.analysis.plots.genome_scores import *  # noqa: F403
    from sliplink.analysis.polymer import *  # noqa: F403
    from sliplink.analysis.ratchet import *  # noqa: F403
    from sliplink.analysis.reach import *  # noqa: F403
    from sliplink.analysis.report import *  # noqa: F403
    from sliplink.analysis.ring_threading import *  # noqa: F403
    from sliplink.analysis.sliding import *  # noqa: F403

# Imported on first use, so that nobody waits for a library that they do not need.
_NAMES = {
    "arrangement": ["nesting"],
    "contacts": ["ContactMap", "Contacts", "contact_map", "contact_probability"],
    "density": ["head_density"],
    "exports": ["write_bedgraph", "write_bedpe", "write_cool", "write_csv"],
    "fits": [
        "DecayComparison",
        "ExponentialFit",
        "Fit",
        "LogarithmicFit",
        "PowerLawFit",
        "compare_decays",
        "fit_exponential",
        "fit_logarithmic",
        "fit_power_law",
    ],
    "genome.comparison": ["GenomeComparison", "compare_genome"],
    "genome.sweep_ranking": ["SweepRanking", "rank_sweep"],
    "imaging.comparison": ["TraceComparison", "compare_traces"],
    "imaging.distances": ["Distances", "distance_map"],
    "imaging.pictures": ["plot_trace_comparison"],
    "locus.comparison": ["Comparison", "compare"],
    "locus.difference": ["Difference", "compare_runs"],
    "locus.network": ["effective_distances", "network_contact_map"],
    "locus.pictures": ["plot_comparison"],
    "locus.ranking": ["loop_orientations", "ranked_loops"],
    "locus.scores": ["average_precision"],
    "loop_files": [
        "LoopStatistics",
        "Orientations",
        "QUANTITIES",
        "Quantity",
        "SizeDecay",
        "analyze_loops",
    ],
    "loop_files_output": ["save_loop_statistics"],
    "loop_sizes": [
        "largest_loop_distribution",
        "loop_size_by_age",
        "loop_size_distribution",
        "loop_size_series",
    ],
    "movie": ["make_movie"],
    "passage": ["first_passage"],
    "plots.difference": ["plot_difference"],
    "plots.genome_scores": ["plot_genome_comparison", "plot_sweep_ranking"],
    "polymer": [
        "MeanSquareDisplacement",
        "PersistenceLength",
        "RadiusOfGyration",
        "bond_correlation",
        "mean_square_displacement",
        "persistence_length",
        "radius_of_gyration",
    ],
    "ratchet": ["independent_largest_loops", "ratchet_controls"],
    "reach": ["reach_probability"],
    "report": ["analyze"],
    "ring_threading": ["Threading"],
    "sliding": ["head_diffusivity"],
}

if not TYPE_CHECKING:
    __getattr__, __dir__, __all__ = lazy_loader.attach(__name__, ["plots", "style"], _NAMES)
