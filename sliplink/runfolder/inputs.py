"""Copies the files that the settings name into a folder's `inputs`."""

import shutil
from pathlib import Path

from sliplink.runfolder import files
from sliplink.settings import ModelName, Settings
from sliplink.settings.files import input_files


def _copy_once(source: Path, target: Path, copies: dict[Path, Path]) -> Path:
    try:
        target.hardlink_to(copies[source])
    except (KeyError, OSError):  # the first copy, or a file system without hard links
        copies[source] = Path(shutil.copyfile(source, target))
    return target


def keep_inputs(
    folder: Path, settings: Settings, model: ModelName, copies: dict[Path, Path] | None = None
) -> dict[str, Path]:
    """The path of each key's copy within the folder.

    Folders that are given the same `copies` share the space on disk, and can still be moved singly.
    """
    kept: dict[str, Path] = {}
    of_types: dict[Path, Path] = {}  # many types may share one large file
    for key, source in input_files(settings).items():
        if model == "1d" and not key.startswith("genome.") and not source.is_file():
            continue  # only the 3D model needs it
        if key.startswith("fiber.types.") and source in of_types:
            kept[key] = of_types[source]
            continue
        home = folder / files.INPUTS / key.removeprefix("genome.")
        home.mkdir(parents=True, exist_ok=True)
        if settings.genome and settings.genome.region and key.startswith("genome."):
            from sliplink.genomic.bigwig import keep_input

            copy = keep_input(source, home, settings.genome.span)
        else:
            copy = _copy_once(source, home / source.name, {} if copies is None else copies)
        kept[key] = copy.relative_to(folder)
        if key.startswith("fiber.types."):
            of_types[source] = kept[key]
    return kept
