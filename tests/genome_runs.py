"""A made-up genome whose loops are known: each convergent pair of neighbours."""

from sliplink import Settings

SIZES = {"chr7": 903_000, "chr8": 1_502_345, "un.9": 600_000, "chr10": 400_000}
SITES = {105_000: "+", 255_000: "-", 355_000: "+", 525_000: "-"}
LOOPS = [(105_000, 255_000), (355_000, 525_000)]


def genome_settings(folder, changes=()):
    """Also writes `loops.bedpe`, which lacks chr10 and spells chr7 and chr8 without `chr`."""
    (folder / "sizes").write_text("".join(f"{name}\t{size}\n" for name, size in SIZES.items()))
    rows = [
        f"{name}\t{at - 100}\t{at + 100}\ts\t{50 - 5 * k - n}\t{strand}\n"
        for n, name in enumerate(SIZES)
        for k, (at, strand) in enumerate(SITES.items())
        if at < SIZES[name]
    ]
    (folder / "sites.bed").write_text("".join(rows))
    loops = [("7", *LOOPS[0]), ("7", *LOOPS[1]), ("8", 105_000, 525_000), ("un.9", *LOOPS[0])]
    (folder / "loops.bedpe").write_text(
        "".join(f"{c}\t{a}\t{a + 5000}\t{c}\t{b}\t{b + 5000}\n" for c, a, b in loops)
    )
    return Settings(
        duration="10 h",
        genome={"chromosomes": folder / "sizes", "ctcf": folder / "sites.bed"},
        links={"spacing": "150 kbp"},
        ctcf={"form": "barrier", "protection": 0},
        lattice={"head_diffusivity": "0 kbp^2/s", "extrusion_speed": "1 kbp/s"},
        output={"interval": "2 min"},
    ).replace(dict(changes))
