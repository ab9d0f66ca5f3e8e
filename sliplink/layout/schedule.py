"""When a run records its links and its frames."""

import math
from dataclasses import dataclass

from sliplink.errors import InputError
from sliplink.settings import ModelName, Settings
from sliplink.settings.quantities import Quantity

MAX_RECORDS = 10**9
_RECORDS_PER_RESIDENCE = 25
_FEWEST_DEFAULT_RECORDS = 20


@dataclass(frozen=True)
class Schedule:
    """Record k is taken at time k·interval, from k = 0 to `last`; the burn-in comes first."""

    interval: float  # seconds
    burn_in: int  # records up to this one are left out of averages
    last: int
    frame_stride: int  # every such record has a frame, from record 0

    def frames_until(self, record: int) -> int:
        """The number of frames once `record` is written."""
        return record // self.frame_stride + 1


def _whole_steps(settings: Settings, time: Quantity) -> int:
    return round(settings.seconds(time) / settings.seconds(Quantity(1, "steps")))


def event_steps(settings: Settings) -> int:
    """The time steps between rounds of tracking, unbinding and binding in 3D."""
    steps = _whole_steps(settings, settings.engine.interval)
    if not 1 <= steps <= 10**7:
        raise InputError(f"engine.interval: {settings.engine.interval} is not 1 to 1e7 time steps")
    return steps


def rounds_per_record(settings: Settings) -> int:
    """How many such rounds lie between two records in 3D."""
    interval = settings.output.interval or settings.engine.interval
    return max(1, round(_whole_steps(settings, interval) / event_steps(settings)))


def _interval(settings: Settings, model: ModelName) -> float:
    if model == "3d":
        steps = rounds_per_record(settings) * event_steps(settings)
        return float(f"{settings.seconds(Quantity(steps, 'steps')):.15g}")
    if settings.output.interval is not None:
        return settings.seconds(settings.output.interval)
    residence = settings.seconds(settings.links.residence_time)
    interval = residence / _RECORDS_PER_RESIDENCE if math.isfinite(residence) else 60.0
    while settings.seconds(settings.duration) < _FEWEST_DEFAULT_RECORDS * interval:
        interval /= 10
    return interval


def make_schedule(settings: Settings, model: ModelName) -> Schedule:
    """The burn-in and the duration are rounded to whole records."""
    interval = _interval(settings, model)
    burn_in = round(settings.seconds(settings.burn_in) / interval)
    records = round(settings.seconds(settings.duration) / interval)
    if records < 1:
        raise InputError(
            f"duration: {settings.duration} is shorter than the {interval:g} s between records; "
            f"lengthen it, or shorten {'engine' if model == '3d' else 'output'}.interval"
        )
    if burn_in + records > MAX_RECORDS:
        raise InputError(
            f"duration: {burn_in + records:.3g} records are more than the limit of "
            f"{MAX_RECORDS:.0e}; shorten the run or lengthen output.interval"
        )
    stride = min(settings.seconds(settings.output.frame_interval) / interval, MAX_RECORDS + 1)
    return Schedule(interval, burn_in, burn_in + records, max(1, round(stride)))
