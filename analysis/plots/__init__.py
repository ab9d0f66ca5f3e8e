"""Pictures. A `plot_…` below draws on `ax`, or on a new pyplot figure, and returns the axes.

Data coordinates are kbp along the fiber, minutes in time and σ in space.
"""

from sliplink.analysis.plots.arcs import plot_arcs
from sliplink.analysis.plots.camera import Camera
from sliplink.analysis.plots.colors import colors_by_binding, colors_by_size
from sliplink.analysis.plots.conformation import plot_conformation, plot_moment
from sliplink.analysis.plots.contacts import plot_contact_map
from sliplink.analysis.plots.curves import plot_curve
from sliplink.analysis.plots.distances import plot_distance_map
from sliplink.analysis.plots.loop_files import plot_exponential, plot_orientations, plot_power_law
from sliplink.analysis.plots.moments import Moment, most_nested, read_moments
from sliplink.analysis.plots.timelines import plot_kymograph, plot_loop_sizes

__all__ = [
    "Camera",
    "Moment",
    "colors_by_binding",
    "colors_by_size",
    "most_nested",
    "plot_arcs",
    "plot_conformation",
    "plot_contact_map",
    "plot_curve",
    "plot_distance_map",
    "plot_exponential",
    "plot_kymograph",
    "plot_loop_sizes",
    "plot_moment",
    "plot_orientations",
    "plot_power_law",
    "read_moments",
]
