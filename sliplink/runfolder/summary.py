"""The numbers of `summary.json`."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from sliplink.runfolder.replica import Replica
from sliplink.statistics import BinnedSeries, estimate

AVERAGES = ("largest_loop_kbp", "largest_loop_when_bound_kbp", "mean_loop_kbp", "bound_links")


def summarize(replicas: Sequence[Replica], site_kbp: float) -> dict[str, Any]:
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
        **dict(sorted(counts.items())),
    }
