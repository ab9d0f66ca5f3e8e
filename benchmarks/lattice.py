"""The lattice simulator's speed: against the plain C simulator, and as the system grows.

Every time is the CPU time of a whole run, with its run folder and summary, after compilation.
"""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import sliplink
from sliplink.settings import Settings

SHARED = Path(__file__).resolve().parents[2] / "shared"
BASELINE = SHARED / "reference" / "kmc_baseline.c"
CTCF_SITES = SHARED / "data" / "gm12878_ctcf_stranded.bed"

# In the baseline's unit of time, in which a free head hops once.
LIFETIME = 1e5
RECORD_INTERVAL = 4000
# Links, the looping weight, and the least ratio that is required.
COMPARISONS = [(20, False, 5), (100, False, 10), (20, True, 1.5), (100, True, 1.5)]


def _cpu_seconds(settings: Settings) -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        sliplink.simulate(settings, folder, model="1d")
        return time.process_time() - start


def _speed(sites: int, links: int, lifetimes: float, loading: str, **lattice: object) -> float:
    """Lifetimes per CPU second."""
    wait = f"{LIFETIME} s"
    settings = Settings(
        duration=f"{lifetimes * LIFETIME} s",
        fiber={"length": f"{sites} kbp"},
        links={"count": links, "residence_time": wait, "rebinding_time": wait, "loading": loading},
        lattice={"head_diffusivity": "0.5 kbp^2/s", **lattice},
        output={"interval": f"{RECORD_INTERVAL} s"},
    )
    return lifetimes / _cpu_seconds(settings)


def _baseline_speed(program: Path, links: int, lifetimes: float, weight: bool) -> float:
    rate, steps = 1 / LIFETIME, lifetimes * LIFETIME
    # A loading site, κ = 2, discrete steps, no burn-in and seed 1.
    arguments = [1000, links, rate, rate, 0, int(weight), 2, 0, steps, 0, RECORD_INTERVAL, 1]
    command = [str(part) for part in (program, *arguments, program.with_suffix(".out"))]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return lifetimes / float(printed.split()[1])


def _against_the_baseline() -> None:
    compiler = shutil.which("gcc")
    if compiler is None or not BASELINE.exists():
        missing = "gcc" if compiler is None else "../shared/reference/kmc_baseline.c"
        print(f"Skipped the comparison with the C baseline: there is no {missing}")
        return
    print("1D, 1000 sites with a loading site, in lifetimes per CPU second")
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "baseline")
        subprocess.run(
            [compiler, "-O3", "-march=native", BASELINE, "-o", program, "-lm"], check=True
        )
        for links, weight, least in COMPARISONS:
            lifetimes = 4000 / links
            baseline = _baseline_speed(program, links, lifetimes, weight)
            for scheme in ("auto",) if weight else ("auto", "exact"):
                # Long enough that the fixed cost of a run does not decide.
                longer = lifetimes * (25 if scheme == "auto" and not weight else 1)
                ours = _speed(1000, links, longer, "site", looping_weight=weight, scheme=scheme)
                case = "looping weight" if weight else f"scheme {scheme}"
                target = f" (at least {least}×)" if scheme == "auto" else ""
                print(
                    f"  {links:3} links, {case:14} {ours:7.1f} against {baseline:5.1f}: "
                    f"{ours / baseline:5.1f}×{target}"
                )


def _scaling() -> None:
    print("1D, 125 sites for each link, random loading, in CPU µs per link and lifetime")
    for links in (20, 200, 2000):
        costs = (
            1e6 / links / _speed(125 * links, links, work / links, "random", looping_weight=weight)
            for weight, work in ((False, 20_000), (True, 4000))
        )
        print("  {:4} links: {:5.0f}, and {:5.0f} with the weight".format(links, *costs))


def _chromosome() -> None:
    if not CTCF_SITES.exists():
        print("Skipped chr21: there is no ../shared/data")
        return
    print("1D, chr21 at 1 kbp with its CTCF sites, 300 links, 30 lifetimes, in CPU seconds")
    settings = Settings(
        duration="750 min",
        genome={"region": "chr21:1-48,129,895", "ctcf": CTCF_SITES},
        links={"count": 300},
    )
    motor = {"lattice.extrusion_speed": "1 kbp/s", "lattice.head_diffusivity": "0 kbp^2/s"}
    weight = {"lattice.looping_weight": True}
    cases: dict[str, dict[str, Any]] = {"diffusion": {}, "looping weight": weight, "motors": motor}
    for case, changes in cases.items():
        print(f"  {case:14} {_cpu_seconds(settings.replace(changes)):5.1f}")


def main() -> None:
    _speed(10, 1, 1, "site")
    _against_the_baseline()
    _scaling()
    _chromosome()


if __name__ == "__main__":
    main()
