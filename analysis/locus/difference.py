"""Two runs of one locus: what deleting or inverting a site does to the loops and the map."""

import math
import tomllib
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sliplink.analysis import _arguments
from sliplink.analysis.locus.map_scores import band_of
from sliplink.analysis.locus.measurements import FilePath, region_of
from sliplink.analysis.locus.network import band_to_matrix
from sliplink.analysis.locus.ranking import ranked_loops
from sliplink.analysis.locus.windows import parse_window, view_of
from sliplink.errors import InputError
from sliplink.runfolder.run import Run, open_run
from sliplink.settings.files import input_files
from sliplink.settings.region import Region

_BINS_KBP = (1, 2, 5, 10, 20, 50, 100, 200, 500)
_MOST_DEFAULT_BINS, _MOST_BINS = 200, 2000
_EDITS = ("genome.delete", "genome.invert")
_CLEAR = 3  # standard errors


@dataclass(frozen=True, eq=False)
class Difference:
    """The result of `compare_runs`.

    `edits` has the sites that differ: `position_bp` and `edit`, which is "deleted", "inverted",
    "added" or, if only the occupancy differs, "changed". `loops` has the pairs of sites with an
    anchor in the `window`, the largest change first: `left_bp`, `right_bp`, the shares of time
    `wild_type` and `edited`, and their `change`. Errors are in `x_error`. `maps` holds the contact
    matrices `wild_type` and `edited` on the bins between `edges_bp`.
    """

    edited: Run
    wild_type: Run
    window: Region
    edits: pd.DataFrame
    loops: pd.DataFrame
    maps: dict[str, NDArray[np.float64]]
    edges_bp: NDArray[np.int64]
    notes: tuple[str, ...]


def _common_region(edited: Run, wild_type: Run) -> Region:
    one, other = region_of(edited), region_of(wild_type)
    both = f"{edited.folder} and {wild_type.folder}"
    if not one.is_on(other.chrom) or (one.start, one.end) != (other.start, other.end):
        raise InputError(f"{both} do not cover the same place: one has {one}, the other {other}")
    if edited.folder.resolve() == wild_type.folder.resolve():
        raise InputError(f"{both} are the same run")
    kinds = [f"{run.model.upper()} in {run.layout.site_kbp:g} kbp" for run in (edited, wild_type)]
    if kinds[0] != kinds[1]:
        raise InputError(f"{both} must have one model and resolution, not {' and '.join(kinds)}")
    return other


def _base_pairs(kbp: Any, region: Region) -> NDArray[np.int64]:
    return region.start + np.rint(1e3 * np.asarray(kbp, float)).astype(np.int64)


def _sites(run: Run) -> dict[int, dict[int, float]]:
    """The occupancy of each strand at each site."""
    layout = run.layout
    found: dict[int, dict[int, float]] = {}
    for at, strand, share in zip(
        layout.ctcf_site, layout.ctcf_strand, layout.ctcf_occupancy, strict=True
    ):
        found.setdefault(at, {})[strand] = round(share, 9)
    return found


def _edit(before: dict[int, float], after: dict[int, float]) -> str:
    if before.keys() == after.keys():
        return "inverted" if before == {-key: after[key] for key in after} else "changed"
    if after.keys() < before.keys():
        return "deleted"
    return "added" if before.keys() < after.keys() else "inverted"


def _edits(edited: Run, wild_type: Run, region: Region) -> pd.DataFrame:
    before, after = _sites(wild_type), _sites(edited)
    differing = [at for at in sorted(before | after) if before.get(at) != after.get(at)]
    middles = (np.array(differing) + 0.5) * edited.layout.site_kbp
    kinds = [_edit(before.get(at, {}), after.get(at, {})) for at in differing]
    return pd.DataFrame({"position_bp": _base_pairs(middles, region), "edit": kinds})


def _changed_loops(runs: dict[str, Run], region: Region, window: Region) -> pd.DataFrame:
    tables = []
    for name, run in runs.items():
        loops = ranked_loops(run)
        ends = {f"{end}_bp": _base_pairs(loops[f"{end}_kbp"], region) for end in ("left", "right")}
        shares = {name: loops["probability"], f"{name}_error": loops["probability_error"]}
        tables.append(pd.DataFrame(ends | shares))
    table = tables[0].merge(tables[1], "outer", ["left_bp", "right_bp"])
    for name in runs:
        table.loc[table[name].isna(), [name, f"{name}_error"]] = 0.0  # never joined
    table["change"] = table["edited"] - table["wild_type"]
    table["change_error"] = np.hypot(table["edited_error"], table["wild_type_error"])
    anchors = table[["left_bp", "right_bp"]]
    table = table[((anchors >= window.start) & (anchors < window.end)).any(axis=1)]
    order = np.argsort(-table["change"].abs().to_numpy(), kind="stable")
    return table.iloc[order].reset_index(drop=True)


def _edges(run: Run, region: Region, window: Region, bin_kbp: float | None) -> NDArray[np.int64]:
    """In sites."""
    site_kbp, length = run.layout.site_kbp, window.length_bp / 1e3
    fitting = (kbp for kbp in _BINS_KBP if length <= kbp * _MOST_DEFAULT_BINS)
    usual = next(fitting, length / _MOST_DEFAULT_BINS)
    width = _arguments.whole_sites("bin_kbp", usual if bin_kbp is None else bin_kbp, site_kbp)
    first, stop = ((at - region.start) / 1e3 / site_kbp for at in (window.start, window.end))
    last = min(math.ceil(stop), run.layout.sites)
    edges = np.append(np.arange(math.floor(first), last, width), last)
    if not 2 <= len(edges) - 1 <= _MOST_BINS:
        raise InputError(
            f"{window} has {len(edges) - 1:,} bins of {width * site_kbp:g} kbp; "
            f"choose a window and bins that give 2 to {_MOST_BINS}"
        )
    return edges


def _flat(values: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in values.items():
        flat |= (
            _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat


def _other_settings(edited: Run, wild_type: Run) -> list[str]:
    """Those that differ besides the edits. Each run has its own copy of a file, at its own path."""
    one, other = (
        _flat(tomllib.loads(run.settings.to_toml()))
        | {key: path.name for key, path in input_files(run.settings).items()}
        for run in (edited, wild_type)
    )
    ignored = (*_EDITS, "genome.region", "seed")
    return [key for key in one | other if one.get(key) != other.get(key) and key not in ignored]


def compare_runs(
    edited: Run | FilePath,
    wild_type: Run | FilePath,
    *,
    window: str | None = None,
    bin_kbp: float | None = None,
) -> Difference:
    """How the loops and the map of one region change from `wild_type` to `edited`.

    The errors take the two runs as independent.

    Args:
        window: The stretch to compare, such as "chr21:28Mb-30Mb". Default: the region, or 2 Mbp
            around the first edit of one that is over 4 Mbp.
        bin_kbp: The maps' bins. Default: a round width that gives at most 200.
    """
    before, after = (run if isinstance(run, Run) else open_run(run) for run in (wild_type, edited))
    runs, region = {"wild_type": before, "edited": after}, _common_region(after, before)
    edits = _edits(after, before, region)
    places_kbp = edits[["position_bp"]].to_numpy() / 1e3
    view = view_of(region, places_kbp) if window is None else parse_window(window, region)
    shown = Region(region.chrom, *(round(1e3 * kbp) for kbp in view))
    edges = _edges(before, region, shown, bin_kbp)

    loops = _changed_loops(runs, region, shown)
    maps = {
        name: band_to_matrix(band_of(run, edges, len(edges) - 1)).toarray()
        for name, run in runs.items()
    }
    notes = [
        f"{run.folder} is only {run.progress:.0%} done."
        for run in runs.values()
        if not run.finished
    ]
    if edits.empty:
        notes.append("The two runs have the same CTCF sites.")
    if outside := (~edits["position_bp"].between(shown.start, shown.end)).sum():
        notes.append(f"Edited sites outside the window: {outside:,}.")
    if others := _other_settings(after, before):
        notes.append(f"These settings differ too: {', '.join(others)}.")
    clear = (loops["change"].abs() > _CLEAR * loops["change_error"]).sum()
    notes.append(f"Loops that change by over {_CLEAR} errors: {clear:,} of {len(loops):,}.")
    edges_bp = _base_pairs(edges * before.layout.site_kbp, region)
    return Difference(after, before, shown, edits, loops, maps, edges_bp, tuple(notes))
