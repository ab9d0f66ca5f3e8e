"""Diffusion and extrusion against the loops and the Hi-C map of GM12878.

python benchmarks/loci.py         chr20 to chr22 with the fitted parameters (docs/genomes.md)
python benchmarks/loci.py --fit   the sweeps on chr2 to chr9, which chose them
python benchmarks/loci.py --3d    4 Mbp of chr21 at nuclear density in LAMMPS, and the same in 1D

--data names the folder of the data files, and --keep a folder for the runs, which resume.
"""

import argparse
import math
import os
import tempfile
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from sliplink import GenomeRun, Plan, Settings, load_settings, simulate_many
from sliplink.analysis import average_precision, compare, compare_genome, rank_sweep
from sliplink.analysis.locus import scores
from sliplink.settings import ModelName

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
SITES, FITTING_SITES, LOOPS, HIC = (
    "gm12878_ctcf_stranded.bed",
    "gm12878_ctcf_stranded_chr2-9.bed.gz",
    "gm12878_hiccups_with_motifs.txt.gz",
    "gm12878_hic_chr21.cool",
)
HG19 = {
    "chr2": 243_199_373,
    "chr3": 198_022_430,
    "chr4": 191_154_276,
    "chr5": 180_915_260,
    "chr6": 171_115_067,
    "chr7": 159_138_663,
    "chr8": 146_364_022,
    "chr9": 141_213_431,
    "chr20": 63_025_520,
    "chr21": 48_129_895,
    "chr22": 51_304_566,
}
LOCUS = "chr21:43,300,000-47,300,000"
JOBS = os.cpu_count() or 1

# As changes to the example `genome`.
FITTED: dict[str, dict[str, Any]] = {
    "extrusion": {},
    "diffusion": {
        "duration": "100 h",
        "genome.half_saturation": None,
        "links.spacing": "800 kbp",
        "links.extrusion_speed": None,
        "ctcf.form": "energy",
        "ctcf.energy": "7 kT",
        "ctcf.loop_protection": 0.3,
        "lattice.site": "5 kbp",
        "lattice.head_diffusivity": "1000 kbp^2/s",
        "output.interval": "5 min",
    },
}
# As many points for each, and about as much CPU time.
SWEEPS: dict[str, dict[str, Any]] = {
    "extrusion": {
        "sweep": {
            "genome.half_saturation": [0.2, 0.3],
            "ctcf.loop_protection": [0.35, 0.5],
            "lattice.barrier_time": ["40 min", "75 min"],
        }
    },
    "diffusion": {
        "sweep": {
            "lattice.head_diffusivity": ["300 kbp^2/s", "1000 kbp^2/s"],
            "ctcf.energy": ["6 kT", "7 kT"],
            "ctcf.loop_protection": [0.3, 0.45],
        },
    },
}


def genome_settings(theory: str, sites: Path, folder: Path) -> Settings:
    sizes = folder / "hg19.chrom.sizes"
    sizes.write_text("".join(f"{name}\t{size}\n" for name, size in HG19.items()))
    example = load_settings(str(files("sliplink") / "examples" / "genome.toml"))
    return example.replace(FITTED[theory] | {"genome.chromosomes": sizes, "genome.ctcf": sites})


def _cpu_seconds(*genomes: GenomeRun) -> float:
    runs = (run for genome in genomes for run in genome.runs.values())
    return sum(replica.cpu_seconds for run in runs for replica in run.replicas)


def fit(data: Path, folder: Path) -> None:
    for theory, changes in SWEEPS.items():
        settings = genome_settings(theory, data / FITTING_SITES, folder).replace(changes)
        (sweep,) = simulate_many([Plan(settings, folder / f"fit-{theory}", "1d")], jobs=JOBS)
        table = rank_sweep(sweep, loops=data / LOOPS, jobs=JOBS).table
        print(f"\n{theory}: simulated in {_cpu_seconds(*sweep.runs):.0f} s of CPU time")
        print(table.round(3).to_string(index=False), flush=True)


def smoothed_formula(pairs: pd.DataFrame) -> NDArray[np.float64]:
    """The best formula that we know, for one chromosome. Its constants are from chr2 to chr9.

    Each convergent pair lends its shielded score to the pairs around it, with a Gaussian of 5 kbp
    at both ends, and the sum is multiplied by 1 − exp(−(distance / 80 kbp)²).
    """
    ends = pairs[["left_bp", "right_bp"]].to_numpy() / 1e3
    tree = KDTree(ends)
    near = tree.sparse_distance_matrix(tree, 30, output_type="ndarray")
    own = (pairs["shielded"] * (pairs["orientation"] == "convergent")).to_numpy()
    lent = np.bincount(near["i"], own[near["j"]] * np.exp(-((near["v"] / 5) ** 2) / 2))
    return lent * -np.expm1(-(((ends[:, 1] - ends[:, 0]) / 80) ** 2))


def held_out(data: Path, folder: Path) -> None:
    rankings = {}
    for theory in FITTED:
        settings = genome_settings(theory, data / SITES, folder)
        (genome,) = simulate_many([Plan(settings, folder / theory, "1d")], jobs=JOBS)
        found = compare_genome(genome, loops=data / LOOPS, hic=data / HIC, jobs=JOBS)
        print(f"\n{theory}: simulated in {_cpu_seconds(genome):.0f} s of CPU time")
        for table in (found.scores, found.lead, found.by_chromosome):
            print(table.round(3).to_string(), flush=True)
        rankings[theory] = found.pairs["simulation"].to_numpy()
    parts = found.pairs.groupby("chromosome", sort=False, observed=True)
    rankings["smoothed formula"] = np.concatenate([smoothed_formula(part) for _, part in parts])
    truth = found.pairs["measured"].to_numpy()
    precisions = {
        name: scores.leave_outs(average_precision, ranking, truth)
        for name, ranking in rankings.items()
    }
    for name in ("diffusion", "smoothed formula"):
        value, error = scores.value_and_error(precisions[name])
        lead = scores.paired(precisions["extrusion"], precisions[name])
        print(f"{name}: {value:.3f} ± {error:.3f}; extrusion leads it by ", end="")
        print(f"{lead['difference']:.3f} ± {lead['difference_error']:.3f}")


def _slope(by_separation: pd.DataFrame, column: str) -> float:
    """Of log P against log s over the scored separations, with equal weight for each decade."""
    fitted = by_separation[by_separation["separation_kbp"].between(*scores.SEPARATIONS_KBP)]
    s, p = fitted["separation_kbp"], fitted[column]
    return float(np.polyfit(np.log(s), np.log(p), 1, w=s**-0.5)[0])


def _print_scores(settings: Settings, model: ModelName, data: Path, folder: Path) -> None:
    (run,) = simulate_many([Plan(settings, folder, model)])
    seconds = sum(replica.cpu_seconds for replica in run.replicas)
    found = compare(run, hic=data / HIC, loops=data / LOOPS)
    assert found.by_separation is not None
    print(f"\n{folder.name}, {found.region}: simulated in {seconds:.1f} s of CPU time")
    print(found.scores.round(3).to_string())
    print(f"The map's noise allows a correlation of about {found.best_correlation:.2f}")
    for name in ("simulation", "measured"):
        print(f"Slope of P(s), {name}: {_slope(found.by_separation, name):.2f}", flush=True)


def locus(data: Path, folder: Path) -> None:
    """Nothing is fitted here. The rings diffuse as they do, and CTCF holds them with 25 kT."""
    shared = Settings(genome={"region": LOCUS, "ctcf": data / SITES}, links={"spacing": "300 kbp"})
    lattice = shared.replace({"duration": "200 h", "burn_in": "4 h"})
    nucleus = shared.replace(
        {"duration": "135 min", "burn_in": "45 min", "fiber.volume_fraction": 0.05}
    )
    motors = {"ctcf.form": "barrier", "links.extrusion_speed": "0.5 kbp/s"}
    hops = {"lattice.head_diffusivity": "130 kbp^2/s", "ctcf.protection": math.log(8) / 8}
    rings = {"replicas": 2, "ctcf.protection": math.log(8) / 25}
    _print_scores(lattice.replace(hops), "1d", data, folder / "diffusion-1d")
    _print_scores(nucleus.replace(rings), "3d", data, folder / "diffusion-3d")
    _print_scores(lattice.replace(motors), "1d", data, folder / "extrusion-1d")
    _print_scores(nucleus.replace(motors | {"replicas": 4}), "3d", data, folder / "extrusion-3d")


def main(
    study: Callable[[Path, Path], None] = held_out, data: Path = DATA, keep: Path | None = None
) -> None:
    needed = (SITES, FITTING_SITES, LOOPS, HIC)
    if missing := [name for name in needed if not (data / name).is_file()]:
        print(f"Skipped: {data} lacks {', '.join(missing)}; docs/genomes.md names the sources.")
        return
    with tempfile.TemporaryDirectory() as scratch:
        folder = keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        study(data, folder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.set_defaults(study=held_out)
    parser.add_argument("--fit", "--search", dest="study", action="store_const", const=fit)
    parser.add_argument("--3d", dest="study", action="store_const", const=locus)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--keep", type=Path)
    main(**vars(parser.parse_args()))
