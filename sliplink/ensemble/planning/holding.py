"""Takes the folders for this job, and holds them until it ends."""

import resource
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from sliplink.ensemble.monitor import log
from sliplink.ensemble.planning.disk import nearest_existing
from sliplink.ensemble.planning.spool import Spool
from sliplink.errors import InputError
from sliplink.locks.claims import SILENCE_SECONDS
from sliplink.locks.lock import locked, locks_stay_on_this_node
from sliplink.runfolder import files


def refuse_unless_free(folder: Path) -> None:
    if files.has_manifest(folder):
        raise InputError(
            f"{folder} is already in use: it holds a run. "
            "Continue that with `sliplink resume`, or choose another folder"
        )
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder")
    names = {path.name for path in folder.iterdir()} if folder.exists() else set()
    if any(not name.startswith(files.LOCK) for name in names) and files.CREATING not in names:
        raise InputError(f"{folder} is already in use: it is not empty. Choose another folder")


def _allow_open_files(count: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < count:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (2 * count if hard < 0 else hard, hard))


@contextmanager
def refusing_unwritable(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None


class Held:
    """The locks and the spool of a job. They are let go when `stack` is closed."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._folders: set[Path] = set()
        self._warned = False
        self._spool: Spool | None = None

    def spool_for(self, folder: Path) -> Spool:
        """Layouts and states wait for their folders on the same disk."""
        if self._spool is None:
            self._spool = self._stack.enter_context(closing(Spool(nearest_existing(folder))))
        return self._spool

    def lock(self, folder: Path) -> None:
        # One lock covers all points of a sweep.
        folder = files.enclosing_sweep(folder) or folder.resolve()
        if folder in self._folders:
            return
        _allow_open_files(2 * len(self._folders) + 256)
        self._folders.add(folder)
        has_flock = self._stack.enter_context(locked(folder)).has_flock
        if not self._warned and (not has_flock or locks_stay_on_this_node(folder)):
            self._warned = True
            log.warning(
                "%s: its file system has no locks%s. A second job is kept out by a file that this "
                "one keeps fresh, which is not guaranteed if nodes see each other's files late, "
                "or if this job is suspended for over %g s",
                *(folder, " that other nodes see" * has_flock, SILENCE_SECONDS),
            )
