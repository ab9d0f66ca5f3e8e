"""Which chromosomes of a genome have CTCF sites, and whether its files are of one assembly."""

from dataclasses import dataclass
from pathlib import Path

from sliplink.errors import InputError
from sliplink.genomic._naming import listed
from sliplink.genomic.chrom_sizes import read_chrom_sizes
from sliplink.genomic.locus import genome_sites
from sliplink.genomic.reading import Reading
from sliplink.genomic.sites import Track, rows_by_chromosome
from sliplink.settings.genome import Genome
from sliplink.settings.region import chromosome_key, find_chromosome, parse_place


@dataclass(frozen=True)
class Assembly:
    """The chromosomes that `genome.only` picks, by their names and order in the chrom.sizes."""

    sizes: dict[str, int]
    without_sites: tuple[str, ...]  # none if there is no file of sites
    notes: tuple[str, ...]  # on the files as a whole


def read_assembly(genome: Genome, read: Reading) -> Assembly:
    """Every chromosome is checked, picked or not, since few of them show a wrong assembly."""
    assert genome.chromosomes is not None
    try:
        listing = read(read_chrom_sizes, genome.chromosomes)
    except InputError as error:
        raise InputError(f"genome.chromosomes: {error}") from None
    picked = _picked(genome, listing)
    if genome.ctcf is None:
        return Assembly(picked, (), ())
    notes: list[str] = []
    sites = genome_sites(genome, genome.ctcf, notes, read)
    found = _sites_of_each(sites, listing, genome.chromosomes, notes)
    bare = [name for name in picked if name not in found or not _any_usable(genome, found[name])]
    if len(bare) == len(picked):
        raise InputError(_why_no_sites(genome, sites, picked, found))
    return Assembly(picked, tuple(bare), (*notes, *_notes_on_edits(genome, listing, picked, bare)))


def _picked(genome: Genome, listing: dict[str, int]) -> dict[str, int]:
    source = f"genome.only: {genome.chromosomes}"
    names = {find_chromosome(name, listing, source) for name in genome.only or ()}
    return {name: size for name, size in listing.items() if name in names or not names}


def _sites_of_each(
    sites: Track, listing: dict[str, int], path: Path, notes: list[str]
) -> dict[str, Track]:
    names = {chromosome_key(name): name for name in listing}
    found, others = {}, {}
    for key, rows in rows_by_chromosome(sites.chrom).items():
        spelled = str(sites.chrom[rows[0]])
        if key in names:
            find_chromosome(names[key], [spelled], f"genome.ctcf: {sites.path}")
            found[names[key]] = sites.select(rows)
        else:
            others[spelled] = len(rows)
    if not found:
        raise InputError(
            f"genome.ctcf: {sites.path} and {path} have no chromosome in common: the sites are on "
            f"{listed(list(others))}, and the chromosomes are {listed(list(listing))}"
        )
    beyond = {name: int((on.position >= listing[name]).sum()) for name, on in found.items()}
    if any(beyond.values()):
        name = max(beyond, key=beyond.__getitem__)
        raise InputError(
            f"genome.ctcf: {sites.path} has a site at {name}:{found[name].position.max():,}, but "
            f"{path} ends {name} at {listing[name]:,}. Sites past an end: "
            f"{sum(beyond.values()):,}. The two files seem to be of different assemblies"
        )
    if others:
        notes.append(
            f"CTCF sites left out, since {path.name} lacks {listed(list(others))}: "
            f"{sum(others.values()):,}."
        )
    return found


def _any_usable(genome: Genome, sites: Track) -> bool:
    return bool(((sites.signal > 0) & ((sites.strand != 0) | (genome.unstranded == "both"))).any())


def _why_no_sites(
    genome: Genome, sites: Track, picked: dict[str, int], found: dict[str, Track]
) -> str:
    start, where = f"genome.ctcf: {sites.path} has no site", listed(list(picked))
    if found.keys().isdisjoint(picked):
        return f"{start} on {where}, which genome.only picks; it covers {listed(list(found))}"
    return (
        f"{start} with a strand and a signal on {where}; give genome.motifs, name "
        f'genome.strand_column, or set genome.unstranded = "both" or genome.occupancy. '
        f"{sites.reading}"
    )


def _notes_on_edits(
    genome: Genome, listing: dict[str, int], picked: dict[str, int], bare: list[str]
) -> list[str]:
    notes = []
    for key, places in (("genome.delete", genome.delete), ("genome.invert", genome.invert)):
        for text in places:
            chrom = parse_place(text, "").chrom
            name = find_chromosome(chrom, listing, f"{key}: {genome.chromosomes}")
            if name in bare:
                raise InputError(f"{key}: {text!r} names no CTCF site; {name} has none")
            if name not in picked:
                notes.append(f"{key}: {text!r} has no effect, since genome.only leaves {name} out.")
    return notes
