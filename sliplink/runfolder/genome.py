"""Reads the folder of a whole genome."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any

from sliplink.errors import InputError
from sliplink.runfolder import files
from sliplink.runfolder.run import Run, read_manifest
from sliplink.runfolder.summary import pool_summaries
from sliplink.settings import ModelName
from sliplink.settings.files import load_stored_settings


class GenomeRun:
    """A genome's folder, as it was when opened: an ordinary `Run` for each chromosome.

    `runs` and `sizes` (bp) have the simulated chromosomes, with the names and the order of the
    chrom.sizes. `skipped` names those that have no site or are too short.
    """

    def __init__(self, folder: Path) -> None:
        manifest = read_manifest(folder, files.GENOME_MANIFEST)
        self.folder = folder
        try:
            self.model: ModelName = manifest["model"]
            self.sizes = {str(name): int(size) for name, size in manifest["chromosomes"].items()}
            self.skipped: list[str] = list(manifest["skipped"])
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"cannot read {folder / files.GENOME_MANIFEST}: {error}") from None
        self.settings = load_stored_settings(folder / files.SETTINGS)
        self.runs = {
            name: Run(files.chromosome_folder(folder, name), _one_of_many=True)
            for name in self.sizes
        }

    def __repr__(self) -> str:
        return (
            f"<genome of {len(self.runs)} chromosomes in {self.folder}, {self.progress:.0%} done>"
        )

    @property
    def progress(self) -> float:
        """The share of the planned simulation that is done, from 0 to 1, weighted by length."""
        done = sum(run.progress * self.sizes[name] for name, run in self.runs.items())
        return done / sum(self.sizes.values())

    @property
    def finished(self) -> bool:
        return all(run.finished for run in self.runs.values())

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds: the keys of a run's, pooled, and `chromosomes` with each's."""
        each = {name: run.summary for name, run in self.runs.items()}
        return pool_summaries(list(each.values()), self.progress) | {"chromosomes": each}


def open_genome(folder: str | os.PathLike[str]) -> GenomeRun:
    """Open the folder of a whole genome."""
    return GenomeRun(Path(folder))
