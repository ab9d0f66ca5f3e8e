"""The example's parameters against Hi-C loops on chromosomes that took no part in their fit."""

from importlib.resources import files

import pytest

from sliplink import analysis, load_settings, simulate


@pytest.mark.validate
def test_the_example_beats_the_shielded_formula_on_chr20_to_chr22(tmp_path, shared_data):
    sites = shared_data / "gm12878_ctcf_stranded.bed"
    loops = shared_data / "gm12878_hiccups_with_motifs.txt.gz"
    sizes = tmp_path / "hg19.chrom.sizes"
    sizes.write_text("chr20\t63025520\nchr21\t48129895\nchr22\t51304566\n")
    example = load_settings(str(files("sliplink") / "examples" / "genome.toml"))
    settings = example.replace({"genome.chromosomes": sizes, "genome.ctcf": sites})
    genome = simulate(settings, tmp_path / "out", model="1d")
    precision = analysis.compare_genome(genome, loops=loops).scores["average_precision"]
    assert precision["shielded"] == pytest.approx(0.262, abs=5e-4)
    assert precision["simulation"] >= 1.15 * precision["shielded"]
