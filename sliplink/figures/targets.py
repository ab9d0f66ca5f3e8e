"""The names that `sliplink figure` takes."""

from sliplink.errors import InputError
from sliplink.figures import (
    fig1,
    fig2,
    fig3,
    fig4,
    figS1,
    figS2,
    figS3,
    figS4,
    figS5,
    figS6,
    figS7,
    figS8,
    figX1,
    figX2,
    movies,
)
from sliplink.figures.sheets import Sheet

_MODULES = (fig1, fig2, fig3, fig4, figS1, figS2, figS3, figS4, figS5, figS6, figS7, figS8)
_WHOLE: list[Sheet] = [*(module.SHEET for module in _MODULES), *movies.SHEETS]
_WHOLE += [figX1.SHEET, figX2.SHEET]


def _with_panels() -> list[Sheet]:
    return [
        target
        for sheet in _WHOLE
        for target in [sheet, *(map(sheet.only, sheet.panels) if len(sheet.panels) > 1 else ())]
    ]


def figure_titles() -> dict[str, str]:
    """Every figure, panel and movie by name, with what it shows."""
    titles = {}
    for sheet in _with_panels():
        first = next(iter(sheet.panels.values()))
        summary = (first.draw.__doc__ or "").partition("\n")[0].removesuffix(".")
        titles[sheet.name] = sheet.title if sheet in _WHOLE else summary
    return titles


def sheets_named(name: str) -> list[Sheet]:
    """One sheet, or for "all" every whole figure and movie."""
    if name == "all":
        return _WHOLE
    found = [sheet for sheet in _with_panels() if sheet.name.lower() == name.lower()]
    if not found:
        raise InputError(
            f'there is no figure "{name}". Take all, {", ".join(sheet.name for sheet in _WHOLE)}, '
            "or a panel such as fig3d; `sliplink figure --list` names them"
        )
    return found
