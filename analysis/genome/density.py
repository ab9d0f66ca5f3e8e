"""Cohesin's density along a genome, as a bigWig file."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sliplink.analysis._records import record_counts, run_chunks
from sliplink.runfolder.run import Run

_BIN_KBP = 1.0


def chromosome_density(run: Run, size_bp: int) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The bins' edges in bp, and the heads per kbp: `head_density` without its costly errors."""
    site_kbp = run.layout.site_kbp
    width = max(1, round(_BIN_KBP / site_kbp))
    edges_kbp = np.append(np.arange(0, run.layout.sites, width), run.layout.sites) * site_kbp
    counts = np.zeros(run.layout.sites)
    for *_, records in run_chunks(run):
        heads = records["heads"].ravel()
        counts += np.bincount(heads[~np.isnan(heads)].astype(np.int64), minlength=len(counts))
    sums = np.add.reduceat(counts, np.arange(0, len(counts), width))
    edges = np.minimum(np.rint(1e3 * edges_kbp).astype(np.int64), size_bp)
    # The last bin ends with the chromosome, so it can be narrower than its sites, or empty.
    return edges, 1e3 * sums / np.maximum(np.diff(edges), 1) / sum(record_counts(run))


def write_bigwig(path: Path, runs: Mapping[str, Run], sizes: Mapping[str, int]) -> None:
    import pybigtools

    def intervals() -> Iterator[tuple[str, int, int, float]]:
        for name in sorted(runs):  # as the format's index wants them
            edges, values = (each.tolist() for each in chromosome_density(runs[name], sizes[name]))
            for start, end, value in zip(edges, edges[1:], values, strict=False):
                if start < end:
                    yield name, start, end, value

    pybigtools.open(str(path), "w").write({name: sizes[name] for name in runs}, intervals())
