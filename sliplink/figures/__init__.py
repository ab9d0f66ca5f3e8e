"""The figures and movies of the paper, one short module each.

A module such as `fig3` has a function for each panel, which takes axes and runs, and a `SHEET`
that lays them out. Copy one, change it, and hand its sheet to `make_figures`.
"""

from sliplink.figures.making import make_figures
from sliplink.figures.sheets import Numbers, Panel, Sheet, Value
from sliplink.figures.targets import figure_titles

__all__ = ["Numbers", "Panel", "Sheet", "Value", "figure_titles", "make_figures"]
