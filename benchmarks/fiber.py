"""Whole 3D runs against tuned stock LAMMPS, and time and memory against the fiber's length."""

import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

BASELINE = Path(__file__).resolve().parents[2] / "shared" / "reference" / "lammps_baseline.py"
REPEATS = 5


def _system(beads: int, links: int, steps: int, **more: Any) -> dict[str, Any]:
    """Links start bound and rebind at once, so that there are as many as in the baseline."""
    return {
        "duration": f"{steps} steps",
        "fiber": {"length": f"{beads} beads"},
        "links": {"count": links, "start": "side_by_side", "rebinding_time": "0 s"},
        "links.loading": "random",
        **more,
    }


_SECTIONS = {"sections.links": 3, "links.start": "nested"}
_STOCK = {"engine.forces": "stock"}
SYSTEMS = {
    "1000 beads, 1 link": _system(1000, 1, 600_000),
    "1000 beads, 8 links": _system(1000, 8, 600_000),
    "2000 beads, 30 links, CTCF": _system(2000, 30, 300_000, **_SECTIONS),
    "stock, 1 link, 100 σ box": _system(1000, 1, 120_000, **_STOCK, **{"fiber.box": "100 sigma"}),
    "stock, 1 link, default box": _system(1000, 1, 120_000, **_STOCK),
    "stock, 8 links, default box": _system(1000, 8, 120_000, **_STOCK),
}
SCALING = {beads: _system(beads, beads // 1000, 60_000) for beads in (1000, 10_000, 100_000)}


def _measure_here(changes: dict[str, Any]) -> dict[str, float]:
    """Everything from the settings to the summary, but not imports and compilation."""
    import sliplink

    def peak_megabytes() -> float:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    settings = sliplink.Settings().replace(changes)
    tiny = {"duration": "2 s", "fiber.length": "200 beads", "links.count": 1, "sections": None}
    with tempfile.TemporaryDirectory() as folder:
        sliplink.simulate(settings.replace(tiny), Path(folder, "warm"))
        fixed, start = peak_megabytes(), time.perf_counter()
        sliplink.simulate(settings, Path(folder, "run"))
        microseconds = (time.perf_counter() - start) / settings.duration.value * 1e6
    return {"microseconds": microseconds, "peak": peak_megabytes(), "fixed": fixed}


def _in_new_process(*arguments: object) -> Any:
    command = [sys.executable, *map(str, arguments)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def _measure(changes: dict[str, Any], seed: int) -> dict[str, float]:
    return _in_new_process(__file__, json.dumps(changes | {"seed": seed}))


def _baseline(links: int, beads: str) -> float:
    return _in_new_process(BASELINE, links, beads) if BASELINE.exists() else float("nan")


def _compare_with_baseline() -> None:
    if not BASELINE.exists():
        print(f"no ratios: the yardstick {BASELINE.name} is not part of the project")
    print(f"{'median of ' + str(REPEATS):30} µs/step  baseline  peak MB   ratio (range)")
    for name, changes in SYSTEMS.items():
        size = changes["links"]["count"], changes["fiber"]["length"].split()[0]
        ours, theirs = [], [_baseline(*size)]
        for seed in range(REPEATS):
            ours.append(_measure(changes, seed))
            theirs.append(_baseline(*size))
        steps = [run["microseconds"] for run in ours]
        # Each run is set against the baselines just before and after it, since machines drift.
        ratios = [statistics.mean(theirs[k : k + 2]) / step for k, step in enumerate(steps)]
        print(
            f"{name:30} {statistics.median(steps):7.1f} {statistics.median(theirs):9.1f} "
            f"{max(run['peak'] for run in ours):8.0f} {statistics.median(ratios):6.2f}× "
            f"({min(ratios):.2f} to {max(ratios):.2f})",
            flush=True,
        )


def _scale_up() -> None:
    print("\nbeads, one link for each 1000   ns/bead/step  peak MB  kB/bead above the fixed part")
    _measure(SCALING[1000], 0)
    for beads, changes in SCALING.items():
        runs = [_measure(changes, seed) for seed in range(3 if beads < 100_000 else 1)]
        step, peak, fixed = (statistics.median(run[key] for run in runs) for key in runs[0])
        print(
            f"{beads:<30,} {1e3 * step / beads:13.1f} {peak:8.0f} "
            f"{1e3 * (peak - fixed) / beads:8.2f}"
        )


def main() -> None:
    _compare_with_baseline()
    _scale_up()


if __name__ == "__main__":
    print(json.dumps(_measure_here(json.loads(sys.argv[1]))))
