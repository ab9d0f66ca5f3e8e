"""What a segment of the 3D model has gathered so far, which it keeps when it pauses."""

import json
from collections import Counter

import numpy as np

from sliplink.driver.system import System
from sliplink.geometry import particles
from sliplink.layout import Layout
from sliplink.model import EVENT, UNBOUND, Segment, State, record_dtype


class Stretch:
    """Room for `count` records from `first` on, of which `filled` are taken after `steps` steps."""

    def __init__(self, layout: Layout, interval: float, first: int, count: int) -> None:
        self._beads = layout.sites
        self._records = np.empty(count, record_dtype(layout.slots))
        self._records["time"] = np.arange(first, first + count) * interval
        self._records["link"], self._records["heads"] = UNBOUND, np.nan
        atoms = layout.sites + particles.LINK_BEADS * layout.slots
        self._positions = np.empty((count, atoms, 3), np.float32)
        self.events: list[tuple] = []
        self.counts: Counter[str] = Counter()
        self.filled = self.steps = 0

    def record(self, system: System) -> None:
        record, positions, beads = (
            self._records[self.filled],
            self._positions[self.filled],
            self._beads,
        )
        record["link"][system.slots], record["heads"][system.slots] = system.links, system.heads
        positions[:beads], positions[beads:] = system.positions[:beads], system.positions[0]
        particles.rings_of(positions, beads)[system.slots] = particles.rings_of(
            system.positions, beads
        )
        self.filled += 1

    def segment(self, state: State) -> Segment:
        events = np.array(self.events, EVENT)
        return Segment(state, self._records, events, dict(self.counts), self._positions)

    def paused(self, state: State) -> State:
        return state | {
            "steps": np.array(self.steps),
            "records": self._records[: self.filled],
            "recorded_positions": self._positions[: self.filled],
            "events": np.array(self.events, EVENT),
            "counts": np.array(json.dumps(self.counts)),
        }

    def take_up(self, state: State) -> None:
        """Go on from `state`, if it is that of a paused segment."""
        if "steps" in state:
            self.steps, self.filled = int(state["steps"]), len(state["records"])
            if self.filled:
                self._records[: self.filled] = state["records"]
                self._positions[: self.filled] = state["recorded_positions"]
            self.events = state["events"].tolist()
            self.counts = Counter(json.loads(state["counts"].item()))
