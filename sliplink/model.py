"""What the 1D and the 3D model offer to the code that runs, stores and resumes them.

A model advances a state by one segment at a time, as a pure function of the state and a random
generator. The generator depends only on the seed, the replica, the segment and the attempt, so
results do not depend on where a run was stopped. Nor do they depend on where a segment pauses.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, TypeVar, runtime_checkable

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from sliplink.layout import Layout
    from sliplink.settings import Settings

State = dict[str, NDArray]
UNBOUND = -1
Result = TypeVar("Result")


class EventKind(IntEnum):
    BIND = 0
    UNBIND = 1


# `link` numbers the bindings of a replica from 0; `left` and `right` are the heads, in sites.
EVENT = np.dtype(
    [
        ("time", "<f8"),
        ("kind", "<i4"),
        ("slot", "<i4"),
        ("link", "<i8"),
        ("left", "<f4"),
        ("right", "<f4"),
    ]
)


def record_dtype(slots: int) -> np.dtype:
    """The links at one time (s): in an unbound slot, `link` is `UNBOUND` and the heads are NaN."""
    return np.dtype([("time", "<f8"), ("link", "<i8", (slots,)), ("heads", "<f4", (slots, 2))])


@dataclass(frozen=True)
class Segment:
    """A stretch of one replica. A record shows the links after the events of its time."""

    state: State
    records: NDArray
    events: NDArray
    counts: dict[str, int] = field(default_factory=dict)  # summed into the summary
    # 3D: unwrapped coordinates in σ at each record, [record, atom, 3]; see `geometry.particles`.
    positions: NDArray[np.float32] | None = None


@dataclass(frozen=True)
class Origin:
    """The last state of a replica of another run of the same model, and what it was run with."""

    state: State
    settings: "Settings"
    layout: "Layout"


class Paused(Exception):
    """A segment has paused. Given this state and the same generator, `advance` goes on."""

    def __init__(self, state: State, share: float) -> None:
        self.state, self.share = state, share  # the share of the segment that is done


class Abandoned(BaseException):
    """The job must end, and the work since the last segment or pause is given up."""


class Watch:
    """What a model asks while it works. This one never interrupts it.

    All ranks of a replica make each call, and get the same answer.
    """

    # Whether a model may change the trajectory of a long record, to have places to pause at.
    may_split_records = False
    # The replica at work, and where it may write output of the user's own.
    replica = 0
    output: Path | None = None

    def check(self) -> None:
        """Raises `Abandoned` if the job must end. To be called several times a second."""

    def wants_pause(self) -> bool:
        """To be asked wherever the model can raise `Paused`."""
        return False

    def alone(self, action: Callable[[], Result]) -> Result:
        """For long work that makes no checks and waits for no other rank."""
        return action()


UNWATCHED = Watch()


class Model(Protocol):
    """Creating one is cheap, and refuses settings that the model cannot honour."""

    segment_records: int  # about a second's work; independent of the duration
    box: float | None  # 3D: the side of the periodic box, in σ
    watch: Watch  # whoever runs the model puts its own here

    def describe(self) -> list[str]:
        """Lines that tell the user what only this model knows, in real and simulation units.

        Those that begin with "Note: " are shown for every point of a sweep.
        """

    def start(self, rng: np.random.Generator) -> Segment:
        """The first state, with record 0 and the binding events of links placed at time zero."""

    def check_origin(self, origin: Origin) -> None:
        """Raises `InputError` if `start_from` cannot go on from it, and says why."""

    def start_from(self, origin: Origin, rng: np.random.Generator) -> Segment:
        """As `start`, with the fiber and the bound links of another run of as many sites.

        The links are numbered anew. If there are more than slots, a random choice of them stays.
        """

    def advance(self, state: State, first: int, count: int, rng: np.random.Generator) -> Segment:
        """Records `first` to `first + count − 1`, from the state at record `first − 1`.

        `state` is not changed. With equal generators, a smaller `count` gives the beginning of
        what a larger one gives. Raises `UnstableError` if the dynamics went wrong, and `Paused`
        if `watch` wants it.
        """

    def write_topology(self, folder: Path, start: Segment) -> None:
        """Write what viewers need beside a replica's trajectory, if the model has one."""

    def close(self) -> None:
        """Free what the model holds."""


@runtime_checkable
class Extensible(Protocol):
    """A model that takes `engine.commands` and `engine.arguments`."""

    def try_additions(self, state: State | None, record: int) -> list[str]:
        """Run them briefly on this rank alone, from a state at that record or from a new one.

        Raises `InputError` for a mistake in them. Returns lines such as those of `describe`.
        """


def segment_rng(
    seed: int, replica: int, first: int, attempt: int = 0, generation: int = 0
) -> np.random.Generator:
    """The generator of the segment that begins with record `first`; 0 is the start.

    A run that starts from another is of the next `generation`, so it replays none of its noise.
    """
    key = (replica, first, attempt, generation) if generation else (replica, first, attempt)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
