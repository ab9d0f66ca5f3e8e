"""Wall time of whole commands: start-up, and two ranks against one. It needs two idle cores."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from sliplink import Settings
from sliplink.ensemble.launcher import environment_without_launcher

REPLICAS = 4
# The paper's ratchet, for long enough that start-up is a small part of the time.
DURATIONS = {"run": "20 min", "kmc": "150 d"}
TINY = Settings(duration="2 s", fiber={"length": "50 beads"}, links={"count": 1})


def _seconds(*arguments: object, ranks: int = 0) -> float:
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    launcher = [shutil.which("mpirun", path=path) or "mpirun", "-n", str(ranks)] if ranks else []
    command = [*launcher, sys.executable, "-m", "sliplink", *map(str, arguments)]
    environment = environment_without_launcher() | {"OMP_NUM_THREADS": "1"}
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return time.perf_counter() - start


def _simulate(command: str, settings: Settings, *options: object, ranks: int = 0) -> float:
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "settings.toml")
        config.write_text(settings.to_toml())
        return _seconds(command, config, "-o", Path(folder, "out"), *options, ranks=ranks)


def main() -> None:
    print(f"sliplink --help: {min(_seconds('--help') for _ in range(5)):.2f} s, best of 5")
    for command, duration in DURATIONS.items():
        _simulate(command, Settings(duration="10 s"))  # fills Numba's cache
        tiny = min(_simulate(command, TINY) for _ in range(3))
        print(f"sliplink {command}, a tiny system: {tiny:.2f} s, best of 3")
        settings = Settings(duration=duration, replicas=REPLICAS)
        one = _simulate(command, settings, ranks=1)
        print(f"  {REPLICAS} replicas of {duration} on 1 rank: {3600 * REPLICAS / one:.0f} an hour")
        for name, seconds in (
            ("2 ranks", _simulate(command, settings, ranks=2)),
            ("--jobs 2", _simulate(command, settings, "--jobs", 2)),
        ):
            print(f"  {name}: {3600 * REPLICAS / seconds:.0f} an hour, {one / seconds:.2f} times")


if __name__ == "__main__":
    main()
