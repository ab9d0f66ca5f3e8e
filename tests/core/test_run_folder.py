import json
import os

import numpy as np
import pytest
from MDAnalysis.lib.formats.libdcd import DCDFile

import sliplink
from sliplink import InputError, Settings
from sliplink.layout import build_layout
from sliplink.layout.schedule import make_schedule
from sliplink.model import EVENT, Segment, record_dtype
from sliplink.runfolder.append import append_segment
from sliplink.runfolder.create import create_run

POSITIONS = np.arange(6 * 4 * 3, dtype=np.float32).reshape(6, 4, 3)


@pytest.fixture
def folder(tmp_path):
    """One record of burn-in, then loops of {}, {10}, {10, 4} and {30, 2} beads of 3 kbp."""
    settings = Settings(
        burn_in="1 s", duration="4 s", links={"count": 2}, output={"frame_interval": "2 s"}
    )
    create_run(tmp_path, settings, "3d", build_layout(settings, "3d"), 50.0)
    sizes = np.array([[99, 99], [99, 99], [np.nan] * 2, [10, np.nan], [10, 4], [30, 2]])
    records = np.zeros(6, record_dtype(2))
    records["time"], records["link"] = range(6), np.where(np.isnan(sizes), -1, [0, 1])
    records["heads"] = 500 + sizes[..., None] * [-0.5, 0.5]
    replica = tmp_path / "replicas" / "000"
    replica.mkdir(parents=True)
    for part in (slice(0, 1), slice(1, 3), slice(3, 6)):
        segment = Segment({}, records[part], np.zeros(0, EVENT), positions=POSITIONS[part])
        append_segment(replica, segment, part.start, make_schedule(settings, "3d"), 50.0)
    return tmp_path


def test_the_summary_leaves_out_the_burn_in(folder):
    summary = sliplink.open_run(folder).summary
    assert summary["largest_loop_kbp"]["mean"] == pytest.approx(3 * 50 / 4)
    assert summary["largest_loop_when_bound_kbp"]["mean"] == pytest.approx(3 * 50 / 3)
    assert summary["mean_loop_kbp"]["mean"] == pytest.approx(3 * 56 / 5)
    assert summary["bound_links"]["mean"] == pytest.approx(5 / 4)


def test_mdanalysis_reads_the_frames(folder):
    with DCDFile(str(folder / "replicas" / "000" / "trajectory.dcd")) as file:
        frames = file.readframes()
    assert np.array_equal(frames.xyz, POSITIONS[::2])
    assert frames.unitcell[0].tolist() == [50, 90, 50, 90, 90, 50]


def test_a_half_written_record_is_not_read(folder):
    path = folder / "replicas" / "000" / "links.bin"
    os.truncate(path, path.stat().st_size - 1)
    run = sliplink.open_run(folder)
    assert run.progress == 4 / 5 and not run.finished
    assert run.links()["size_kbp"].tolist() == [30, 30, 12]


def test_a_newer_format_is_refused(folder, cli):
    manifest = json.loads((folder / "run.json").read_text())
    (folder / "run.json").write_text(json.dumps(manifest | {"format": 3}))
    done = cli("resume", folder)
    assert done.returncode == 2 and "format 3, from a newer sliplink" in done.stderr


@pytest.mark.parametrize("name", ["run.json", "settings.toml", "layout.npz"])
def test_a_damaged_description_is_named(folder, name):
    (folder / name).write_bytes(b"PK\3\4 cut")
    with pytest.raises(InputError, match=name):
        sliplink.open_run(folder)
