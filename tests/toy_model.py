"""A quick stand-in for both models, whose segments are short and can be made to fail.

`TOY` in the environment is JSON: `pause` (seconds a segment), `slow` ({replica: seconds}),
`unstable` ([[replica, first record, attempts that fail]]), `buggy` and `deadly` (replicas),
`refused` (the first coordinates of states that it will not start from).
"""

import json
import os
import signal
import time
from dataclasses import replace

import numpy as np

from sliplink import api, cli
from sliplink.errors import InputError, UnstableError
from sliplink.layout.schedule import make_schedule
from sliplink.model import EVENT, Segment, record_dtype

ATOMS = 7


class ToyModel:
    segment_records = 10
    box = 50.0

    def __init__(self, name, settings, layout, comm):
        self.interval, self.slots = make_schedule(settings, name).interval, layout.slots
        self.comm = comm
        self.faults = json.loads(os.environ.get("TOY", "{}"))

    def describe(self):
        return ["a toy"]

    def start(self, rng):
        return self.advance({"x": np.zeros((ATOMS, 3))}, 0, 1, rng)

    def check_origin(self, origin):
        if origin.state["x"][0, 0] in self.faults.get("refused", []):
            raise InputError("the toy does not like it")

    def start_from(self, origin, rng):
        assert origin.settings.seconds(origin.settings.duration) > 0 < origin.layout.sites
        positions = origin.state["x"][None].astype(np.float32)
        return replace(self.start(rng), state=origin.state, positions=positions)

    def advance(self, state, first, count, rng):
        replica, _, attempt = rng.bit_generator.seed_seq.spawn_key[:3]
        if first > 0:
            self._misbehave(replica)
        for victim, record, attempts in self.faults.get("unstable", []):
            if victim == replica and first <= record < first + count and attempt < attempts:
                raise UnstableError("a bond broke")
        if self.comm is not None:
            assert self.comm.allgather((replica, first)) == [(replica, first)] * self.comm.size
        path = state["x"] + rng.normal(size=(count, ATOMS, 3)).cumsum(axis=0)
        records = np.zeros(count, record_dtype(self.slots))
        records["time"] = (first + np.arange(count)) * self.interval
        records["heads"][..., 1] = 1 + np.abs(path[:, :1, 0])
        events = np.zeros(count, EVENT)
        events["time"], events["right"] = records["time"], path[:, 1, 1]
        counts = {"bindings": int((path[:, 2, 2] > 0).sum())}
        return Segment({"x": path[-1]}, records, events, counts, path.astype(np.float32))

    def _misbehave(self, replica):
        time.sleep(self.faults.get("slow", {}).get(str(replica), self.faults.get("pause", 0)))
        if replica in self.faults.get("buggy", []):
            raise ZeroDivisionError("a bug")
        if replica in self.faults.get("deadly", []):
            os.kill(os.getpid(), signal.SIGKILL)

    def write_topology(self, folder, start):
        pass

    def close(self):
        pass


def check_nothing(name, ranks):
    pass


if __name__ == "__main__":
    import toy_model  # under its own name, by which worker processes import it

    api._make_model, api._check_engine = toy_model.ToyModel, check_nothing
    cli.main()
