"""Checks every request, and only then writes the folders and lists the tasks."""

import os
import shutil
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from sliplink.ensemble.full_disk import explain_full_disk
from sliplink.ensemble.planning.announce import announce
from sliplink.ensemble.planning.checked import Checked, CheckedRun
from sliplink.ensemble.planning.checking import Checker
from sliplink.ensemble.planning.disk import refuse_small_disks
from sliplink.ensemble.planning.holding import Held
from sliplink.ensemble.planning.own_commands import warn_of_commands
from sliplink.ensemble.planning.writing import FolderWriter
from sliplink.ensemble.plans import Continuation, Plan
from sliplink.ensemble.ranks import Ranks
from sliplink.ensemble.tasks import ModelFactory, Task, Work
from sliplink.errors import InputError
from sliplink.layout.schedule import make_schedule
from sliplink.runfolder import files
from sliplink.runfolder.run import Run, read_manifest
from sliplink.runfolder.writer import is_complete
from sliplink.settings import ModelName

_BOARD_PREFIX = ".board-"


class Agenda(NamedTuple):
    work: Work
    segments: float  # of all runs, done or not
    replicas: int


@dataclass(frozen=True)
class Planner:
    """`check_engine` refuses what cannot work."""

    make_model: ModelFactory
    check_engine: Callable[[ModelName, int], None]
    crew: Ranks
    ranks: int
    jobs: int
    deadline: float

    def plan(
        self, requests: Sequence[Plan | Continuation], reuse: bool, stack: ExitStack
    ) -> Agenda:
        """The folders are held until `stack` is closed."""
        held = Held(stack)
        checked = self._check(requests, reuse, held)
        writer = FolderWriter(self.make_model, self.crew.comm, held)
        for request in checked:
            writer.write(request)
        runs = [run for request in checked for run in request.runs]
        tasks = _longest_first(runs)
        at_work = {task.folder for task in tasks}
        for folder in at_work | set(filter(None, map(files.enclosing_genome, at_work))):
            (folder / files.SUMMARY).unlink(missing_ok=True)
        workers = max(self.ranks // self.crew.size, min(self.jobs, len(tasks)))
        announce(checked, len(tasks), workers, self.crew.size)
        segments = sum(
            run.settings.replicas
            * make_schedule(run.settings, run.model).last
            / run.segment_records
            for run in runs
        )
        board = _new_board([request.folder for request in checked], stack)
        work = Work(tasks, self.make_model, board, workers, self.deadline)
        return Agenda(work, segments, sum(run.settings.replicas for run in runs))

    def _check(
        self, requests: Sequence[Plan | Continuation], reuse: bool, held: Held
    ) -> list[Checked]:
        checker = Checker(self.make_model, self.crew.comm, held)
        checked = [checker.check(request, reuse=reuse) for request in _distinct(requests)]
        _refuse_sources_at_work(checked)
        for model in {run.model for request in checked for run in request.runs}:
            self.check_engine(model, self.crew.size)
        refuse_small_disks(checked)
        warn_of_commands(checked)
        return [checker.try_additions(each) if each.has_work else each for each in checked]


def _distinct(requests: Sequence[Plan | Continuation]) -> list[Plan | Continuation]:
    chosen: dict[str, Plan | Continuation] = {}
    for request in requests:
        first = chosen.setdefault(os.path.realpath(request.folder), request)
        if replace(request, folder=first.folder) != first:
            raise InputError(f"{request.folder} is asked to hold two different runs")
    return list(chosen.values())


def _refuse_sources_at_work(requests: list[Checked]) -> None:
    """All plans begin at once, so one cannot wait for the end of another."""
    at_work = {run.folder.resolve() for each in requests if each.has_work for run in each.runs}
    for request in requests:
        if request.source and request.source.folder.resolve() in at_work:
            raise InputError(
                f"cannot start from {request.source.folder}: this call has yet to finish it; "
                f"start {request.folder} in a later call"
            )


def _new_board(folders: list[Path], stack: ExitStack) -> Path:
    for folder in folders:
        for left_behind in folder.glob(f"{_BOARD_PREFIX}*"):
            shutil.rmtree(left_behind, ignore_errors=True)
    try:
        board = Path(tempfile.mkdtemp(prefix=_BOARD_PREFIX, dir=folders[0].absolute()))
    except OSError as error:
        raise explain_full_disk(error, folders[0]) from None
    stack.callback(shutil.rmtree, board, ignore_errors=True)
    return board


def _tasks_of(checked: CheckedRun) -> list[Task]:
    """The replicas that have work left, with the settings as the folder stores them."""
    run = Run(checked.folder, _one_of_many=True)
    version = int(read_manifest(checked.folder)["format"])
    return [
        Task(
            run.folder,
            version,
            run.model,
            run.settings,
            replica.index,
            (1 - replica.progress) * run.schedule.last / checked.segment_records,
            run.origin["generation"] if run.origin else 0,
            replica.index % len(run.origin["states"]) if run.origin else None,
        )
        for replica in run.replicas
        if not is_complete(replica, run.schedule)
    ]


def _longest_first(runs: list[CheckedRun]) -> list[Task]:
    """So that the ranks finish together. Where each record is a segment, the links decide."""
    by_links = sorted(runs, key=lambda run: -run.outline.slots)
    return sorted((task for run in by_links for task in _tasks_of(run)), key=lambda it: -it.left)
