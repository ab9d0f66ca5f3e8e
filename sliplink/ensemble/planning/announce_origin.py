"""What the log says of a run that starts from another."""

from collections.abc import Iterator
from typing import Any

from sliplink.ensemble.planning.checked import CheckedRun
from sliplink.ensemble.wording import counted, readable_time


def _times(states: list[dict[str, Any]]) -> str:
    times = [state["time_s"] for state in states]
    return " to ".join(dict.fromkeys(readable_time(time, 6) for time in (min(times), max(times))))


def origin_lines(run: CheckedRun) -> list[str]:
    if run.origin is None:
        return []
    used = run.origin["states"][: run.settings.replicas]
    links = [state["bound_links"] for state in used]
    fewest = f"{min(links):,} to " * (min(links) < max(links))
    return [
        f"Start: from {run.origin['folder']}, {counted(len(used), 'replica')} at {_times(used)}, "
        f"with {fewest}{counted(max(links), 'link')} bound; the clock starts at zero"
    ]


def origin_notes(run: CheckedRun) -> Iterator[str]:
    if run.origin is None:
        return
    settings, slots = run.settings, run.outline.slots
    most = max(state["bound_links"] for state in run.origin["states"][: settings.replicas])
    if most > slots:
        yield f"this run has room for {slots:,} of up to {counted(most, 'link')}, chosen at random"
    unused = {
        "links.start is not used": settings.links.start != "unbound",
        "fiber.start is not used": run.model == "3d" and settings.fiber.start != "auto",
        "[sections] places no links": settings.sections is not None,
    }
    yield from (f"{what}, since the run starts from another" for what in unused if unused[what])


def origin_warnings(run: CheckedRun) -> Iterator[str]:
    """Whatever makes the start other than the end of an independent replica of the same locus."""
    if run.origin is None:
        return
    origin, replicas, genome = run.origin, run.settings.replicas, run.settings.genome
    source, states = origin["folder"], origin["states"]
    used = states[:replicas]
    if early := [state for state in used if state["time_s"] < origin["end_s"]]:
        why = "has no sound checkpoint at its end" if origin["finished"] else "was not finished"
        yield (
            f"{source} {why}: for {len(early):,} of {counted(len(used), 'state')} the start is an "
            f"earlier checkpoint, at {_times(early)} of {readable_time(origin['end_s'], 6)}"
        )
    if missing := origin["replicas"] - len(states):
        yield f"{source} had no checkpoint for {missing:,} of its {origin['replicas']:,} replicas"
    if replicas > len(states):
        yield (
            f"{replicas:,} replicas start from {counted(len(states), 'state')} of {source}, used "
            "in turn. Those that share one are not independent until they have forgotten it, "
            "which the errors do not allow for; a burn_in helps"
        )
    region = str(genome.span) if genome else None
    if region != origin["region"]:
        old, new = (name or "no genomic region" for name in (origin["region"], region))
        yield (
            f"{source} simulated {old}, and this run {new}: the links start at the same distances "
            "from the fiber's start"
        )
