"""Observables, fits, pictures and exports from run folders and genomic files.

Observables return pandas tables whose column names carry the units; `x_error` is the standard
error of `x`. Pictures are in `analysis.plots`, and their style in `analysis.style`.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sliplink.analysis.arrangement import *  # noqa: F403
    from sliplink.analysis.contacts import *  # noqa: F403
    from sliplink.analysis.density import *  # noqa: F403
    from sliplink.analysis.exports import *  # noqa: F403
    from sliplink.analysis.fits import *  # noqa: F403
    from sliplink.analysis.locus.comparison import *  # noqa: F403
    from sliplink.analysis.locus.network import *  # noqa: F403
    from sliplink.analysis.locus.pictures import *  # noqa: F403
    from sliplink.analysis.locus.ranking import *  # noqa: F403
    from sliplink.analysis.locus.scores import *  # noqa: F403
    from sliplink.analysis.loop_files import *  # noqa: F403
    from sliplink.analysis.loop_sizes import *  # noqa: F403
    from sliplink.analysis.movie import *  # noqa: F403
    from sliplink.analysis.passage import *  # noqa: F403
    from sliplink.analysis.polymer import *  # noqa: F403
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
    "locus.comparison": ["Comparison", "compare"],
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
        "count_orientations",
    ],
    "loop_sizes": [
        "largest_loop_distribution",
        "loop_size_by_age",
        "loop_size_distribution",
        "loop_size_series",
    ],
    "movie": ["make_movie"],
    "passage": ["first_passage"],
    "polymer": [
        "MeanSquareDisplacement",
        "PersistenceLength",
        "RadiusOfGyration",
        "bond_correlation",
        "mean_square_displacement",
        "persistence_length",
        "radius_of_gyration",
    ],
    "reach": ["reach_probability"],
    "report": ["analyze"],
    "ring_threading": ["Threading"],
    "sliding": ["head_diffusivity"],
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}
_SUBMODULES = ("plots", "style")

if not TYPE_CHECKING:
    __all__ = sorted([*_HOMES, *_SUBMODULES])

    def __getattr__(name: str) -> Any:
        if name in _SUBMODULES:
            return importlib.import_module(f"{__name__}.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
