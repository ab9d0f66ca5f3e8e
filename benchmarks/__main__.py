"""Runs the benchmarks that are named, or all of them."""

import importlib
import os
import sys

NAMES = (
    "fiber",
    "dense",
    "nucleus",
    "room",
    "openmm_fiber",
    "lattice",
    "scaling",
    "loop_files",
    "loci",
    "genome",
)

if __name__ == "__main__":
    os.environ["OMP_NUM_THREADS"] = "1"
    chosen = sys.argv[1:] or NAMES
    if unknown := set(chosen) - set(NAMES):
        sys.exit(f"no benchmark {', '.join(sorted(unknown))}; there are {', '.join(NAMES)}")
    for name in chosen:
        print(f"\n== {name} ==", flush=True)
        importlib.import_module(f"benchmarks.{name}").main()
