"""The names in a run folder, and how its small files are replaced safely."""

import hashlib
import json
import math
import os
import re
from pathlib import Path
from typing import Any

from sliplink.locks import claims

FORMAT = 2

MANIFEST = "run.json"
SETTINGS = "settings.toml"
LAYOUT = "layout.npz"
SUMMARY = "summary.json"
INPUTS = "inputs"
ORIGIN = "origin"
LOCK = claims.LOCK
CREATING = ".creating"  # a folder that has it and no manifest may be used again
WIDENED = ".widened"  # files with more slots, which are taking the place of the old ones

# In a sweep's folder
SWEEP_MANIFEST = "sweep.json"
SWEEP_TABLE = "sweep.csv"
POINTS = "points"

# In a genome's folder
GENOME_MANIFEST = "genome.json"
CHROMOSOMES = "chromosomes"

# In each replica's folder
RECORDS = "links.bin"
EVENTS = "events.bin"
STATUS = "status.json"
TRAJECTORY = "trajectory.dcd"
TOPOLOGY = "topology.psf"
LAMMPS_TOPOLOGY = "topology.data"
LOG = "recoveries.log"
CHECKPOINT = "checkpoint.npz"
PREVIOUS_CHECKPOINT = "checkpoint.previous.npz"
END_CHECKPOINT = "checkpoint.end.npz"
MIDWAY_CHECKPOINT = "checkpoint.midway.npz"
OWN_OUTPUT = "output"  # of the user's LAMMPS commands
CPU_TIME = ".cpu_seconds"  # one line for each job; hidden, since it is no result


def replica_folder(run: Path, index: int) -> Path:
    return run / "replicas" / f"{index:03d}"


def point_folder(sweep: Path, index: int) -> Path:
    return sweep / POINTS / f"{index:03d}"


def chromosome_folder(genome: Path, name: str) -> Path:
    """A name from a file may be any text. One that is not plain is told apart by its hash."""
    plain = re.sub(r"^[.-]|[^A-Za-z0-9_.-]", "_", name)[:64]
    if plain != name or not name:
        plain += "+" + hashlib.sha256(name.encode()).hexdigest()[:12]
    return genome / CHROMOSOMES / plain


def has_manifest(folder: Path) -> bool:
    """Whether the folder holds a run, a genome or a sweep."""
    return any((folder / name).exists() for name in (MANIFEST, GENOME_MANIFEST, SWEEP_MANIFEST))


def enclosing_sweep(run: Path) -> Path | None:
    """The sweep of which `run` is a point, if it is one."""
    points = run.resolve().parent
    is_point = points.name == POINTS and (points.parent / SWEEP_MANIFEST).exists()
    return points.parent if is_point else None


def enclosing_genome(run: Path) -> Path | None:
    """The genome of which `run` is a chromosome, if it is one."""
    home = run.resolve().parent
    is_part = home.name == CHROMOSOMES and (home.parent / GENOME_MANIFEST).exists()
    return home.parent if is_part else None


def write_atomically(path: Path, data: bytes, keep_as: Path | None = None) -> None:
    """Whenever the process is killed, the old data or the new are there, whole."""
    partial = path.with_name(f"{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if keep_as is not None and path.exists():
            path.replace(keep_as)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def remove_partial_files(folder: Path) -> None:
    """What a killed job was writing. An analysis may be writing other files just now."""
    ours = (MANIFEST, GENOME_MANIFEST, SWEEP_MANIFEST, SETTINGS, LAYOUT, SUMMARY, SWEEP_TABLE)
    for path in folder.glob("*.partial"):
        if path.name.rsplit(".", 2)[0] in ours:
            path.unlink(missing_ok=True)


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(value: Any) -> str:
    """Strict JSON, in which NaN is null."""
    return json.dumps(_without_nan(value), indent=2) + "\n"


def write_json(path: Path, value: Any) -> None:
    write_atomically(path, to_json(value).encode())
