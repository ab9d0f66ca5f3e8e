"""The `[genome]` table: a real genome or a region of one, and the files that describe it."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ValidationInfo, field_validator, model_validator

from sliplink.errors import InputError
from sliplink.settings.region import Region, parse_place, parse_region
from sliplink.settings.section import Number, Section, as_list, default


def _as_places(value: Any) -> Any:
    """A bare whole number is a position in base pairs on the region's chromosome."""
    return [str(place) if type(place) is int else place for place in as_list(value)]


def _as_name(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _as_names(value: Any) -> Any:
    """On the command line, `chr2,chr3` is one text."""
    names = [_as_name(name) for name in as_list(value)]
    if all(isinstance(name, str) for name in names):
        names = " ".join(names).replace(",", " ").split()
    if not names:
        raise ValueError("names no chromosome; remove it to simulate all")
    return names


Names = Annotated[tuple[str, ...], BeforeValidator(_as_names)]
Places = Annotated[tuple[str, ...], BeforeValidator(_as_places)]
Name = Annotated[str, BeforeValidator(_as_name)]

_COLUMN = 'a name, a number from 1, or `"none"`'
# The file without which a key means nothing.
_NEEDS = {
    "chromosomes": ("only",),
    "ctcf": ("motifs", "delete", "invert", "signal_column", "strand_column", "motif_name"),
    "motifs": ("motif_score_column", "motif_strand_column"),
    "loading": ("loading_background", "loading_column"),
}
_FILES = {
    "chromosomes": "a chrom.sizes",
    "ctcf": "the file of sites",
    "motifs": "the file of motifs",
    "loading": "a track",
}


class Genome(Section):
    """Every key of type `Path` is made absolute on loading and copied into the run folder."""

    region: str | None = default(None, "The stretch to simulate. It sets the fiber's length.")
    chromosomes: Path | None = default(
        None, "Instead of `region`: a chrom.sizes, to simulate each chromosome in it (1D)."
    )
    only: Names | None = default(None, 'A subset of `chromosomes`: `["chr2", "chr3"]`.')
    ctcf: Path | None = default(None, "CTCF sites: a stranded BED file, or peaks with `motifs`.")
    motifs: Path | None = default(None, "CTCF motifs, which give peaks their strand.")
    unstranded: Literal["skip", "both"] = default(
        "skip", "A site without a strand is left out, or faces both ways."
    )
    full_signal: Number | None = default(
        None,
        "The peak signal of a site that is always occupied: occupancy = min(1, signal / "
        "full_signal). Default: the 95th percentile of the whole `ctcf` file.",
        gt=0,
    )
    half_saturation: Number | None = default(
        None,
        "Lets occupancy level off as binding does: it is signal / (signal + half_saturation · "
        "full_signal), so ½ at this share of `full_signal`.",
        gt=0,
    )
    occupancy: Number | None = default(
        None, "One occupancy for every site, whatever its signal.", gt=0, le=1
    )
    delete: Places = default((), 'Sites to remove, by position or range: `"chr21:28,215,400"`.')
    invert: Places = default((), "Sites whose strand is reversed in place, by position or range.")
    loading: Path | None = default(None, "Where links load: bigWig, wiggle, bedGraph or peaks.")
    loading_background: Number = default(
        0.0, "The share of loading that ignores the `loading` track and is uniform.", ge=0, le=1
    )
    signal_column: Name | None = default(None, f"The signal in `ctcf`: {_COLUMN}.")
    strand_column: Name | None = default(None, f"The strand in `ctcf`: {_COLUMN}.")
    motif_score_column: Name | None = default(None, f"The score or p-value in `motifs`: {_COLUMN}.")
    motif_strand_column: Name | None = default(
        None, "The strand in `motifs`: a name or a number from 1."
    )
    motif_name: Name | None = default(
        None,
        'The factor whose rows to use in `motifs`, or else in `ctcf`; or `"all"`. Default: CTCF.',
    )
    loading_column: Name | None = default(None, f"The signal in `loading`: {_COLUMN}.")

    @field_validator("region")
    @classmethod
    def _check_region(cls, text: str | None) -> str | None:
        if text is not None:
            parse_region(text)
        return text

    @field_validator("delete", "invert")
    @classmethod
    def _check_places(cls, places: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        if info.data.get("chromosomes"):
            for text in places:
                if not parse_place(text, "").chrom:
                    raise ValueError(f"{text!r} needs its chromosome, as in 'chr21:28,215,400'")
        elif info.data.get("region"):
            region = parse_region(info.data["region"])
            for text in places:
                if not region.overlaps(parse_place(text, region.chrom)):
                    raise ValueError(f"{text!r} lies outside the region {region}")
        return places

    @model_validator(mode="after")
    def _check_combinations(self) -> Self:
        if self.region and self.chromosomes:
            raise ValueError(
                "genome.region and genome.chromosomes both say what to simulate; give one. "
                "genome.only picks whole chromosomes"
            )
        if not (self.region or self.chromosomes):
            raise ValueError("needs genome.region or, for a whole genome, genome.chromosomes")
        for file, keys in _NEEDS.items():
            for key in keys:
                if getattr(self, key) and not getattr(self, file):
                    raise ValueError(f"{key} needs {_FILES[file]}, genome.{file}")
        for key in ("full_signal", "half_saturation"):
            if self.occupancy and getattr(self, key):
                raise ValueError(f"occupancy and {key} both set the sites' occupancy; give one")
        return self

    @property
    def span(self) -> Region:
        if self.region is None:
            raise InputError("a whole genome has no one region; each of its chromosomes has")
        return parse_region(self.region)
