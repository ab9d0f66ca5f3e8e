"""Turns a sheet and its inputs into pictures, tables and a movie."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from PIL import Image, ImageDraw, ImageFont, ImageSequence

from sliplink import analysis
from sliplink.analysis.style import MUTED, PALETTE, new_figure, save_figure, style
from sliplink.figures.downloads import GEO_FILES, how_to_supply
from sliplink.figures.sheets import Numbers, Panel, Sheet

_MARK_COLOR = PALETTE[1]


def _draw_panel(ax: Axes, panel: Panel, inputs: Mapping[str, Any]) -> Numbers:
    missing = [name for name in panel.needs if name not in inputs and name not in panel.optional]
    if not missing:
        return panel.draw(ax, *(inputs[name] for name in panel.needs if name in inputs))
    name = missing[0]
    text = how_to_supply(name) if name in GEO_FILES else f"Not simulated yet:\n{name}"
    ax.text(0.5, 0.5, text, ha="center", va="center", color=MUTED, size=8, transform=ax.transAxes)
    ax.set_axis_off()
    return Numbers()


def _mark_movie(path: Path, mark: str) -> None:
    with Image.open(path) as movie:
        duration = movie.info["duration"]
        frames = [frame.convert("RGB") for frame in ImageSequence.Iterator(movie)]
    font = ImageFont.load_default(size=13)
    for frame in frames:
        ImageDraw.Draw(frame).text((frame.width - 6, 4), mark, _MARK_COLOR, font, "ra")
    frames[0].save(path, save_all=True, append_images=frames[1:], duration=duration, loop=0)


@style()
def draw_sheet(sheet: Sheet, inputs: Mapping[str, Any], folder: Path, mark: str) -> list[Path]:
    """Write the sheet's files, with `mark`, if any, on the pictures."""
    figure = new_figure(*sheet.size)
    axes = figure.subplot_mosaic(sheet.mosaic, height_ratios=sheet.heights)
    lettered = len(sheet.panels) > 1
    tables: dict[str, pd.DataFrame | None] = {}
    values = []
    for letter, panel in sheet.panels.items():
        ax = axes[letter]
        numbers = _draw_panel(ax, panel, inputs)
        if lettered:
            ax.set_title(f"({letter}) {ax.get_title('left')}")
        name = sheet.name + letter * lettered
        tables[name] = numbers.table
        values += [{"panel": name, **value._asdict()} for value in numbers.values]
    tables[f"{sheet.name}_values"] = pd.DataFrame(values) if values else None
    if mark:
        figure.suptitle(mark, color=_MARK_COLOR, weight="bold", size=9)

    paths = save_figure(figure, folder / sheet.name, formats=("png", "pdf"))
    for name, table in tables.items():
        path = folder / f"{name}.csv"
        if table is None:
            path.unlink(missing_ok=True)  # it would belong to an earlier picture
        else:
            paths.append(analysis.write_csv(path, table, overwrite=True))
    if sheet.movie is not None and (run := inputs.get(sheet.needs[0])):
        movie = analysis.make_movie(
            run, folder / f"{sheet.name}.gif", overwrite=True, **sheet.movie
        )
        if mark:
            _mark_movie(movie, mark)
        paths.append(movie)
    return paths
