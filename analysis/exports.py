"""Writes tables and matrices in the formats of genome browsers and Hi-C tools.

A position x kbp along the fiber is the start of `genome.region` + 1000·x bp. A run without a
region lies on a chromosome named `fiber`. No file is replaced unless `overwrite` is given.
"""

import csv
import math
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from sliplink.analysis import _arguments
from sliplink.errors import InputError
from sliplink.runfolder.files import write_atomically
from sliplink.runfolder.run import Run
from sliplink.runfolder.spreadsheet import disarmed
from sliplink.settings.genome import Region

FilePath = str | os.PathLike[str]


def _region(run: Run) -> Region:
    if run.settings.genome:
        return run.settings.genome.span
    return Region("fiber", 0, round(run.layout.sites * run.layout.site_kbp * 1e3))


def _base_pairs(kbp: ArrayLike, region: Region) -> NDArray[np.int64]:
    """The fiber's last site can reach beyond its region, and is cut there."""
    return np.minimum(region.start + np.rint(1e3 * np.asarray(kbp)).astype(np.int64), region.end)


def _target(path: FilePath, overwrite: bool) -> Path:
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target} is a folder; name a file")
    if target.exists() and not overwrite:
        raise InputError(f"{target} exists; give overwrite=True to replace it")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {target}: there is no folder {target.parent}")
    return target


def _column(table: pd.DataFrame, name: str) -> NDArray:
    if name not in table:
        raise InputError(f"the table has no column {name!r}, only {', '.join(map(str, table))}")
    return table[name].to_numpy()


def _positions(table: pd.DataFrame, name: str, run: Run) -> NDArray:
    kbp, length = _column(table, name), run.layout.sites * run.layout.site_kbp
    if len(kbp) and (kbp.dtype.kind not in "iuf" or not 0 <= kbp.min() <= kbp.max() <= length):
        raise InputError(f"{name} must lie between 0 and {length:g} kbp, along the fiber")
    return kbp.astype(float)


def _tabs(table: pd.DataFrame) -> str:
    return table.replace(r"\s", "_", regex=True).to_csv(
        sep="\t",
        header=False,
        index=False,
        na_rep=".",
        float_format="%.8g",
        quoting=csv.QUOTE_NONE,
        quotechar=None,
        lineterminator="\n",
    )


def _write_text(target: Path, text: str) -> Path:
    write_atomically(target, text.encode())
    return target


def write_csv(path: FilePath, table: pd.DataFrame, *, overwrite: bool = False) -> Path:
    """Write a table's columns. Text that a spreadsheet would run as a formula gets a `'` first."""
    target, safe = _target(path, overwrite), table.rename(columns=disarmed)
    for name in safe.select_dtypes(exclude="number"):
        safe[name] = safe[name].map(disarmed)
    write_atomically(target, safe.to_csv(index=False, lineterminator="\n").encode())
    return target


def write_bedgraph(
    path: FilePath,
    table: pd.DataFrame,
    run: Run,
    *,
    value: str = "heads_per_kbp",
    overwrite: bool = False,
) -> Path:
    """Write the column `value` over `start_kbp` to `end_kbp`, such as `head_density`'s table.

    Rows without a value are left out.
    """
    target, region = _target(path, overwrite), _region(run)
    start, end = (_base_pairs(_positions(table, f"{e}_kbp", run), region) for e in ("start", "end"))
    rows = {"chrom": region.chrom, "start": start, "end": end, "value": _column(table, value)}
    return _write_text(target, _tabs(pd.DataFrame(rows)[start < end].dropna().sort_values("start")))


def write_bedpe(
    path: FilePath,
    loops: pd.DataFrame,
    run: Run,
    *,
    score: str | None = None,
    extra: Sequence[str] = (),
    overwrite: bool = False,
) -> Path:
    """Write loops in the table's order, such as rows of `run.links()`, with no header.

    The anchors are the sites that hold `left_kbp` and `right_kbp`. The columns `name`, `strand1`
    and `strand2` are used if they are there. `score` names the column for the eighth field, and
    `extra` those that follow the tenth. White space in text becomes `_`.
    """
    return _write_text(_target(path, overwrite), bedpe_text(loops, run, score, extra))


def bedpe_text(loops: pd.DataFrame, run: Run, score: str | None, extra: Sequence[str]) -> str:
    region, site_kbp = _region(run), run.layout.site_kbp
    fields: list[Any] = []
    for name in ("left_kbp", "right_kbp"):
        site = np.floor(_positions(loops, name, run) / site_kbp + 1e-9).clip(
            0, run.layout.sites - 1
        )
        fields += [region.chrom, *_base_pairs([site * site_kbp, (site + 1) * site_kbp], region)]
    label, *strands = (name if name in loops else None for name in ("name", "strand1", "strand2"))
    for column in (label, score, *strands, *extra):
        fields.append("." if column is None else _column(loops, column))
    return _tabs(pd.DataFrame(dict(enumerate(fields))))


def _overlaps(new: NDArray, old: NDArray) -> sparse.csr_array:
    """[new bin, old bin]: weights that average old bins over the new, given the edges of both."""
    cuts = np.union1d(old, new[(new > old[0]) & (new < old[-1])])
    row, column = (np.searchsorted(edges, cuts[:-1], "right") - 1 for edges in (new, old))
    shares = np.diff(cuts) / np.bincount(row, np.diff(cuts))[row]
    return sparse.csr_array((shares, (row, column)), (len(new) - 1, len(old) - 1))


def write_cool(
    path: FilePath,
    matrix: ArrayLike | sparse.sparray,
    bin_kbp: float,
    run: Run,
    *,
    align: bool = False,
    overwrite: bool = False,
) -> Path:
    """Write a symmetric matrix, dense or sparse, whose bins of `bin_kbp` cover the fiber.

    The values go into `count` as floats. The chromosome ends with the region. `weight` is 1 in the
    region and NaN before it, so that Hi-C tools do not average over bins that were never simulated.
    If the region does not start at a multiple of the bin size, cooler calls the bins variable.
    Tools that need fixed bins then need `align`, which averages the matrix onto bins that count
    from the chromosome's start.

    In cooltools, read `balanced.avg`, since `count.avg` ignores the weights and is too low. Pass
    `ignore_diags=0`: the nearest diagonals are artefacts only in an experiment. After `cooler
    coarsen`, bins k times as wide hold k² times the mean value, and less on the diagonal, of which
    only half is stored.
    """
    import cooler

    target, region = _target(path, overwrite), _region(run)
    width = _arguments.positive("bin_kbp", bin_kbp) * 1e3
    count = math.ceil((region.end - region.start) / width - 1e-9)
    if np.shape(matrix) != (count, count) or width < 1:
        raise InputError(
            f"the fiber has {count} bins of {bin_kbp:g} kbp, "
            f"but the matrix has the shape {np.shape(matrix)}"
        )
    values = sparse.csr_array(matrix, dtype=float, copy=True)
    values.data[np.isnan(values.data)] = 0
    if abs(values - values.T).max() > 1e-6 * abs(values).max():
        raise InputError("a contact matrix must be symmetric")

    own = _base_pairs(bin_kbp * np.arange(count + 1), region)
    if align or region.start % round(width) == 0:
        edges = np.append(np.arange(0, region.end, round(width)), region.end)
    else:
        edges = np.union1d(0, own)
    weights = _overlaps(edges, own)
    upper = sparse.triu(weights @ values @ weights.T, format="coo")
    pixels = pd.DataFrame({"bin1_id": upper.row, "bin2_id": upper.col, "count": upper.data})
    bins = pd.DataFrame({"chrom": region.chrom, "start": edges[:-1], "end": edges[1:]})
    bins["weight"] = np.where(bins["end"] > region.start, 1.0, np.nan)
    with tempfile.TemporaryDirectory() as folder:
        # cooler reads "::" in a path as a group, and would leave half a file on failure.
        draft = Path(folder, "map.cool")
        cooler.create_cooler(str(draft), bins, pixels[upper.data != 0], dtypes={"count": float})
        write_atomically(target, draft.read_bytes())
    return target
