"""The parts that say what was run, what came out, and how far to trust it."""

import math
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from sliplink.analysis.plots.moments import bead_nm, clock
from sliplink.analysis.report.page import Block, Listing, Note, Numbers, Page, Table
from sliplink.layout.bead_types import COUNTS_NOTE
from sliplink.numerics.statistics import ENOUGH_SAMPLES, with_error
from sliplink.runfolder.create import software_versions
from sliplink.runfolder.genome import GenomeRun
from sliplink.runfolder.run import Run
from sliplink.runfolder.sweep import Sweep, runs_of
from sliplink.settings.bias import BIAS_NOTE, favoured_beads
from sliplink.settings.motors import speed_kbp_per_s

HEADLINES = {
    "largest_loop_kbp": ("Largest loop", "kbp"),
    "largest_loop_when_bound_kbp": ("Largest loop when bound", "kbp"),
    "mean_loop_kbp": ("Mean loop", "kbp"),
    "bound_links": ("Bound links", ""),
}
PLAIN_NOTES = ("Read ", COUNTS_NOTE)  # how those of a layout begin that are no warnings
_RESIDENCES_TO_SETTLE = 3
_MOST_FAILURES_SHOWN, _MOST_WARNINGS = 5, 12
_DILUTE = 0.001  # a volume fraction


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def percent(share: float) -> str:
    """Rounded down, so that only what is finished shows 100%."""
    return f"{math.floor(100 * share + 1e-9)}%"


def _space(run: Run) -> str:
    if run.box is None:
        return ""
    fiber, beads, micron = run.settings.fiber, run.layout.sites, bead_nm(run) / 1e3
    # The box of a confined fiber is wider than its sphere, and says nothing of the density.
    if fiber.volume_fraction and fiber.confinement == "sphere":
        share, size = fiber.volume_fraction, (beads / 8 / fiber.volume_fraction) ** (1 / 3)
        holder = "a sphere of radius"
    else:
        share, size, holder = beads * math.pi / 6 / run.box**3, run.box, "a periodic box of side"
    filling = f"fill {100 * share:.2g}% of" if share >= _DILUTE else "are dilute, in"
    return f" The beads {filling} {holder} {size * micron:,.3g} µm ({size:,.1f} σ)."


def _motion(run: Run) -> str:
    settings, speed = run.settings, speed_kbp_per_s(run.settings, run.model)
    if not run.layout.slots:
        return ""
    diffusing = run.model == "3d" or settings.lattice.diffusivity_kbp2_per_s > 0
    if speed:
        kind = settings.links.motor.replace("_", "-").capitalize()
        also = ", and the heads also diffuse" if diffusing and run.model == "1d" else ""
        motion = f"{kind} motors grow a free loop at {speed:g} kbp/s{also}"
    else:
        motion = "The links diffuse" if diffusing else "The links do not move"
    sites = "are barriers" if settings.ctcf.form == "barrier" else "attract the heads"
    return f" {motion}; CTCF sites {sites}." if len(run.layout.ctcf_site) else f" {motion}."


def origin(run: Run) -> str:
    if run.origin is None:
        return ""
    used = run.origin["states"][: len(run.replicas)]
    times, links = ([state[key] for state in used] for key in ("time_s", "bound_links"))
    when = " to ".join(dict.fromkeys([clock(min(times)), clock(max(times))]))
    fewest = f"{min(links):,} to " * (min(links) < max(links))
    return (
        f" It started from the run in {run.origin['folder']}, at {when} on that run's clock, "
        f"which had {fewest}{counted(max(links), 'link')} bound."
    )


def conditions(run: Run) -> str:
    """How long it ran, where, and how the links move."""
    schedule = run.schedule
    burn_in = f" after {clock(schedule.burn_in * schedule.interval)} of burn-in"
    return (
        f"{counted(len(run.replicas), 'replica')} of "
        f"{clock((schedule.last - schedule.burn_in) * schedule.interval)}"
        f"{burn_in if schedule.burn_in else ''}.{_space(run)}{_motion(run)}{origin(run)}"
    )


def lead(run: Run) -> str:
    layout, links = run.layout, run.settings.links
    sites = counted(layout.sites, "bead" if run.model == "3d" else "site")
    fiber = run.settings.genome.region if run.settings.genome else None
    fiber = fiber or f"{layout.sites * layout.site_kbp:,.8g} kbp"
    population = "an open population" if links.population == "open" else None
    return (
        f"{run.model.upper()} run of {fiber} ({sites}) with "
        f"{population or counted(layout.slots, 'link')}: {conditions(run)}"
    )


def headline(page: Page[Run | GenomeRun]) -> Iterator[Block]:
    summary = page.subject.summary
    table = pd.DataFrame([{"quantity": key, **summary[key]} for key in HEADLINES])
    page.csv("summary", table, "The averages at the top of this report")
    yield Numbers(
        {
            label: with_error(summary[key]["mean"], summary[key]["error"], unit)
            for key, (label, unit) in HEADLINES.items()
        }
    )
    yield Note(
        "Averages over time after the burn-in and over replicas. Here and in the plots, errors "
        "are one standard error, and allow for correlation in time."
    )


def _progress_warnings(run: Run) -> Iterator[str]:
    if not run.finished:
        done = sum(replica.progress == 1 for replica in run.replicas)
        yield (
            f"The run is {percent(run.progress)} done, and {done:,} of "
            f"{counted(len(run.replicas), 'replica')} finished. “sliplink resume” continues it."
        )
    failed = run.summary["failed_replicas"]
    for index in failed[:_MOST_FAILURES_SHOWN]:
        yield f"Replica {index} failed: {run.replicas[index].status['failure']}"
    if len(failed) > _MOST_FAILURES_SHOWN:
        yield f"In all, {len(failed):,} replicas failed; summary.json lists them."
    if recoveries := run.summary["recoveries"]:
        yield (
            f"The dynamics went wrong {counted(recoveries, 'time')}, and went on from an earlier "
            "state with fresh noise. If that is frequent, shorten engine.timestep."
        )


def rough_errors(estimates: dict[str, dict[str, float]]) -> Iterator[str]:
    """A warning that names those of the labelled estimates that rest on too few samples."""
    rough = [
        label.lower()
        for label, estimate in estimates.items()
        if estimate["effective_samples"] < ENOUGH_SAMPLES
    ]
    if rough:
        yield (
            f"With fewer than {ENOUGH_SAMPLES} independent samples, these errors are themselves "
            f"rough: {', '.join(rough)}. Run longer, or more replicas."
        )


def _sampling_warnings(run: Run) -> Iterator[str]:
    summary, settings = run.summary, run.settings
    if favoured_beads(settings, run.model) is not None:
        yield f"{BIAS_NOTE}."
    if summary["bound_links"]["effective_samples"] == 0:
        yield "There is no record after the burn-in yet, so there are no averages."
        return
    if summary["bound_links"]["mean"] == 0:
        yield "No link is bound in any record after the burn-in."
        return
    yield from rough_errors({label: summary[key] for key, (label, _) in HEADLINES.items()})
    residence = settings.seconds(settings.links.residence_time)
    unsettled = _RESIDENCES_TO_SETTLE * residence - settings.seconds(settings.burn_in)
    if math.isfinite(residence) and unsettled > 0.1 * settings.seconds(settings.duration):
        yield (
            f"The burn-in is shorter than {_RESIDENCES_TO_SETTLE} residence times "
            f"({clock(_RESIDENCES_TO_SETTLE * residence)}), so the averages may still show "
            "how the run began."
        )


def warnings_of(run: Run) -> list[str]:
    return [*_progress_warnings(run), *_sampling_warnings(run)]


def health(page: Page[Run]) -> Iterator[Block]:
    run = page.subject
    summary, warnings = run.summary, warnings_of(run)
    yield from (Note(text, "warning") for text in warnings)
    for text in run.layout.notes:
        yield Note(text) if text.startswith(PLAIN_NOTES) else Note(text, "warning")
    if not warnings:
        yield Note("The run is finished, with no failure and no recovery.", "good")
    bindings, blocked = summary.get("bindings", 0), summary.get("blocked_bindings", 0)

    def attempts(count: int | None) -> str:
        if count is None:
            return "not recorded"
        return f"{count:,} ({count / (bindings + blocked):.0%} of attempts)" if count else "0"

    cells = {
        "Done": percent(run.progress),
        "Failed replicas": f"{len(summary['failed_replicas']):,}",
        "Recoveries": f"{summary['recoveries']:,}",
        "Bindings": f"{bindings:,}",
        "Blocked bindings": attempts(blocked),
        "… site occupied": attempts(summary["blocked_occupied"]),
        "… no room": attempts(summary["blocked_no_room"]),
        "Independent samples": f"{summary['largest_loop_kbp']['effective_samples']:,.0f}",
    }
    yield Table(list(cells), [list(cells.values())])


def health_of_many(groups: Mapping[str, Sequence[Run]], noun: str) -> Iterator[Block]:
    """Each warning once, with the names of the groups that it is about."""
    found: dict[str, list[str]] = {}
    for name, runs in groups.items():
        texts = (text for run in runs for text in [*warnings_of(run), *run.layout.notes])
        for text in dict.fromkeys(texts):
            found.setdefault(text, []).append(name)
    warnings_first = sorted(found.items(), key=lambda item: item[0].startswith(PLAIN_NOTES))
    for text, names in warnings_first[:_MOST_WARNINGS]:
        where = f"{noun.capitalize()}{'s' if len(names) > 1 else ''} {', '.join(names)}"
        line = f"{f'All {noun}s' if len(names) == len(groups) else where}. {text}"
        yield Note(line, "plain" if text.startswith(PLAIN_NOTES) else "warning")
    if (more := len(found) - _MOST_WARNINGS) > 0:
        yield Note(f"{more:,} more are in the reports of the {noun}s.", "warning")
    if all(text.startswith(PLAIN_NOTES) for text in found):
        yield Note(f"All {noun}s are finished, with no failure and no recovery.", "good")


def settings(page: Page[Run | GenomeRun | Sweep]) -> Iterator[Block]:
    yield Listing("All settings, as a file that repeats the run", page.subject.settings.to_toml())


def software(page: Page[Run | GenomeRun | Sweep]) -> Iterator[Block]:
    then, now = runs_of(page.subject)[0].software, software_versions()
    rows = [[name, version, now.get(name, "")] for name, version in then.items()]
    yield Table(["Software", "When the run began", "For this report"], rows)
