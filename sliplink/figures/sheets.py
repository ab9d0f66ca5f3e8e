"""What a figure is made of."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from sliplink.numerics.statistics import with_error


class Value(NamedTuple):
    """A fitted or measured number, with its unit in its name, and its standard error."""

    quantity: str
    value: float
    error: float = math.nan

    def __str__(self) -> str:
        return with_error(self.value, self.error)


class Numbers(NamedTuple):
    """What a panel plots, and what it concludes."""

    table: pd.DataFrame | None = None
    values: Sequence[Value] = ()


@dataclass(frozen=True)
class Panel:
    """`draw(ax, *inputs)` gets a `Run` for each simulation that `needs` names.

    For the names "chiapet" and "pol2" it gets the `Loops` of that file. A need that is also
    `optional` is left out while it has not been simulated.
    """

    draw: Callable[..., Numbers]
    needs: Sequence[str] = ()
    alone: tuple[float, float] = (4.8, 3.6)  # its size in inches, as a target of its own
    optional: Sequence[str] = field(default=(), kw_only=True)


@dataclass(frozen=True)
class Sheet:
    """Panels by letter, placed as in Matplotlib's `subplot_mosaic`, on a page of `size` inches.

    With `movie`, the options of `make_movie`, the first simulation is also filmed.
    """

    name: str
    title: str
    panels: Mapping[str, Panel]
    mosaic: str = "a"
    size: tuple[float, float] = (4.8, 3.6)
    heights: Sequence[float] | None = field(default=None, kw_only=True)  # ratios of the rows
    movie: Mapping[str, Any] | None = field(default=None, kw_only=True)

    @property
    def needs(self) -> list[str]:
        return list(dict.fromkeys(name for panel in self.panels.values() for name in panel.needs))

    def only(self, letter: str) -> "Sheet":
        """One panel on a sheet of its own."""
        panel = self.panels[letter]
        return Sheet(self.name + letter, self.title, {letter: panel}, letter, panel.alone)
