"""Loop-size statistics of ChIA-PET, HiChIP and Hi-C loop files, as in the paper's Fig. 1d, e."""

import math
from dataclasses import dataclass
from os import PathLike
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sliplink.analysis.fits import (
    DecayComparison,
    ExponentialFit,
    Fit,
    PowerLawFit,
    compare_decays,
    fit_power_law,
)
from sliplink.errors import InputError
from sliplink.genomic.loops import Loops, read_loops

Quantity = Literal["loops", "pets", "mean-pets"]
QUANTITIES: dict[Quantity, str] = {
    "loops": "number of loops",
    "pets": "sum of PETs",
    "mean-pets": "mean PETs per loop",
}

# The paper's ranges; that of the power law is ln(size / bp) from 11 to 13.
_FIT_RANGE_KBP = (100.0, 1000.0)
_POWER_RANGE_KBP = (math.exp(11) / 1e3, math.exp(13) / 1e3)
_MOST_BINS = 10**7
_SPARSE_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class SizeDecay:
    """One quantity in bins of loop size, and its fits, with sizes in kbp at the bins' centres.

    `comparison` fits both laws over one range; `power_law` has a range of its own. Either is
    None if fewer than three bins in its range hold a loop.
    """

    quantity: Quantity
    bin_kbp: float
    size_kbp: NDArray[np.float64]
    values: NDArray[np.float64]
    comparison: DecayComparison | None
    power_law: PowerLawFit | None

    @property
    def exponential(self) -> ExponentialFit | None:
        return self.comparison.exponential if self.comparison else None


@dataclass(frozen=True)
class Orientations:
    """Numbers of loops whose motifs are + −, + + or − −, − +, and not known at both anchors."""

    convergent: int
    tandem: int
    divergent: int
    unknown: int

    @property
    def classes(self) -> dict[str, int]:
        return {"convergent": self.convergent, "tandem": self.tandem, "divergent": self.divergent}

    @property
    def shares(self) -> dict[str, float]:
        """Each class's share of the loops with both strands known."""
        known = self.convergent + self.tandem + self.divergent
        return {name: number / known for name, number in self.classes.items()}


@dataclass(frozen=True, eq=False)
class LoopStatistics:
    """What `sliplink loops` reports. `decays` has an entry for each quantity that was fitted."""

    loops: Loops
    decays: dict[Quantity, SizeDecay]
    orientations: Orientations | None
    notes: tuple[str, ...]

    @property
    def median_size_kbp(self) -> float:
        return float(np.median(self.loops.size_bp)) / 1e3

    def to_frame(self) -> pd.DataFrame:
        """The bins: `size_kbp` at their centres, and a column for each quantity."""
        size_kbp = next(iter(self.decays.values())).size_kbp
        values = {str(name): decay.values for name, decay in self.decays.items()}
        return pd.DataFrame({"size_kbp": size_kbp, **values})

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON, with None for what the file does not give."""
        loops, found = self.loops, self.orientations
        orientations = found and found.classes | {
            "unknown": found.unknown,
            "convergent_share": found.shares["convergent"],
            "source": loops.strand_source,
        }
        return {
            "file": str(loops.path),
            "reading": loops.reading,
            "loops": len(loops),
            "median_size_kbp": self.median_size_kbp,
            "rows": loops.rows,
            "left_out": loops.left_out,
            "count_column": loops.count_column,
            "total_count": None if loops.count is None else float(loops.count.sum()),
            "fits": {name: _decay_as_dict(decay) for name, decay in self.decays.items()},
            "orientations": orientations,
            "notes": list(self.notes),
        }


def analyze_loops(
    loops: Loops | str | PathLike[str],
    *,
    quantity: Quantity | None = None,
    bin_kbp: float = 5.0,
    fit_range_kbp: tuple[float, float] | None = None,
    power_range_kbp: tuple[float, float] | None = None,
) -> LoopStatistics:
    """Bin loops by size and fit how a quantity decays with it.

    `loops` is a file, or what `read_loops` returns, which takes a motif file. Without `quantity`,
    every quantity that the file allows is fitted. Bins start at 0, and fits are unweighted least
    squares on the logarithm at the centres of the bins that are not empty. The exponential and
    the comparison use `fit_range_kbp` (100 to 1000), and the power law `power_range_kbp`
    (59.9 to 442.4, which is e¹¹ to e¹³ bp).
    """
    fit_range, power_range = fit_range_kbp or _FIT_RANGE_KBP, power_range_kbp or _POWER_RANGE_KBP
    if quantity is not None and quantity not in QUANTITIES:
        raise InputError(f"the quantity must be one of {', '.join(QUANTITIES)}, not {quantity!r}")
    if not 0 < bin_kbp < math.inf:
        raise InputError(f"the bin width must be above 0 kbp, not {bin_kbp:g}")
    for low, high in (fit_range, power_range):
        if not 0 <= low < high < math.inf:
            raise InputError(f"a fit range must rise from 0 kbp or more, not {low:g} to {high:g}")
    if not isinstance(loops, Loops):
        loops = read_loops(loops)
    if not len(loops):
        raise InputError(f"no loop of {loops.path} is left to analyse")

    binned = _bin(loops, bin_kbp)
    if quantity is not None and quantity not in binned:
        raise InputError(
            f"the {QUANTITIES[quantity]} needs counts, and no column of {loops.path} was "
            "recognised as one: name it with --count-column, or use the quantity 'loops'"
        )
    size_kbp = (np.arange(len(binned["loops"])) + 0.5) * bin_kbp
    decays = {
        name: SizeDecay(
            quantity=name,
            bin_kbp=bin_kbp,
            size_kbp=size_kbp,
            values=values,
            comparison=compare_decays(size_kbp, values, x_range=fit_range)
            if _can_fit(size_kbp, values, fit_range)
            else None,
            power_law=fit_power_law(size_kbp, values, x_range=power_range)
            if _can_fit(size_kbp, values, power_range)
            else None,
        )
        for name, values in binned.items()
        if quantity in (None, name)
    }
    notes = [*loops.notes]
    for limits in dict.fromkeys((fit_range, power_range)):
        notes += _sparse_note(size_kbp, binned["loops"], limits)
    return LoopStatistics(loops, decays, count_orientations(loops), tuple(notes))


def count_orientations(loops: Loops) -> Orientations | None:
    """The orientation classes, or None if no loop has a strand at both anchors."""
    left, right = loops.strand1, loops.strand2
    convergent, tandem, divergent, unknown = (
        int(np.count_nonzero(rows))
        for rows in (left - right == 2, left * right == 1, right - left == 2, left * right == 0)
    )
    return Orientations(convergent, tandem, divergent, unknown) if unknown < len(loops) else None


def _bin(loops: Loops, bin_kbp: float) -> dict[Quantity, NDArray[np.float64]]:
    bins = loops.size_bp // (bin_kbp * 1e3)
    if bins.max() > _MOST_BINS:
        raise InputError(f"bins of {bin_kbp:g} kbp are too narrow: there would be {bins.max():.0e}")
    index = bins.astype(np.intp)
    number = np.bincount(index).astype(float)
    if loops.count is None:
        return {"loops": number}
    pets = np.bincount(index, loops.count).astype(float)
    return {"loops": number, "pets": pets, "mean-pets": pets / np.where(number, number, np.nan)}


def _in_range(size_kbp: NDArray, values: NDArray, limits: tuple[float, float]) -> NDArray:
    return values[(size_kbp >= limits[0]) & (size_kbp <= limits[1])]


def _can_fit(size_kbp: NDArray, values: NDArray, limits: tuple[float, float]) -> bool:
    return bool(np.count_nonzero(_in_range(size_kbp, values, limits) > 0) >= 3)


def _sparse_note(size_kbp: NDArray, number: NDArray, limits: tuple[float, float]) -> list[str]:
    where = f"from {limits[0]:.4g} to {limits[1]:.4g} kbp"
    if not _can_fit(size_kbp, number, limits):
        return [f"Fewer than three bins {where} hold a loop, so nothing is fitted there."]
    inside = _in_range(size_kbp, number, limits)
    empty = np.count_nonzero(inside == 0)
    if empty <= _SPARSE_SHARE * len(inside):
        return []
    return [
        f"{empty} of {len(inside)} bins {where} are empty and cannot enter a fit to the "
        "logarithm, which makes the decay look slower than it is. Wider bins help."
    ]


def _decay_as_dict(decay: SizeDecay) -> dict[str, Any]:
    def described(fit: Fit, **parameters: float) -> dict[str, Any]:
        finite = {
            name: value if math.isfinite(value) else None for name, value in parameters.items()
        }
        return finite | {
            "range_kbp": list(fit.x_range),
            "bins": fit.points,
            "residual_rms": fit.residual_rms,
            "r_squared": fit.r_squared,
        }

    def power_law(fit: PowerLawFit) -> dict[str, Any]:
        return described(fit, exponent=fit.exponent, exponent_error=fit.exponent_error)

    both, exponential = decay.comparison, decay.exponential
    return {
        "quantity": QUANTITIES[decay.quantity],
        "bin_kbp": decay.bin_kbp,
        "exponential": exponential
        and described(
            exponential,
            decay_length_kbp=exponential.decay_length,
            decay_length_error_kbp=exponential.decay_length_error,
        ),
        "power_law": decay.power_law and power_law(decay.power_law),
        "comparison": both
        and {
            "better": both.better,
            "delta_aic": both.delta_aic,
            "power_law": power_law(both.power_law),
        },
    }
