"""The lattice simulator's speed: against the plain C simulator, and as the system grows.

Every time is the CPU time of a whole run, with its run folder and summary, after compilation.
"""

import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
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
SPACING_BP = 300_000


def _timed(settings: Settings) -> tuple[float, float]:
    """The CPU seconds of a run, and the mean number of its bound links."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        summary = sliplink.simulate(settings, folder, model="1d").summary
        return time.process_time() - start, summary["bound_links"]["mean"]


def _ns_per_hop(settings: Settings) -> float:
    """Of those that the bound heads would make if they were free."""
    seconds, links = _timed(settings)
    rate = 2 * settings.lattice.diffusivity_kbp2_per_s / settings.kbp(settings.lattice.site) ** 2
    return 1e9 * seconds / (2 * links * rate * settings.seconds(settings.duration))


def _plain(sites: int, links: int, lifetimes: float, loading: str, **lattice: object) -> Settings:
    wait = f"{LIFETIME} s"
    return Settings(
        duration=f"{lifetimes * LIFETIME} s",
        fiber={"length": f"{sites} kbp"},
        links={"count": links, "residence_time": wait, "rebinding_time": wait, "loading": loading},
        lattice={"head_diffusivity": "0.5 kbp^2/s", **lattice},
        output={"interval": f"{RECORD_INTERVAL} s"},
    )


def _locus(region: str, ctcf: Path, hours: float) -> Settings:
    """Diffusion among CTCF wells, as docs/speed.md describes it."""
    return Settings(
        duration=f"{hours} h",
        genome={"region": region, "ctcf": ctcf},
        links={"spacing": f"{SPACING_BP} bp"},
        ctcf={"energy": "8 kT", "protection": 0.26},
        lattice={"head_diffusivity": "130 kbp^2/s"},
    )


def _baseline(program: Path, sites: int, links: int, lifetimes: float, weight: bool) -> list[float]:
    """Its hop attempts, and its CPU seconds."""
    rate, steps = 1 / LIFETIME, lifetimes * LIFETIME
    # A loading site, κ = 2, discrete steps, no burn-in and seed 1.
    arguments = [sites, links, rate, rate, 0, int(weight), 2, 0, steps, 0, RECORD_INTERVAL, 1]
    command = [str(part) for part in (program, *arguments, program.with_suffix(".out"))]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return [float(number) for number in printed.split()]


def _ratchet(program: Path) -> None:
    print("1D, 1000 sites with a loading site, in lifetimes per CPU second")
    for links, weight, least in COMPARISONS:
        lifetimes = 2000 / links
        baseline = lifetimes / _baseline(program, 1000, links, lifetimes, weight)[1]
        for scheme in ("auto",) if weight else ("auto", "exact"):
            # Long enough that the fixed cost of a run does not decide.
            longer = lifetimes * (50 if scheme == "auto" and not weight else 2)
            settings = _plain(1000, links, longer, "site", looping_weight=weight, scheme=scheme)
            ours = longer / _timed(settings)[0]
            case = "looping weight" if weight else f"scheme {scheme}"
            target = f" (at least {least}×)" if scheme == "auto" else ""
            print(
                f"  {links:3} links, {case:14} {ours:7.1f} against {baseline:5.1f}: "
                f"{ours / baseline:5.1f}×{target}"
            )


def _real_sites(program: Path) -> None:
    def baseline() -> float:
        attempts, seconds = _baseline(program, 10_000, 100, 10, False)
        return 1e9 * seconds / attempts

    print("1D, 40 Mbp with real CTCF sites, in ns per hop, against 100 links on 10,000 sites in C")
    cases: list[tuple[str, str, float, dict[str, Any]]] = [
        ("chr21", "(at least 15×)", 24, {}),
        ("chr22", "(at least 15×)", 24, {}),
        ("chr21", "with barriers", 24, {"ctcf.form": "barrier"}),
        ("chr21", "by scheme exact", 1, {"lattice.scheme": "exact"}),
    ]
    theirs = [baseline()]
    for chromosome, note, hours, changes in cases:
        settings = _locus(f"{chromosome}:8,000,000-48,000,000", CTCF_SITES, hours).replace(changes)
        ours, ratios = [], []
        for _ in range(1 if changes else 3):
            ours.append(_ns_per_hop(settings))
            theirs.append(baseline())
            ratios.append(statistics.mean(theirs[-2:]) / ours[-1])
        cost, ratio = statistics.median(ours), statistics.median(ratios)
        print(f"  {chromosome} {cost:5.2f} against {cost * ratio:5.1f}: {ratio:4.1f}× {note}")


def _against_the_baseline(folder: Path) -> None:
    compiler = shutil.which("gcc")
    if compiler is None or not BASELINE.exists():
        missing = "gcc" if compiler is None else "../shared/reference/kmc_baseline.c"
        print(f"Skipped the comparison with the C baseline: there is no {missing}")
        return
    program = folder / "baseline"
    subprocess.run([compiler, "-O3", "-march=native", BASELINE, "-o", program, "-lm"], check=True)
    _ratchet(program)
    if CTCF_SITES.exists():
        _real_sites(program)


def _free(links: int, weight: bool) -> Settings:
    """Half the links are bound on average. A run of under a lifetime must start that way."""
    lifetimes = min(max((2000 if weight else 150_000) / links, 0.5), 2000)
    settings = _plain(125 * links, links, lifetimes, "random", looping_weight=weight)
    if lifetimes >= 1:
        return settings
    steady = {"links.count": links // 2, "links.start": "side_by_side", "links.population": "open"}
    return settings.replace(steady | {"links.rebinding_time": f"{2 * LIFETIME / links} s"})


def _between_ctcf(links: int, folder: Path) -> Settings:
    """On copies of the first 60 Mbp of chr20, laid end to end."""
    length, period, path = links * SPACING_BP, 60_000_000, folder / f"{links}.bed"
    rows = [line.split("\t") for line in CTCF_SITES.read_text().splitlines()]
    rows = [row for row in rows if row[0] == "chr20" and int(row[2]) < period]
    with path.open("w") as file:
        for shift in range(0, length, period):
            for _, start, end, *rest in rows:
                print("copies", int(start) + shift, int(end) + shift, *rest, sep="\t", file=file)
    hours = min(max(5000 / links, 1.5), 50)  # long enough that reading the file does not decide
    return _locus(f"copies:0-{length}", path, hours).replace({"links.start": "side_by_side"})


def _scaling(folder: Path) -> None:
    cases: dict[str, Callable[[int], Settings]] = {
        "125 sites a link": partial(_free, weight=False),
        "with the weight": partial(_free, weight=True),
    }
    if CTCF_SITES.exists():
        cases["real CTCF sites"] = partial(_between_ctcf, folder=folder)
    print("1D, random loading, in ns per hop; the last is 20,000 links against 200 (at most 1.2×)")
    print(f"  {'links':16}" + "".join(f"{links:8,}" for links in (20, 200, 2000, 20_000)))
    for case, settings_for in cases.items():
        costs = {links: _ns_per_hop(settings_for(links)) for links in (20, 2000, 200, 20_000)}
        # The machine's speed drifts, so 200 links run just before and after 20,000.
        costs[200] = (costs[200] + _ns_per_hop(settings_for(200))) / 2
        row = "".join(f"{costs[links]:8.2f}" for links in sorted(costs))
        print(f"  {case:16}{row}{costs[20_000] / costs[200]:8.2f}×")


def _chromosome() -> None:
    if not CTCF_SITES.exists():
        print("Skipped all that needs real CTCF sites: there is no ../shared/data")
        return
    print("1D, chr21 at 1 kbp with its CTCF sites, 300 links, 10 lifetimes, in CPU seconds")
    settings = Settings(
        duration="250 min",
        genome={"region": "chr21:1-48,129,895", "ctcf": CTCF_SITES},
        links={"count": 300},
    )
    motor = {"lattice.extrusion_speed": "1 kbp/s", "lattice.head_diffusivity": "0 kbp^2/s"}
    weight = {"lattice.looping_weight": True}
    cases: dict[str, dict[str, Any]] = {"diffusion": {}, "looping weight": weight, "motors": motor}
    for case, changes in cases.items():
        print(f"  {case:14} {_timed(settings.replace(changes))[0]:5.1f}")


def main() -> None:
    for sites, links in ((10, 1), (25_000, 200)):  # compiles both loops
        _timed(_plain(sites, links, 1, "random"))
    with tempfile.TemporaryDirectory() as folder:
        _against_the_baseline(Path(folder))
        _scaling(Path(folder))
    _chromosome()


if __name__ == "__main__":
    main()
