"""One writer at a time. The system drops these locks when their process dies."""

import errno
import fcntl
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sliplink.errors import InputError
from sliplink.runfolder import files

_NO_LOCKING = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


@contextmanager
def locked(folder: Path, *, wait: bool = False) -> Iterator[bool]:
    """Hold the folder's lock. Yields `False` on a file system that has no locks."""
    with (folder / files.LOCK).open("a+b", buffering=0) as file:
        supported = True
        try:
            fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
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
