"""Writes the files with which a run folder describes itself."""

import importlib.metadata
import io
import os
import platform
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from sliplink.layout import Layout
from sliplink.layout.schedule import make_schedule
from sliplink.model import EVENT, record_dtype
from sliplink.runfolder import files
from sliplink.runfolder.inputs import keep_inputs
from sliplink.runfolder.which_lammps import lammps_version
from sliplink.settings import ModelName, Settings
from sliplink.settings.files import input_files


@cache
def _package_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in ("sliplink", "lammps", "mpi4py", "numba", "numpy"):
        try:
            versions[package] = importlib.metadata.version(package)
        except importlib.metadata.PackageNotFoundError:
            versions[package] = "unknown"
    return versions


def software_versions() -> dict[str, str]:
    return _package_versions() | {"lammps": lammps_version()}


def pack_layout(layout: Layout) -> bytes:
    """The bytes of `layout.npz`."""
    packed = io.BytesIO()
    np.savez_compressed(
        packed, **{k: value for k, value in vars(layout).items() if value is not None}
    )
    return packed.getvalue()


def slot_facts(layout: Layout) -> dict[str, Any]:
    """What the manifest says that depends on the number of slots."""
    dtypes = {files.RECORDS: record_dtype(layout.slots).descr, files.EVENTS: EVENT.descr}
    return {"slots": layout.slots, "most_slots": layout.capacity, "dtypes": dtypes}


def store_settings(folder: Path, settings: Settings) -> None:
    """With relative paths to the input files, so that the folder can be moved."""
    inside = {key: os.path.relpath(path, folder) for key, path in input_files(settings).items()}
    files.write_atomically(folder / files.SETTINGS, settings.replace(inside).to_toml().encode())


def _store_first_settings(
    folder: Path, settings: Settings, model: ModelName, inputs: Mapping[str, Path]
) -> None:
    kept: dict[str, Any] = {key: inputs[key] for key in input_files(settings) if key in inputs}
    if model == "1d" and settings.output.interval is None:
        # The default depends on the duration, which a resumed run may change.
        kept["output.interval"] = f"{make_schedule(settings, model).interval!r} s"
    files.write_atomically(folder / files.SETTINGS, settings.replace(kept).to_toml().encode())


def create_run(
    folder: Path,
    settings: Settings,
    model: ModelName,
    layout: Layout,
    box: float | None,
    packed_layout: bytes | None = None,
    origin: dict[str, Any] | None = None,
    inputs: Mapping[str, Path] | None = None,
) -> None:
    """Describe a new run. The manifest comes last: a folder that has one is whole.

    `inputs` leads from the folder to copies of the input files, if it is to have none of its own.
    """
    folder.mkdir(parents=True, exist_ok=True)
    inputs = keep_inputs(folder, settings, model) if inputs is None else inputs
    _store_first_settings(folder, settings, model, inputs)
    files.write_atomically(folder / files.LAYOUT, packed_layout or pack_layout(layout))
    manifest = {
        "format": files.FORMAT,
        "model": model,
        "software": software_versions(),
        "sites": layout.sites,
        "site_kbp": layout.site_kbp,
        "box_sigma": box,
        **({"origin": origin} if origin else {}),
        **slot_facts(layout),
    }
    files.write_json(folder / files.MANIFEST, manifest)


def create_genome(
    folder: Path,
    settings: Settings,
    inputs: Mapping[str, Path],
    sizes: Mapping[str, int],
    skipped: Sequence[str],
) -> None:
    """Describe a genome whose chromosomes have been created."""
    _store_first_settings(folder, settings, "1d", inputs)
    manifest = {"format": files.FORMAT, "model": "1d", "chromosomes": sizes, "skipped": skipped}
    files.write_json(folder / files.GENOME_MANIFEST, manifest)


def create_sweep(folder: Path, settings: Settings, model: ModelName) -> None:
    """Describe a sweep whose points have been created."""
    files.write_atomically(folder / files.SETTINGS, settings.to_toml().encode())
    files.write_json(folder / files.SWEEP_MANIFEST, {"format": files.FORMAT, "model": model})
