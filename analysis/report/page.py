"""What a report is made of, and how it becomes one HTML file.

A section is a title and a list of parts. A part is a function that takes a `Page`, writes its files
through it, and yields the blocks to show.
"""

import base64
import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any, Generic, Literal, NamedTuple, TypeVar

import jinja2
import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from sliplink.analysis.exports import write_csv
from sliplink.analysis.style import style
from sliplink.errors import InputError
from sliplink.runfolder.files import write_atomically

REPORT = "report.html"
RESULTS = "analysis"
_DPI = 160
Subject = TypeVar("Subject")


class Note(NamedTuple):
    text: str
    level: Literal["plain", "good", "warning"] = "plain"


class Numbers(NamedTuple):
    values: dict[str, str]  # by label


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


class Listing(NamedTuple):
    title: str
    text: str


class Picture(NamedTuple):
    title: str
    caption: str
    webp: str  # base64
    wide: bool
    files: list[str]  # from the report's folder


class Viewer(NamedTuple):
    caption: str
    data: dict[str, Any]


Block = Note | Numbers | Table | Listing | Picture | Viewer


@dataclass
class Page(Generic[Subject]):
    """The report in the making, about a run or a sweep in `folder`."""

    subject: Subject
    folder: Path
    files: dict[str, str] = field(default_factory=dict)  # what each file holds, by relative path
    _kept: dict[object, Any] = field(default_factory=dict)

    def once(self, compute: Callable[[Subject], Any]) -> Any:
        """`compute(subject)`, computed for the first part that asks."""
        if compute not in self._kept:
            self._kept[compute] = compute(self.subject)
        return self._kept[compute]

    def file(self, name: str, holds: str, *, subfolder: str = RESULTS) -> Path:
        """Where to write a file, which the report then lists."""
        relative = Path(subfolder, name)
        self.files[relative.as_posix()] = holds
        return self.folder / relative

    def csv(self, name: str, table: pd.DataFrame, holds: str) -> None:
        write_csv(self.file(f"{name}.csv", holds), table, overwrite=True)

    def picture(
        self, name: str, figure: Figure, title: str, caption: str, table: pd.DataFrame | None = None
    ) -> Picture:
        """Save a figure as PNG, and the `table` behind it as CSV."""
        figure.set_dpi(_DPI)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        saved = [f"{RESULTS}/{name}.png"]
        image.save(self.folder / saved[0], dpi=(_DPI, _DPI), compress_level=3)
        if table is not None:
            self.csv(name, table, title)
            saved.append(f"{RESULTS}/{name}.csv")
        small = io.BytesIO()
        image.save(small, "WEBP", quality=88, method=2)
        webp = base64.b64encode(small.getvalue()).decode()
        return Picture(title, caption, webp, figure.get_figwidth() > 6, saved)


class Section(NamedTuple):
    title: str
    parts: Sequence[Callable[[Page], Iterable[Block]]]
    applies: Callable[[Any], bool] = lambda subject: True


def _blocks(page: Page, section: Section) -> list[Block]:
    blocks: list[Block] = []
    for part in section.parts:
        try:
            for block in part(page):
                blocks.append(block)
        except InputError as error:
            # An observable refuses a run that has too little data for it; the others still count.
            note = Note(f"Left out: {error}.")
            blocks += [] if note in blocks else [note]
    return blocks


def write_report(page: Page, lead: str, sections: Iterable[Section]) -> Path:
    """Run every part, and write the report. A section without blocks is left out."""
    try:
        (page.folder / RESULTS).mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {page.folder / RESULTS}: {error.strerror}") from None
    with style():
        filled = [
            (section.title, _blocks(page, section))
            for section in sections
            if section.applies(page.subject)
        ]

    def asset(name: str) -> Markup:
        return Markup(files(__package__).joinpath(name).read_text("utf-8"))

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    html = environment.from_string(str(asset("report.html"))).render(
        name=page.folder.resolve().name,
        lead=lead,
        sections=[(title, blocks) for title, blocks in filled if blocks],
        files=page.files,
        asset=asset,
        kind=lambda block: type(block).__name__,
    )
    write_atomically(page.folder / REPORT, html.encode(errors="replace"))
    return page.folder / REPORT
