"""CPU time and memory to read a million loops in each layout, and one region of a bigWig file."""

import gzip
import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pybigtools

from sliplink.analysis.loop_files.statistics import analyze_loops
from sliplink.genomic import read_track

LOOPS = 1_000_000
# A header, and a row in which {0} is the chromosome, {1} to {4} are the anchors' ends, {5} is the
# count, {6} and {7} are the midpoints, and {8} is the distance.
DIALECTS = {
    "BEDPE": ("", "chr{0}\t{1}\t{2}\tchr{0}\t{3}\t{4}\t{5}\n"),
    "hichipper, with spaces": ("", "chr{0} {1} {2} chr{0} {3} {4} . {5}\n"),
    "WashU, two rows for each loop": (
        "",
        "chr{0}\t{1}\t{2}\tchr{0}:{3}-{4},{5}\nchr{0}\t{3}\t{4}\tchr{0}:{1}-{2},{5}\n",
    ),
    "Fit-Hi-C": (
        "chr1 fragmentMid1 chr2 fragmentMid2 contactCount p-value q-value bias1 bias2 ExpCC",
        "chr{0}\t{6}\tchr{0}\t{7}\t{5}\t1.234567e-06\t2.345678e-04\t1.023456e+00\t9.712345e-01\t"
        "0.812345\n",
    ),
    "CHiCAGO ibed": (
        "bait_chr bait_start bait_end bait_name otherEnd_chr otherEnd_start otherEnd_end "
        "otherEnd_name N_reads score",
        "chr{0}\t{1}\t{2}\tGENE{1}\tchr{0}\t{3}\t{4}\t.\t{5}\t6.53\n",
    ),
    "CHiCAGO for SeqMonk, two rows for each loop": (
        "",
        "chr{0}\t{1}\t{2}\tGENE{1}\t{5}\t6.53\t\nchr{0}\t{3}\t{4}\t.\t{5}\t6.53\n",
    ),
    "CHiCAGO for WashU": ("", "chr{0},{1},{2}\tchr{0},{3},{4}\t6.53\n"),
    "chromosight": (
        "chrom1 start1 end1 chrom2 start2 end2 bin1 bin2 kernel_id iteration score pvalue qvalue",
        "chr{0}\t{1}\t{2}\tchr{0}\t{3}\t{4}\t210\t234\t0\t0\t0.4123456789\t0.0000012345\t"
        "0.0000123456\n",
    ),
    "BED12": ("", "chr{0}\t{1}\t{4}\tloop{1}\t{5}\t.\t{1}\t{4}\t0,0,0\t2\t2000,2000\t0,{8}\n"),
}
CHROMOSOMES, CHROMOSOME_BP, BIN_BP = 22, 140_000_000, 200
REGION = "chr7:28Mb-31Mb"


def write_loops(path: Path, header: str, template: str) -> None:
    rng = np.random.default_rng(1)
    left = 2000 * rng.integers(0, 100_000, LOOPS)
    size = 2000 * (3 + rng.exponential(150, LOOPS).astype(int))
    right = left + size
    columns = [rng.integers(1, 23, LOOPS), left, left + 2000, right, right + 2000]
    rows = np.array([*columns, rng.geometric(0.2, LOOPS), left + 1000, right + 1000, size])
    text = "\t".join(header.split()) + "\n" + "".join(map(template.format, *rows.tolist()))
    path.write_bytes(gzip.compress(text.encode(), compresslevel=1))


def write_bigwig(path: Path) -> None:
    names = sorted(f"chr{number + 1}" for number in range(CHROMOSOMES))
    starts = range(0, CHROMOSOME_BP, BIN_BP)
    values = np.random.default_rng(1).exponential(1, len(starts)).tolist()
    records = (
        (name, start, start + BIN_BP, value)
        for name in names
        for start, value in zip(starts, values, strict=True)
    )
    pybigtools.open(str(path), "w").write(dict.fromkeys(names, CHROMOSOME_BP), records)


def count_loops(path: Path) -> str:
    return f"{len(analyze_loops(path).loops):,} loops"


def count_records(path: Path) -> str:
    return f"{len(read_track(path, region=REGION)):,} records of {REGION}"


def measure(read: Callable[[Path], str], path: Path) -> str:
    start = time.process_time()
    result = read(path)
    seconds = time.process_time() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    return f"{result} in {seconds:.2f} s and {megabytes:.0f} MB"


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call in a new process, so that each peak of memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "loops.gz")
        for name, dialect in DIALECTS.items():
            apart(write_loops, path, *dialect)
            print(f"{name}, gzipped: {apart(measure, count_loops, path)}")
        path = Path(folder, "genome.bw")
        apart(write_bigwig, path)
        size = f"{path.stat().st_size / 1e6:.0f} MB"
        print(f"bigWig of {size}: {apart(measure, count_records, path)}")


if __name__ == "__main__":
    main()
