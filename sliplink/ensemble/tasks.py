"""What the leader tells the workers, and what they tell back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from signal import Signals
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sliplink.layout import Layout
from sliplink.model import Model
from sliplink.settings import ModelName, Settings

# The last argument is the communicator of the ranks that share a replica, or None.
ModelFactory = Callable[[ModelName, Settings, Layout, Any], Model]


@dataclass(frozen=True, eq=False)
class Snapshot:
    """One record of one replica, as a callback gets it. The arrays are read-only."""

    folder: Path  # of the run, which tells the points of a sweep apart
    replica: int
    time: float  # seconds, from the start of the burn-in
    heads_kbp: NDArray[np.float64]  # [slot, left or right], from the fiber's start; NaN if unbound
    positions: NDArray[np.float32] | None  # 3D: [atom, 3] in σ, unwrapped, as in the trajectory

    def __post_init__(self) -> None:
        self.heads_kbp.flags.writeable = False
        if self.positions is not None:
            self.positions.flags.writeable = False

    def __reduce__(self) -> tuple[type, tuple]:
        return Snapshot, tuple(vars(self).values())  # read-only in another process too


Callback = Callable[[Snapshot], object]


@dataclass(frozen=True)
class Task:
    """One replica that has not reached its end."""

    folder: Path
    format: int  # of the folder
    model: ModelName
    settings: Settings
    replica: int
    left: float  # segments, each of which is about a second's work
    generation: int = 0  # how many runs came before, each starting from the last
    origin_state: int | None = None  # which of the states in the folder's origin it starts from

    def __str__(self) -> str:
        return f"replica {self.replica} of {self.folder}"


@dataclass(frozen=True)
class Work:
    """What all workers share."""

    tasks: list[Task]
    make_model: ModelFactory
    board: Path
    workers: int
    deadline: float  # on the clock of `time.time`


@dataclass(frozen=True)
class News:
    """From a worker to the leader: how many segments of a task are left, or a warning."""

    task: int
    left: float | None = None
    warning: str | None = None


@dataclass
class Outcome:
    """How a worker's share ended."""

    failures: list[str] = field(default_factory=list)  # of single replicas
    error: Exception | None = None  # what stopped all work, such as a full disk
    signal: Signals | None = None
    stop_called_at: float | None = (
        None  # by a signal or the time limit, on the clock of `time.time`
    )
