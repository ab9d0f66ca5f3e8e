"""The parts that walk the frames of a 3D run."""

from collections.abc import Iterator

import pandas as pd

from sliplink.analysis.fiber.polymer import (
    bond_correlation,
    mean_square_displacement,
    persistence_length,
    radius_of_gyration,
)
from sliplink.analysis.plots.moments import bead_nm
from sliplink.analysis.report.overview import rough_errors
from sliplink.analysis.report.page import Block, Note, Numbers, Page
from sliplink.analysis.report.statistics import draw, small_plot
from sliplink.numerics.statistics import with_error
from sliplink.runfolder.run import Run


def shape(page: Page[Run]) -> Iterator[Block]:
    run = page.subject
    found = {
        "radius_of_gyration_sigma": ("Radius of gyration", radius_of_gyration(run)),
        "persistence_length_sigma": ("Persistence length", persistence_length(run)),
    }
    table = pd.DataFrame(
        [{"quantity": key, **value._asdict()} for key, (_, value) in found.items()]
    )
    page.csv("polymer", table, "The radius of gyration and the persistence length")
    numbers = {label: with_error(value.mean, value.error, "σ") for label, value in found.values()}
    yield Numbers(numbers | {"One bead, σ": f"{bead_nm(run):g} nm, {run.layout.site_kbp:g} kbp"})
    for text in rough_errors({label: value._asdict() for label, value in found.values()}):
        yield Note(text, "warning")
    yield Note(
        "A long fiber changes its overall shape slowly. Where the run is shorter than that, its "
        "size and far contacts are those of the first conformation; only more replicas tell."
    )


def stiffness(page: Page[Run]) -> Iterator[Block]:
    table = bond_correlation(page.subject, most_bonds=30)
    figure, ax = small_plot("Distance along the fiber (σ)", "Bond correlation ⟨cos θ⟩")
    ax.axhline(0, color="0.8", lw=0.8)
    draw(ax, table["contour_sigma"], table, "correlation")
    ax.set_xlim(left=0)
    caption = (
        "The persistence length above is −b / ln⟨cos θ⟩ of neighbouring bonds of length b. "
        "On a chain of beads that is about half a bead less than fiber.persistence_length."
    )
    yield page.picture("bond_correlation", figure, "Stiffness", caption, table)


def motion(page: Page[Run]) -> Iterator[Block]:
    table = mean_square_displacement(page.subject)
    figure, ax = small_plot("Lag (s)", "Mean square displacement (σ²)", log="xy")
    draw(ax, table["lag_s"], table, "msd_sigma2", marker="o", label="in space")
    draw(ax, table["lag_s"], table, "internal_msd_sigma2", ls="--", label="about the centre")
    ax.legend()
    yield page.picture("mean_square_displacement", figure, "Motion", "Of the fiber's beads.", table)
