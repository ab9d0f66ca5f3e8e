"""What `run`, `kmc` and `resume` do around the library's call."""

import shlex
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import typer

from sliplink import api
from sliplink.cli._reporting import reporting
from sliplink.ensemble.launcher import is_first_rank, world
from sliplink.ensemble.plans import Plan
from sliplink.ensemble.pool import StoppedBeforeWork
from sliplink.ensemble.ranks import Ranks
from sliplink.errors import ReplicaError, StoppedError
from sliplink.numerics.statistics import ENOUGH_SAMPLES, with_error
from sliplink.runfolder import files
from sliplink.runfolder.genome import GenomeRun
from sliplink.runfolder.run import Run
from sliplink.runfolder.summary import AVERAGES
from sliplink.runfolder.sweep import Sweep, open_folder
from sliplink.settings import ModelName, load_settings
from sliplink.settings.files import parse_assignments


def _estimate(average: dict[str, float]) -> str:
    rough = average["error"] > 0 and average["effective_samples"] < ENOUGH_SAMPLES
    return with_error(average["mean"], average["error"]) + " (rough: few samples)" * rough


def _run_rows(run: Run | GenomeRun) -> list[list[str]]:
    rows = []
    for name, value in run.summary.items():
        if name in AVERAGES:
            rows.append([name, _estimate(value)])
        elif name == "progress":
            rows.append([name, f"{int(100 * value)}%"])
        elif name == "chromosomes":
            rows.append([name, str(len(value))])
        elif value not in ([], None):
            rows.append(
                [name, ", ".join(map(str, value)) if isinstance(value, list) else str(value)]
            )
    return rows


def _sweep_rows(sweep: Sweep) -> list[list[str]]:
    of_genomes = isinstance(sweep.runs[0], GenomeRun)
    shown = ("mean_loop_kbp" if of_genomes else "largest_loop_kbp", "bound_links")
    return [["point", *sweep.settings.sweep, *shown]] + [
        [str(k), *map(str, values.values()), *(_estimate(run.summary[name]) for name in shown)]
        for k, (values, run) in enumerate(zip(sweep.values, sweep.runs, strict=True))
    ]


def _print_summary(result: Run | GenomeRun | Sweep) -> None:
    name = files.SWEEP_TABLE if isinstance(result, Sweep) else files.SUMMARY
    if not is_first_rank() or not (result.folder / name).exists():  # a stop may leave it out
        return
    rows = _sweep_rows(result) if isinstance(result, Sweep) else _run_rows(result)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        typer.echo("  ".join(map(str.ljust, row, widths)).rstrip())
    typer.echo(f"Written to {result.folder / name}", err=True)


def _how_to_go_on(result: Run | GenomeRun | Sweep) -> str:
    return (
        f"{int(100 * result.progress)}% is done. "
        f"Go on with: sliplink resume {shlex.quote(str(result.folder))}"
    )


def carry_out(folder: Path, call: Callable[..., Run | GenomeRun | Sweep]) -> None:
    """Make the call with progress shown, print the summary, and say why if it ended early."""
    try:
        with reporting() as progress:
            result = call(progress=progress)
    except ReplicaError:
        _print_summary(open_folder(folder))
        raise
    except StoppedBeforeWork:
        raise
    except StoppedError as error:
        result = open_folder(folder)
        if not result.finished:
            raise StoppedError(f"{error}; {_how_to_go_on(result)}") from None
    except KeyboardInterrupt:
        if is_first_rank() and files.has_manifest(folder):
            typer.echo(f"interrupted; {_how_to_go_on(open_folder(folder))}", err=True)
        raise
    _print_summary(result)
    if not result.finished:
        raise StoppedError(f"stopped at the time limit; {_how_to_go_on(result)}")


def start(
    model: ModelName,
    config: Path,
    folder: Path,
    assignments: list[str] | None,
    start_from: Path | None,
    reuse: bool,
    **options: Any,
) -> None:
    # One rank reads, so the file may be a pipe, or lie on one node only.
    changes = parse_assignments(assignments or [])
    settings = Ranks(world()).lead(lambda: load_settings(config, changes))
    if reuse:
        plans = [Plan(settings, folder, model, start_from=start_from)]
        carry_out(
            folder, lambda progress: api.simulate_many(plans, progress=progress, **options)[0]
        )
    else:
        call = partial(api.simulate, settings, folder, model=model, start_from=start_from)
        carry_out(folder, partial(call, **options))
