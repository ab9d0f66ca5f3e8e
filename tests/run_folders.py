"""Comparing and watching run folders."""

import time
from pathlib import Path

import sliplink

# Thirty beads and two lively links, which LAMMPS runs in a moment.
TINY_3D = """
duration = "8 s"
replicas = 2
[fiber]
length = "30 beads"
[links]
count = 2
residence_time = "1 s"
rebinding_time = "0.5 s"
[engine]
interval = "20 steps"
[output]
frame_interval = "0.14 s"
""".lstrip()


def results(folder):
    """The bytes of every file that is a result. When checkpoints were written is none."""
    paths = [path for path in sorted(Path(folder).rglob("*")) if path.is_file()]
    names = {path: str(path.relative_to(folder)) for path in paths}
    kept = [path for path in paths if path.name[0] != "." and "checkpoint" not in path.name]
    return {names[path]: path.read_bytes() for path in kept if path.name != "layout.npz"}


def differences(folder, other):
    """The names of the results that differ."""
    ours, theirs = results(folder), results(other)
    assert any(name.endswith("links.bin") for name in ours)
    return [name for name in ours | theirs if ours.get(name) != theirs.get(name)]


def wait_for_progress(process, folder, beyond=0.0):
    """Until the running job has got further than that share."""
    deadline = time.monotonic() + 200
    while not ((folder / "run.json").exists() and sliplink.open_run(folder).progress > beyond):
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.01)
