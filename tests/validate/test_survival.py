"""Real runs that are killed at random moments, or that go on for long."""

import os
import random
import signal
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from genomes import write_genome
from run_folders import differences, wait_for_progress

import sliplink

pytestmark = pytest.mark.validate

KILLS = 30
LIVELY = sliplink.Settings(
    fiber={"length": "60 beads"},
    links={"count": 3, "residence_time": "20 s", "rebinding_time": "5 s"},
)


def family(pid):
    """The process and its descendants: the launcher puts each rank in a group of its own."""
    tasks = Path(f"/proc/{pid}/task").glob("*/children")
    children = [int(child) for task in tasks for child in task.read_text().split()]
    return [pid, *(member for child in children for member in family(child))]


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="finds the ranks through /proc")
def test_thirty_kills_change_nothing(cli_process, tmp_path):
    # Short rounds make short segments, so that many kills strike while files are being written.
    settings = LIVELY.replace(
        {
            "duration": "86400 s",
            "replicas": 2,
            "engine.interval": "20 steps",
            "output": {"frame_interval": "0.1 s", "checkpoint_interval": "50 ms"},
        }
    )
    (tmp_path / "run.toml").write_text(settings.to_toml())
    folder, chance, share = tmp_path / "killed", random.Random(1), 0.0
    for kill in range(KILLS):
        command = ("run", tmp_path / "run.toml", "-o", folder, "--resume")
        process = cli_process(*command, ranks=2 if kill % 2 else None)
        # One kill in five strikes during start-up, the others once the run is further than before.
        if kill % 5:
            wait_for_progress(process, folder, beyond=share)
        time.sleep(chance.uniform(0, 0.3 if kill % 5 else 1.5))
        assert process.poll() is None, process.communicate()
        for pid in family(process.pid)[::-1]:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        said = process.communicate()[1]
        assert "damaged" not in said and "cut off" not in said
        if (folder / "run.json").exists():
            share = sliplink.open_run(folder).progress
    reached = max(replica.progress for replica in sliplink.open_run(folder).replicas) * 86400
    end = {"duration": f"{round(reached) + 5} s"}
    run = sliplink.resume(folder, end)
    sliplink.simulate(settings.replace(end), tmp_path / "unbroken")
    assert differences(folder, tmp_path / "unbroken") == []
    print(f"{KILLS} kills in {reached:.0f} s of simulated time, {run.summary['bindings']} bindings")


@pytest.mark.parametrize(("command", "interval"), [("run", "50 min"), ("kmc", "4000 h")])
def test_kills_within_one_record_change_nothing(cli_process, tmp_path, command, interval):
    output = {"interval": interval, "checkpoint_interval": "50 ms"}
    settings = LIVELY.replace({"duration": interval, "output": output, "lattice.scheme": "exact"})
    (tmp_path / "run.toml").write_text(settings.to_toml())
    midway = tmp_path / "killed/replicas/000/checkpoint.midway.npz"
    for _ in range(3):
        before = midway.exists() and midway.read_bytes()
        process = cli_process(command, tmp_path / "run.toml", "-o", tmp_path / "killed", "--resume")
        while (midway.exists() and midway.read_bytes()) == before:
            assert process.poll() is None, process.communicate()
            time.sleep(0.02)
        process.kill()
        process.communicate()
    model = sliplink.resume(tmp_path / "killed").model
    sliplink.simulate(settings, tmp_path / "unbroken", model=model)
    assert differences(tmp_path / "killed", tmp_path / "unbroken") == []


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="reads memory from /proc")
def test_twenty_million_steps_keep_memory_flat(tmp_path):
    megabytes = []

    def measure(progress):
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        megabytes.append(pages * os.sysconf("SC_PAGE_SIZE") / 1e6)

    run = sliplink.simulate(LIVELY.replace({"duration": "2e7 steps"}), tmp_path, progress=measure)
    _, early, _, late = (np.median(part) for part in np.array_split(megabytes, 4))
    log = run.replicas[0].folder / "recoveries.log"
    logged = len(log.read_text().splitlines()) if log.exists() else 0
    print(
        f"{early:.1f} MB in the second quarter and {late:.1f} MB in the last, "
        f"{run.summary['bindings']} bindings, {logged} recoveries"
    )
    assert run.finished and run.summary["unbindings"] > 1000
    assert late - early < 5
    assert run.summary["recoveries"] == logged


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="finds the ranks through /proc")
def test_a_genome_that_is_killed_at_random_ends_the_same(cli_process, cli, tmp_path):
    sizes = {f"chr{k}": 3_000_000 + 100_000 * k for k in range(40)}
    sites = [(name, at, "+-"[at % 2]) for name in sizes for at in range(1000, 3_000_000, 90_001)]
    command = ["kmc", write_genome(tmp_path, sizes, sites), "--set", "duration=30 h"]
    command += ["--set", "output.checkpoint_interval=50 ms", "--set", "output.interval=1 min"]
    folder, chance = tmp_path / "killed", random.Random(1)
    # While it is created, once it is, and then each time further on.
    signs = ["inputs", "chromosomes/chr5", "chromosomes/chr30", "genome.json"]
    signs += [f"chromosomes/chr{k}/replicas/000/links.bin" for k in range(39, 0, -5)]
    signs += ["chromosomes/chr0/summary.json"]
    for kill, sign in enumerate(signs):
        jobs = ["--jobs", 2] * (kill % 3 == 2)
        process = cli_process(*command, "-o", folder, "--resume", *jobs, ranks=2 * (kill % 3 == 1))
        while not (folder / sign).exists():
            assert process.poll() is None, process.communicate()
            time.sleep(0.001)
        time.sleep(chance.uniform(0, 0.1 if "replicas" in sign else 0.002))
        for pid in family(process.pid)[::-1]:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        process.communicate()
    assert cli("resume", folder).returncode == 0
    assert cli(*command, "-o", tmp_path / "unbroken").returncode == 0
    assert differences(folder, tmp_path / "unbroken") == []
