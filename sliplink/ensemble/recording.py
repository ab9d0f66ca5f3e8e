"""Writes the summaries and the sweeps' tables at the end of a job."""

import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from sliplink.ensemble.alarm import Alarm
from sliplink.ensemble.full_disk import explain_full_disk
from sliplink.ensemble.ranks import Ranks
from sliplink.model import Abandoned
from sliplink.runfolder import files
from sliplink.runfolder.genome import GenomeRun
from sliplink.runfolder.run import Run
from sliplink.runfolder.sweep import Sweep, open_folder, points_of, runs_of, write_table

# A job that is stopped has until so long after the call, and at least the second of these.
_SECONDS_AFTER_STOP, _FEWEST_SECONDS = 3.5, 0.75


def _summaries(runs: dict[int, Run], stop_called_at: float | None) -> dict[int, dict[str, Any]]:
    seconds = max((stop_called_at or 0) + _SECONDS_AFTER_STOP - time.time(), _FEWEST_SECONDS)
    found = {}
    with suppress(Abandoned), Alarm(lambda: stop_called_at is not None, seconds) as alarm:
        for k, run in runs.items():
            if not alarm.overdue:
                found[k] = alarm.call(partial(getattr, run, "summary"))
    return found


def summarize_folders(
    everyone: Ranks, folders: list[Path], stop_called_at: float | None
) -> list[Run | GenomeRun | Sweep]:
    """The ranks share the summaries that are missing; the first rank writes the sweeps' tables.

    A job that was stopped with work left leaves out what would take long.
    """
    many = len(folders) > 1
    results = everyone.lead(lambda: [open_folder(folder, one_of_many=many) for folder in folders])
    runs = [run for result in results for run in runs_of(result)]
    if all(run.finished for run in runs):
        stop_called_at = None
    pooled = {run.folder for each in results if not isinstance(each, Run) for run in runs_of(each)}
    due = everyone.lead(
        lambda: [
            k
            for k, run in enumerate(runs)
            if run.folder in pooled or not (run.folder / files.SUMMARY).exists()
        ]
    )
    own = {k: runs[k] for k in due[everyone.rank :: everyone.size]}
    done = {
        k: summary
        for share in everyone.each(lambda: _summaries(own, stop_called_at))
        for k, summary in share.items()
    }
    for k, summary in done.items():
        runs[k].summary = summary
    skipped = {runs[k].folder for k in due if k not in done}

    def is_summarized(result: GenomeRun | Sweep) -> bool:
        return skipped.isdisjoint(run.folder for run in runs_of(result))

    def write() -> None:
        try:
            for k, summary in done.items():
                files.write_json(runs[k].folder / files.SUMMARY, summary)
            for genome in (point for result in results for point in points_of(result)):
                if isinstance(genome, GenomeRun) and is_summarized(genome):
                    files.write_json(genome.folder / files.SUMMARY, genome.summary)
            for sweep in results:
                if isinstance(sweep, Sweep) and is_summarized(sweep):
                    write_table(sweep)
                elif isinstance(sweep, Sweep):
                    (sweep.folder / files.SWEEP_TABLE).unlink(missing_ok=True)
            for folder in {files.enclosing_sweep(folder) for folder in folders}:
                if folder is not None:  # one of its points went on alone
                    _renew_table(folder, stop_called_at)
        except OSError as error:
            raise explain_full_disk(error, folders[0]) from None

    everyone.lead(write)
    return results


def _renew_table(folder: Path, stop_called_at: float | None) -> None:
    sweep = Sweep(folder)
    runs = runs_of(sweep)
    if len(_summaries(dict(enumerate(runs)), stop_called_at)) == len(runs):
        write_table(sweep)
    else:
        (folder / files.SWEEP_TABLE).unlink(missing_ok=True)
