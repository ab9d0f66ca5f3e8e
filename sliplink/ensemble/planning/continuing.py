"""Whether a folder that exists can be continued to give what is asked for."""

from pathlib import Path
from typing import Any

import numpy as np

from sliplink.errors import InputError
from sliplink.layout import Layout
from sliplink.layout.schedule import make_schedule
from sliplink.runfolder.genome import GenomeRun
from sliplink.runfolder.run import Run
from sliplink.settings import Settings
from sliplink.settings.files import BEFORE_KEYS, input_files
from sliplink.settings.motors import speed_setting
from sliplink.settings.nesting import flatten

CHANGEABLE = ("duration", "replicas", "output.checkpoint_interval")


def _values(settings: Settings) -> dict[str, Any]:
    # Left out, the lattice's speed is that of the links, which a zero in its place would stop.
    speed = {"lattice.extrusion_speed": str(speed_setting(settings, "1d")[1])}
    return flatten(settings.model_dump(mode="json")) | speed


def changeable_values(settings: Settings) -> dict[str, Any]:
    values = _values(settings)
    return {key: values[key] for key in CHANGEABLE}


def refuse_other_physics(folder: Path, stored: Settings, wanted: Settings) -> None:
    old, new = _values(stored), _values(wanted)
    for key in new | old:
        if key not in CHANGEABLE and old.get(key) != new.get(key):
            was, now = (values.get(key) for values in (old, new))
            raise InputError(
                f"{key}: {folder} was run with {'none' if was is None else was}, not "
                f"{'none' if now is None else now}. A run that goes on can change only "
                f"{', '.join(CHANGEABLE)}; use a new folder for the rest"
            )


def refuse_shrinking(run: Run, wanted: Settings) -> None:
    written = [replica.record_count(with_burn_in=True) for replica in run.replicas]
    if any(written[wanted.replicas :]):
        raise InputError(
            f"replicas: {run.folder} has begun more than {wanted.replicas}; a run only grows"
        )
    if max(written) - 1 > make_schedule(wanted, run.model).last:
        raise InputError(
            f"duration: {run.folder} is already past {wanted.duration}; give the new total, "
            "not the time to add"
        )


def with_rules_of(stored: Settings, wanted: Settings) -> Settings:
    """A script from before `BEFORE_KEYS` names none of them, and must go on with its folders."""
    if not BEFORE_KEYS.items() <= _values(stored).items():
        return wanted
    named = flatten(wanted.model_dump(exclude_unset=True))
    return wanted.replace({key: was for key, was in BEFORE_KEYS.items() if key not in named})


def other_inputs(folder: Path) -> InputError:
    return InputError(
        f"{folder} was run with other input files or another loading rule; use a new folder"
    )


def settings_as_stored_in(stored: Run | GenomeRun, wanted: Settings) -> Settings:
    """`wanted`, with the input files and the defaults that the folder has fixed."""
    kept: dict[str, Any] = {
        key: at for key, at in input_files(stored.settings).items() if key in input_files(wanted)
    }
    if stored.model == "1d" and wanted.output.interval is None:
        kept["output.interval"] = str(stored.settings.output.interval)
    wanted = with_rules_of(stored.settings, wanted).replace(kept)
    refuse_other_physics(stored.folder, stored.settings, wanted)
    return wanted


def as_stored_in(run: Run, wanted: Settings, layout: Layout) -> Settings:
    """As `settings_as_stored_in`, if the input files give the layout that the run has."""
    wanted = settings_as_stored_in(run, wanted)
    stored = run.layout
    for name in vars(layout).keys() - {"notes", "slots", "most_slots"} | {"capacity"}:
        if not np.array_equal(getattr(layout, name), getattr(stored, name)):
            raise other_inputs(run.folder)
    return wanted
