"""Splits the settings of a genome into those of its chromosomes."""

import hashlib
from dataclasses import dataclass

from sliplink.ensemble.plans import Plan
from sliplink.errors import InputError
from sliplink.genomic.reading import Reading
from sliplink.layout import SITE_RANGE
from sliplink.settings import Settings
from sliplink.settings.region import Region, chromosome_key, parse_place

_ONE_REGION = "remove it, or simulate a genome.region"


@dataclass(frozen=True)
class Chromosomes:
    """Each is known by its name in the chrom.sizes, and they are in that file's order."""

    settings: dict[str, Settings]
    sizes: dict[str, int]
    without_sites: tuple[str, ...]
    too_short: tuple[str, ...]
    notes: tuple[str, ...]


def is_genome(settings: Settings) -> bool:
    return settings.genome is not None and settings.genome.chromosomes is not None


def chromosome_seed(seed: int, name: str) -> int:
    """48 bits, which every reader of TOML and JSON holds exactly."""
    return int.from_bytes(hashlib.sha256(f"{seed} {chromosome_key(name)}".encode()).digest()[:6])


def refuse_unless_for_genome(plan: Plan) -> None:
    if plan.model != "1d":
        raise InputError(
            "genome.chromosomes: a whole genome is for the 1D model; use `sliplink kmc` or "
            'model="1d", or give a genome.region for 3D'
        )
    if plan.loading_rule is not None:
        raise InputError(
            "loading_rule cannot tell a genome's chromosomes apart; give a track as genome.loading"
        )
    if plan.start_from is not None:
        raise InputError(
            "a whole genome cannot start from another run; give it a burn_in, or start one "
            "genome.region from that chromosome's folder"
        )


def _refuse_keys_of_one_fiber(settings: Settings) -> None:
    """These would give every chromosome the same, however long it is."""
    links, ctcf = settings.links, settings.ctcf
    if links.population == "open":
        raise InputError(
            'links.population = "open" would load as many links on a short chromosome as on a '
            "long one; on a genome, remove it and give links.spacing"
        )
    if links.spacing is None:
        raise InputError(
            f"links.{'spacing' if links.count is None else 'count'}: a genome's chromosomes get "
            'their links by length, so give links.spacing, such as "200 kbp", and no links.count'
        )
    assert settings.genome is not None
    for key, given, instead in (
        ("links.positions", links.positions, "give a track as genome.loading"),
        ('links.loading = "site"', links.loading == "site" and not settings.genome.loading, ""),
        ('links.start = "nested"', links.start == "nested", ""),
        ("ctcf.forward", ctcf.forward, "add the sites to genome.ctcf"),
        ("ctcf.reverse", ctcf.reverse, "add the sites to genome.ctcf"),
    ):
        if given:
            raise InputError(
                f"{key} means places on one fiber, and a genome has many; {instead or _ONE_REGION}"
            )


def _of_chromosome(settings: Settings, whole: Region) -> Settings:
    assert settings.genome is not None
    edits = {"genome.delete": settings.genome.delete, "genome.invert": settings.genome.invert}
    return settings.replace(
        {
            "seed": chromosome_seed(settings.seed, whole.chrom),
            "genome.chromosomes": None,
            "genome.only": None,
            "genome.region": f"{whole.chrom}:0-{whole.end}",
        }
        | {
            key: [text for text in places if whole.is_on(parse_place(text, "").chrom)]
            for key, places in edits.items()
        }
    )


def split_genome(settings: Settings, read: Reading) -> Chromosomes:
    """A chromosome is too short if it rounds to no link, or has no room for one."""
    from sliplink.genomic.assembly import read_assembly

    assert settings.genome is not None
    assembly = read_assembly(settings.genome, read)
    _refuse_keys_of_one_fiber(settings)
    assert settings.links.spacing is not None
    fewest_kbp = SITE_RANGE["1d"][0] * settings.kbp(settings.lattice.site)
    shortest = 1e3 * max(fewest_kbp, settings.kbp(settings.links.spacing) / 2)
    bare = set(assembly.without_sites)
    sizes = {name: size for name, size in assembly.sizes.items() if name not in bare}
    too_short = tuple(name for name, size in sizes.items() if size < shortest)
    sizes = {name: size for name, size in sizes.items() if size >= shortest}
    if not sizes:
        raise InputError(
            f"genome.chromosomes: no chromosome has the {shortest:,.0f} bp that one link needs, "
            "which is half of links.spacing and at least two of lattice.site"
        )
    each = {name: _of_chromosome(settings, Region(name, 0, size)) for name, size in sizes.items()}
    return Chromosomes(each, sizes, assembly.without_sites, too_short, assembly.notes)
