"""Says plainly that a disk is full."""

import errno
from pathlib import Path

from sliplink.errors import SliplinkError


def explain_full_disk(error: Exception, folder: Path) -> Exception:
    """A plain message in place of an error that says there is no room."""
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return SliplinkError(
            f"cannot write to {folder}: {error.strerror}. The disk or its quota is full; "
            "make room, then resume from the last checkpoint"
        )
    return error
