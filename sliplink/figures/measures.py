"""Numbers that several figures take from runs."""

import copy
import math
from collections.abc import Callable, Mapping

import numpy as np

from sliplink import InputError, Run
from sliplink.analysis.plots import Moment, read_moments
from sliplink.figures.sheets import Value


def stiffness(run: Run) -> float:
    """The persistence length in σ."""
    return run.settings.sigma(run.settings.fiber.persistence_length)


def stiffness_label(run: Run) -> str:
    return f"$l_p$ = {stiffness(run):g} σ"


def typical_moment(run: Run, quantile: float = 0.5) -> Moment:
    """The frame of the first replica whose largest loop is at that quantile, after the burn-in."""
    stride = run.schedule.frame_stride if run.model == "3d" else 1
    heads = run.replicas[0].records(with_burn_in=True)["heads"][::stride]
    first = min(-(-run.schedule.burn_in // stride), len(heads) - 1)
    order = np.argsort(np.nan_to_num(np.diff(heads[first:])).max(axis=(1, 2)))
    return next(read_moments(run, 0, [first + int(order[round(quantile * (len(order) - 1))])]))


def _without(run: Run, left_out: int) -> Run:
    rest = copy.copy(run)
    rest.replicas = [copy.copy(replica) for replica in run.replicas if replica.index != left_out]
    for index, replica in enumerate(rest.replicas):
        replica.index = index
    return rest


def jackknife(run: Run, measure: Callable[[Run], Mapping[str, float]]) -> list[Value]:
    """What `measure` gives, with errors from leaving out one replica at a time.

    The points of one curve share their links, so a fit's own error would be too small. If there is
    too little data to fit, there are no values; if only without some replica, no errors.
    """
    try:
        whole = measure(run)
    except InputError:
        return []
    used = [replica.index for replica in run.replicas if replica.record_count()]
    try:
        rest = [list(measure(_without(run, k)).values()) for k in used] if len(used) > 1 else []
    except InputError:
        rest = []
    errors = np.std(rest, axis=0) * math.sqrt(len(rest) - 1) if rest else [math.nan] * len(whole)
    return [Value(*item, error) for item, error in zip(whole.items(), errors, strict=True)]
