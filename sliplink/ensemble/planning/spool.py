"""Holds what waits for a folder that does not exist yet."""

import os
import tempfile
from pathlib import Path

_BYTES_IN_MEMORY = 1 << 23


class Spool:
    """Once it holds much, it is a nameless file in `place`."""

    def __init__(self, place: Path) -> None:
        self._file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY, dir=str(place))  # noqa: SIM115

    def put(self, data: bytes) -> range:
        start = self._file.seek(0, os.SEEK_END)
        return range(start, start + self._file.write(data))

    def get(self, span: range) -> bytes:
        self._file.seek(span.start)
        return self._file.read(len(span))

    def close(self) -> None:
        self._file.close()
