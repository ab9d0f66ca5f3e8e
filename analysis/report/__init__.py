"""`analyze`: the tables, plots, exports and `report.html` of a run or a sweep."""

from sliplink.analysis.report.contents import analyze

__all__ = ["analyze"]
