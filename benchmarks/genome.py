"""hg38 with MoDLE's barriers and the example's parameters. It needs two idle cores."""

import tempfile
from importlib.resources import files
from pathlib import Path

from benchmarks.commands import timed
from benchmarks.loci import DATA, FITTED
from sliplink import Settings, load_settings, open_genome

SIZES, BARRIERS = DATA / "hg38.chrom.sizes", DATA / "hg38_extrusion_barriers.bed.xz"


def _simulate(name: str, settings: Settings, folder: Path, ranks: int) -> Path:
    config, output = folder / "settings.toml", folder / name
    config.write_text(settings.to_toml())
    cost = timed("kmc", config, "-o", output, ranks=ranks)
    runs = open_genome(output).runs.values()
    lifetimes = sum(run.summary["unbindings"] for run in runs)
    print(f"{name}: {cost}, for {lifetimes:,} link lifetimes", flush=True)
    return output


def main() -> None:
    if not (SIZES.is_file() and BARRIERS.is_file()):
        print(f"Skipped: {DATA} lacks {SIZES.name} or {BARRIERS.name}; see docs/genomes.md.")
        return
    example = load_settings(str(files("sliplink") / "examples" / "genome.toml"))
    hg38 = {"genome.chromosomes": SIZES, "genome.ctcf": BARRIERS}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for theory, changes in FITTED.items():  # fills Numba's cache
            tiny = example.replace(changes | {"duration": "10 h"})
            timed("analyze", _simulate(f"{theory}, made up", tiny, folder, 1))
        _simulate("extrusion, 1 rank", example.replace(hg38), folder, 1)
        run = _simulate("extrusion, 2 ranks", example.replace(hg38), folder, 2)
        print(f"analyze --jobs 2: {timed('analyze', run, '--jobs', 2)}", flush=True)
        for name in ("loops.bedpe", "analysis/contacts.mcool", "analysis/head_density.bw"):
            print(f"  {name}: {(run / name).stat().st_size / 1e6:.0f} MB")
        _simulate("diffusion, 2 ranks", example.replace(hg38 | FITTED["diffusion"]), folder, 2)


if __name__ == "__main__":
    main()
