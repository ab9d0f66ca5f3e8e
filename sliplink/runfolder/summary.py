"""The numbers of `summary.json`."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sliplink.numerics.statistics import BinnedSeries, Estimate, estimate
from sliplink.runfolder.replica import Replica
from sliplink.settings import ModelName

AVERAGES = ("largest_loop_kbp", "largest_loop_when_bound_kbp", "mean_loop_kbp", "bound_links")


def _blocked_by_cause(counts: Counter[str], model: ModelName) -> dict[str, int | None]:
    """`None` for a 3D run that began in a release that did not tell the causes apart."""
    blocked, no_room = counts["blocked_bindings"], counts["blocked_no_room"]
    if model == "1d" or counts["blocked_occupied"] + no_room == blocked:
        return {"blocked_occupied": blocked - no_room, "blocked_no_room": no_room}
    return {"blocked_occupied": None, "blocked_no_room": None}


def summarize(replicas: Sequence[Replica], site_kbp: float, model: ModelName) -> dict[str, Any]:
    """Averages over the records after the burn-in, and how the run went."""
    lengths = [replica.record_count() for replica in replicas]
    series = {name: BinnedSeries.for_replicas(lengths) for name in AVERAGES}
    counts = Counter({"recoveries": 0})
    for k, replica in enumerate(replicas):
        counts.update(replica.status["counts"])
        for records in replica.record_chunks():
            heads = records["heads"].astype(float)
            sizes = np.nan_to_num(heads[..., 1] - heads[..., 0]) * site_kbp
            largest, bound = sizes.max(axis=1, initial=0), (records["link"] >= 0).sum(axis=1)
            series["largest_loop_kbp"][k].add(largest)
            series["largest_loop_when_bound_kbp"][k].add(largest, bound > 0)
            series["mean_loop_kbp"][k].add(sizes.sum(axis=1), bound)
            series["bound_links"][k].add(bound)
    return {
        **{name: estimate(series[name])._asdict() for name in AVERAGES},
        "replicas": len(replicas),
        "progress": sum(replica.progress for replica in replicas) / len(replicas),
        "failed_replicas": [replica.index for replica in replicas if replica.status["failure"]],
        **dict(sorted((dict(counts) | _blocked_by_cause(counts, model)).items())),
    }


def _weighted_sum(averages: list[dict[str, float]], weights: NDArray) -> dict[str, float]:
    """Of independent averages. It has the effective samples of the poorest of them."""
    means, errors, samples = np.array(
        [[each[key] for each in averages] for key in Estimate._fields]
    )
    used = weights != 0
    if not used.any():
        return Estimate(math.nan, math.nan, 0.0)._asdict()
    mean, error = weights[used] @ means[used], math.hypot(*(weights * errors)[used])
    return Estimate(float(mean), error, float(samples[used].min()))._asdict()


def pool_summaries(summaries: list[dict[str, Any]], progress: float) -> dict[str, Any]:
    """Of a genome's chromosomes. The averages are NaN until each has records after the burn-in."""
    links = np.array([summary["bound_links"]["mean"] for summary in summaries])
    alike = np.full(len(links), 1 / len(links))
    weights = {
        "largest_loop_kbp": alike,
        "largest_loop_when_bound_kbp": np.sign(links) / (np.sign(links).sum() or 1),
        "mean_loop_kbp": links / (links.sum() or 1),
        "bound_links": np.ones(len(links)),
    }
    pooled = {
        **{key: _weighted_sum([each[key] for each in summaries], weights[key]) for key in AVERAGES},
        "replicas": summaries[0]["replicas"],
        "progress": progress,
        "failed_replicas": sorted({k for each in summaries for k in each["failed_replicas"]}),
    }
    counts = sorted({key for each in summaries for key in each} - pooled.keys())
    return pooled | {key: sum(each.get(key, 0) for each in summaries) for key in counts}
