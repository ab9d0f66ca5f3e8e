"""Wall time of whole commands: start-up, and two ranks against one. It needs two idle cores."""

import tempfile
from pathlib import Path

from benchmarks.commands import timed
from sliplink import Settings

REPLICAS = 4
# The paper's ratchet, for long enough that start-up is a small part of the time.
DURATIONS = {"run": "20 min", "kmc": "150 d"}
TINY = Settings(duration="2 s", fiber={"length": "50 beads"}, links={"count": 1})


def _simulate(command: str, settings: Settings, *options: object, ranks: int = 0) -> float:
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "settings.toml")
        config.write_text(settings.to_toml())
        return timed(command, config, "-o", Path(folder, "out"), *options, ranks=ranks).seconds


def main() -> None:
    print(f"sliplink --help: {min(timed('--help').seconds for _ in range(5)):.2f} s, best of 5")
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
