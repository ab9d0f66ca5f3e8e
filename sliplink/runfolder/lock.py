"""One writer at a time. The system drops these locks when their process dies."""

import errno
import fcntl
import os
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from sliplink.errors import InputError
from sliplink.runfolder import files

_NO_LOCKING = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
# A killed process keeps its lock until the system has freed its memory.
_GRACE_SECONDS = 2.0


def _acquire(file: IO[bytes], wait: bool) -> None:
    deadline = time.monotonic() + _GRACE_SECONDS
    while True:
        try:
            return fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except BlockingIOError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.02)


@contextmanager
def locked(folder: Path, *, wait: bool = False) -> Iterator[bool]:
    """Hold the folder's lock. Yields `False` on a file system that has no locks."""
    with (folder / files.LOCK).open("a+b", buffering=0) as file:
        supported = True
        try:
            _acquire(file, wait)
        except BlockingIOError:
            file.seek(0)
            holder = file.read(200).decode(errors="replace") or "another process"
            raise InputError(
                f"{folder} is in use: {holder} is writing it; wait for that job or stop it"
            ) from None
        except OSError as error:
            if error.errno not in _NO_LOCKING:
                raise
            supported = False
        with suppress(OSError):
            file.truncate(0)
            file.write(f"process {os.getpid()} on {socket.gethostname()}".encode())
        try:
            yield supported
        finally:
            with suppress(OSError):
                file.truncate(0)
