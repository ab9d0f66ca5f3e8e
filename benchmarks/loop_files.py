"""CPU time to read and analyse a million loops, in three dialects."""

import gzip
import tempfile
import time
from pathlib import Path

import numpy as np

from sliplink.analysis.loop_files import analyze_loops

LOOPS = 1_000_000
# {0} is the chromosome, {1} to {4} are the anchors' ends, and {5} is the count.
DIALECTS = {
    "BEDPE": "chr{0}\t{1}\t{2}\tchr{0}\t{3}\t{4}\t{5}\n",
    "hichipper, with spaces": "chr{0} {1} {2} chr{0} {3} {4} . {5}\n",
    "WashU, two rows for each loop": (
        "chr{0}\t{1}\t{2}\tchr{0}:{3}-{4},{5}\nchr{0}\t{3}\t{4}\tchr{0}:{1}-{2},{5}\n"
    ),
}


def main() -> None:
    rng = np.random.default_rng(1)
    left = rng.integers(0, 200_000_000, LOOPS)
    right = left + 5000 + rng.exponential(300_000, LOOPS).astype(int)
    columns = [rng.integers(1, 23, LOOPS), left, left + 2000, right, right + 2000]
    rows = np.column_stack([*columns, rng.geometric(0.2, LOOPS)])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "loops.gz")
        for name, template in DIALECTS.items():
            text = "".join(map(template.format, *rows.T.tolist()))
            path.write_bytes(gzip.compress(text.encode(), compresslevel=1))
            start = time.process_time()
            loops = len(analyze_loops(path).loops)
            print(f"{name}, gzipped: {loops:,} loops in {time.process_time() - start:.1f} s")


if __name__ == "__main__":
    main()
