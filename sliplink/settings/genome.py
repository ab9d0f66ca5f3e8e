"""The `[genome]` table: a region of a real genome and the files that describe it."""

import re
from pathlib import Path
from typing import NamedTuple

from pydantic import field_validator

from sliplink.settings.section import Section, default


class Region(NamedTuple):
    """Half-open and counted from 0, as in BED."""

    chrom: str
    start: int
    end: int


def parse_region(text: str) -> Region:
    match = re.fullmatch(r"\s*(\S+):([\d,]+)\s*[-–]\s*([\d,]+)\s*", text)
    if match is None:
        raise ValueError(f'"{text}" is not a region such as "chr21:28,000,000-31,000,000"')
    start, end = (int(number.replace(",", "")) for number in match.groups()[1:])
    if end <= start:
        raise ValueError(f'the region "{text}" ends before it starts')
    return Region(match[1], start, end)


class Genome(Section):
    """Every key of type `Path` is made absolute on loading and copied into the run folder."""

    region: str = default(..., "The stretch to simulate. It sets the fiber's length.")
    ctcf: Path | None = default(None, "CTCF sites: a stranded BED file, or peaks with `motifs`.")
    motifs: Path | None = default(None, "CTCF motifs, which give peaks their strand.")
    loading: Path | None = default(None, "Where links load: BED, narrowPeak or bedGraph.")

    @field_validator("region")
    @classmethod
    def _check_region(cls, text: str) -> str:
        parse_region(text)
        return text

    @property
    def span(self) -> Region:
        return parse_region(self.region)
