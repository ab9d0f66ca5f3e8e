import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from synthetic import synthetic_run

from sliplink import InputError, open_run
from sliplink.model import record_dtype

OFF = (np.nan, np.nan)
HEADS = [[(3, 8), OFF], [OFF, OFF], [OFF, OFF], [OFF, (0.1, 4.1)], [(9, 15), (1, 3)]]
LINE = np.arange(20.0)[:, None] * [1, 0, 0] + 7


@pytest.fixture
def run(tmp_path):
    ctcf = {"ctcf.forward": ["5 beads"]}
    return synthetic_run(tmp_path, [HEADS], fibers=[[LINE] * 5], burn_in=1, settings=ctcf)


def test_bound_rings_follow_the_frames(run):
    universe = run.universe()
    assert len(universe.fiber) == 20 and universe.select_atoms("name CTCF").ix.tolist() == [5]
    for other in (universe, universe.copy(), pickle.loads(pickle.dumps(universe))):
        assert [len(other.bound_rings) for _ in other.trajectory] == [20, 0, 0, 20, 40]
        assert other.first_frame == 2
    universe.transfer_to_memory()
    left = universe.select_atoms("bound and resname LEFT", updating=True)
    assert [len(left) for _ in universe.trajectory] == [10, 0, 0, 10, 20]


def test_frames_carry_the_times_of_their_records(tmp_path):
    run = synthetic_run(tmp_path, [HEADS], fibers=[[LINE] * 5], interval=3.0, frame_stride=2)
    assert_allclose([frame.time for frame in run.universe().trajectory], [0, 6, 12])


def cut(path, lost):
    path.write_bytes(path.read_bytes()[:-lost])


@pytest.mark.parametrize(
    ("records_lost", "bytes_lost", "frames"), [(1, 99, 4), (2, 1, 3), (0, 9, 4)]
)
def test_a_killed_run_ends_at_its_last_whole_frame(run, records_lost, bytes_lost, frames):
    folder = run.replicas[0].folder
    cut(folder / "trajectory.dcd", bytes_lost)
    if records_lost:
        cut(folder / "links.bin", records_lost * record_dtype(2).itemsize)
    trajectory = open_run(run.folder).universe().trajectory
    assert [frame.frame for frame in trajectory] == list(range(frames))
    assert_allclose(trajectory[-1].positions[:20], LINE)


def test_a_lost_trajectory_is_named(run):
    path = run.replicas[0].folder / "trajectory.dcd"
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match="cut off"):
        run.universe()
    path.unlink()
    with pytest.raises(InputError, match="dcd is missing"):
        run.universe()


def test_the_example_analysis(run, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["custom_analysis.py", str(run.folder)])
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "custom_analysis.py"))
    assert capsys.readouterr().out == "replica 0: 4.00 sigma (3 samples)\n"
