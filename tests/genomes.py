"""A made-up genome, with the scaffolds that real ones have."""

SIZES = {"chr2": 400_000, "chr1": 800_000, "chrX": 400_000, "chrM": 1_500, "chrUn_1": 90_000}
SIMULATED = ["chr2", "chr1", "chrX"]
SITES = [
    *((name, at, strand) for name in "12X" for at, strand in ((100_000, "+"), (300_000, "-"))),
    ("M", 700, "+"),
    ("Y", 5_000, "+"),
]
SETTINGS = """
duration = "20 min"
[links]
spacing = "100 kbp"
extrusion_speed = "1 kbp/s"
residence_time = "5 min"
[ctcf]
form = "barrier"
[genome]
chromosomes = "tiny.chrom.sizes"
ctcf = "sites.bed"
"""


def write_genome(folder, sizes=SIZES, sites=SITES):
    """Returns the path of the settings."""
    rows = [f"{name}\t{at}\t{at + 20}\t.\t50\t{strand}\n" for name, at, strand in sites]
    (folder / "sites.bed").write_text("".join(rows))
    (folder / "tiny.chrom.sizes").write_text("".join(f"{k}\t{n}\n" for k, n in sizes.items()))
    (folder / "genome.toml").write_text(SETTINGS)
    return folder / "genome.toml"
