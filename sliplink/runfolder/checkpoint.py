"""A replica between two segments, and the bytes of its checkpoint file."""

import hashlib
import io
import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from sliplink.model import State

_DIGEST_BYTES = 32
_STATE_PREFIX = "state."


@dataclass(frozen=True)
class Checkpoint:
    state: State
    record: int  # the last one written
    attempt: int  # how often the next segment has failed
    counts: dict[str, int]
    sizes: dict[str, int]  # bytes in each append-only file

    def to_bytes(self) -> bytes:
        """A NumPy archive, followed by its SHA-256."""
        facts = {key: value for key, value in vars(self).items() if key != "state"}
        arrays: dict[str, Any] = {_STATE_PREFIX + name: array for name, array in self.state.items()}
        packed = io.BytesIO()
        np.savez(packed, facts=json.dumps(facts, sort_keys=True), **arrays)
        return packed.getvalue() + hashlib.sha256(packed.getvalue()).digest()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Checkpoint | None":
        """`None` if the data are damaged."""
        packed = data[:-_DIGEST_BYTES]
        if not packed or hashlib.sha256(packed).digest() != data[-_DIGEST_BYTES:]:
            return None
        with np.load(io.BytesIO(packed)) as stored:
            names = [name for name in stored if name.startswith(_STATE_PREFIX)]
            state = {name.removeprefix(_STATE_PREFIX): stored[name] for name in names}
            return cls(state, **json.loads(stored["facts"].item()))
