"""The parts of a sweep's report: its averages against the swept keys."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from sliplink.analysis.plots import plot_curve
from sliplink.analysis.report.loops import WIDE
from sliplink.analysis.report.overview import (
    HEADLINES,
    counted,
    health_of_many,
    origin,
    percent,
)
from sliplink.analysis.report.page import Block, Note, Page, Table
from sliplink.analysis.style import PALETTE, new_figure, rainbow
from sliplink.numerics.statistics import with_error
from sliplink.runfolder import files
from sliplink.runfolder.sweep import Sweep, runs_of

_MOST_LABELS = 16
_LOGARITHMIC_FROM = 30  # the ratio of the largest to the smallest value


def lead(sweep: Sweep) -> str:
    return (
        f"{sweep.model.upper()} sweep of {counted(len(sweep.runs), 'run')} over "
        f"{', '.join(sweep.settings.sweep)}, {percent(sweep.progress)} done."
        f"{origin(runs_of(sweep)[0])}"
    )


def _positions(table: pd.DataFrame, key: str) -> tuple[pd.Series | None, str]:
    """The key's values as numbers in one unit, if they are such, and the label of their axis."""
    in_units = [name for name in table.columns if name.startswith(f"{key}_")]
    values = table[in_units[0] if in_units else key]
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        return None, key
    return values, f"{key} ({in_units[0].removeprefix(f'{key}_')})" if in_units else key


def plot(page: Page[Sweep]) -> Iterator[Block]:
    table, swept = page.once(Sweep.table), page.subject.settings.sweep
    key = max(swept, key=lambda name: (_positions(table, name)[0] is not None, len(swept[name])))
    numbers, xlabel = _positions(table, key)
    categories, names = pd.factorize(table[key].map(str))
    others = [name for name in swept if name != key]
    labels = [", ".join(f"{name} = {table[name][k]}" for name in others) for k in table.index]
    curves = table.assign(x=categories if numbers is None else numbers).groupby(
        np.array(labels), sort=False
    )
    many = len(curves) > len(PALETTE)
    colors = list(rainbow(np.linspace(0, 1, len(curves)))) if many else PALETTE[: len(curves)]

    figure = new_figure(WIDE, 6.0)
    for ax, (column, (label, unit)) in zip(
        figure.subplots(2, 2).flat, HEADLINES.items(), strict=True
    ):
        if numbers is None:
            slanted = {"rotation": 25, "ha": "right"} if sum(map(len, names)) > 50 else {}
            ax.set_xticks(range(len(names)), names, parse_math=False, **slanted)
        elif 0 < _LOGARITHMIC_FROM * numbers.min() <= numbers.max():
            ax.set_xscale("log")
        elif numbers.dtype.kind != "f":
            ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        joined = {"ls": "none" if numbers is None else "-", "lw": 1}
        for (_, rows), color in zip(curves, colors, strict=True):
            x, y, error = rows.sort_values("x")[["x", column, f"{column}_error"]].to_numpy(float).T
            plot_curve(x, y, error, ax=ax, points=True, color=color, **joined)
        ax.set(xlabel=xlabel, ylabel=f"{label} ({unit})" if unit else label, ylim=(0, None))
    caption = "Averages after the burn-in, with one standard error."
    if others and len(curves) <= _MOST_LABELS:
        handles = [Line2D([], [], color=color, marker="o") for color in colors]
        texts = [str(name).replace("$", r"\$") for name, _ in curves]
        figure.legend(handles, texts, loc="outside upper center", ncols=2 if len(others) > 1 else 3)
    elif others:
        caption += (
            f" Each curve has one choice of {', '.join(others)}, in order from red to violet."
        )
    yield page.picture("sweep", figure, "The summary against the swept keys", caption, table)


def runs(page: Page[Sweep]) -> Iterator[Block]:
    sweep, table = page.subject, page.once(Sweep.table)
    keys = list(sweep.settings.sweep)
    rows = [
        [
            files.point_folder(Path(), row["point"]).as_posix(),
            *(row[key] for key in keys),
            *(with_error(row[k], row[f"{k}_error"], unit) for k, (_, unit) in HEADLINES.items()),
            percent(row["progress"]),
        ]
        for row in table.to_dict("records")
    ]
    yield Table(["Run", *keys, *(label for label, _ in HEADLINES.values()), "Done"], rows)
    yield Note("For the full report of one run, give its folder to “sliplink analyze”.")
    if sweep.settings.genome:
        yield Note("“sliplink compare” ranks the runs against measured loops or a map.")


def health(page: Page[Sweep]) -> Iterator[Block]:
    groups = {str(point): runs_of(run) for point, run in enumerate(page.subject.runs)}
    return health_of_many(groups, "run")
