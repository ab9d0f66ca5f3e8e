"""A replica between two segments or within one, and the bytes of its checkpoint files.

LAMMPS cannot save all of its state, so a 3D segment pauses only where it is loaded anew. A record
of more than 100,000 steps is cut into pieces for that, at fixed steps, except in format 1.
"""

import hashlib
import io
import json
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sliplink.model import State

_DIGEST_BYTES = 32
_STATE_PREFIX = "state."


@dataclass(frozen=True)
class _Saved:
    state: State
    record: int  # the last one before the next segment
    attempt: int  # how often the next segment has failed

    def to_bytes(self) -> bytes:
        """A NumPy archive, followed by its SHA-256."""
        facts = {key: value for key, value in vars(self).items() if key != "state"}
        arrays: dict[str, Any] = {_STATE_PREFIX + name: array for name, array in self.state.items()}
        packed = io.BytesIO()
        np.savez(packed, facts=json.dumps(facts, sort_keys=True), **arrays)
        return packed.getvalue() + hashlib.sha256(packed.getvalue()).digest()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self | None:
        """`None` if the data are damaged."""
        packed = data[:-_DIGEST_BYTES]
        if not packed or hashlib.sha256(packed).digest() != data[-_DIGEST_BYTES:]:
            return None
        with np.load(io.BytesIO(packed)) as stored:
            names = [name for name in stored if name.startswith(_STATE_PREFIX)]
            state = {name.removeprefix(_STATE_PREFIX): stored[name] for name in names}
            return cls(state, **json.loads(stored["facts"].item()))


@dataclass(frozen=True)
class Checkpoint(_Saved):
    counts: dict[str, int]
    sizes: dict[str, int]  # bytes in each append-only file


@dataclass(frozen=True)
class Midway(_Saved):
    """Where the segment after a checkpoint has paused. Nothing of it is in the other files yet."""

    count: int  # the records of the whole segment
    generator: dict[str, Any]  # the state of its bit generator
