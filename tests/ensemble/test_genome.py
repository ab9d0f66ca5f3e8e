"""A whole genome as one run."""

import json
import os
import re
import shutil

import numpy as np
import pytest
from genomes import SIMULATED, SITES, SIZES, write_genome
from run_folders import differences

import sliplink
from sliplink.genomic import locus
from sliplink.runfolder import files


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return write_genome(tmp_path_factory.mktemp("input"))


@pytest.fixture(scope="module")
def whole(config, tmp_path_factory):
    return simulate(config, tmp_path_factory.mktemp("whole"))


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    return tmp_path / "out"


def simulate(config, folder, changes=None, **options):
    return sliplink.simulate(sliplink.load_settings(config, changes), folder, model="1d", **options)


def test_each_chromosome_is_an_ordinary_run(whole):
    genome = sliplink.open_genome(whole.folder)
    assert genome.finished and genome.progress == 1 and genome.model == "1d"
    assert list(genome.sizes.items()) == [(name, SIZES[name]) for name in SIMULATED]
    assert sorted(genome.skipped) == ["chrM", "chrUn_1"]
    assert [run.layout.slots for run in genome.runs.values()] == [4, 8, 4]
    run = sliplink.open_run(genome.runs["chr1"].folder)
    assert str(run.settings.genome.span) == "chr1:0-800,000"
    assert run.layout.ctcf_site.tolist() == [100, 300]
    assert len(list(whole.folder.rglob("sites.bed"))) == 1
    with pytest.raises(sliplink.InputError, match=r"whole genome.*open_genome"):
        sliplink.open_run(whole.folder)


def test_the_summary_pools_all_links(whole):
    summary = json.loads((whole.folder / "summary.json").read_text())
    sizes = np.concatenate([run.links()["size_kbp"] for run in whole.runs.values()])
    assert summary["mean_loop_kbp"]["mean"] == pytest.approx(sizes.mean())
    assert summary["bound_links"]["mean"] == pytest.approx(len(sizes) / 100)
    errors = [each["bound_links"]["error"] for each in summary["chromosomes"].values()]
    assert summary["bound_links"]["error"] == pytest.approx(np.linalg.norm(errors))
    bindings = sum((run.events()["kind"] == "bind").sum() for run in whole.runs.values())
    assert summary["bindings"] == bindings


def test_a_chromosomes_noise_depends_on_the_seed_and_its_name_alone(config, whole, out, cli):
    assert not whole.runs["chr2"].links().equals(whole.runs["chrX"].links())  # twins otherwise
    assert cli("kmc", config, "-o", out, "--set", "genome.only=X,2").returncode == 0
    picked = sliplink.open_genome(out)
    assert list(picked.runs) == ["chr2", "chrX"] and picked.skipped == []
    assert differences(picked.runs["chrX"].folder, whole.runs["chrX"].folder) == []
    other = simulate(config, out.with_name("other"), {"genome.only": "chrX", "seed": 2})
    assert not other.runs["chrX"].links().equals(whole.runs["chrX"].links())


def test_ranks_change_nothing(config, whole, out, cli):
    result = cli("kmc", config, "-o", out, ranks=2)
    assert result.returncode == 0, result.stderr
    assert differences(out, whole.folder) == []


def test_the_longest_comes_first_under_one_progress(config, out):
    order, shares = [], []
    watch = {"callback": lambda it: order.append(it.folder.name), "progress": shares.append}
    simulate(config, out, **watch)
    assert list(dict.fromkeys(order)) == ["chr1", "chr2", "chrX"]
    assert [it.share for it in shares] == sorted(it.share for it in shares)
    assert (shares[-1].share, shares[-1].replicas_done) == (1, 3)


def test_hundreds_of_scaffolds_take_one_line(tmp_path, out, cli):
    config = write_genome(tmp_path, SIZES | {f"chr1_KI{k}v1_alt": 200_000 for k in range(450)})
    lines = cli("kmc", config, "-o", out).stderr.splitlines()
    (skipped,) = [line for line in lines if "Skipped" in line]
    assert "451 without a CTCF site" in skipped and "1 too short for a link (chrM)" in skipped
    assert any("tiny.chrom.sizes lacks Y: 1." in line for line in lines)
    assert len(lines) < 20 and len(skipped) < 200


def test_moved_and_extended_it_equals_an_unbroken_run(config, whole, out, tmp_path):
    first = simulate(write_genome(tmp_path), tmp_path / "first", {"duration": "8 min"})
    first.folder.rename(out)
    (tmp_path / "sites.bed").unlink()
    genome = sliplink.resume(out, {"duration": "20 min"})
    assert differences(out, whole.folder) == []
    assert all(run.settings.genome.ctcf.is_file() for run in genome.runs.values())
    more = sliplink.simulate_many(
        [sliplink.Plan(sliplink.load_settings(config, {"replicas": 2}), out, "1d")]
    )[0]
    assert more.finished and [len(run.replicas) for run in more.runs.values()] == [2, 2, 2]


def test_it_goes_on_only_as_a_whole_and_with_its_own_input(whole, out, tmp_path, cli):
    shutil.copytree(whole.folder, out)
    assert "part of a genome" in cli("resume", out / "chromosomes/chr1").stderr
    assert "genome.only" in cli("resume", out, "--set", "genome.only=1").stderr
    for other in ({"sizes": SIZES | {"chr1": 800_400, "chrY": 99_000}}, {"sites": SITES[1:]}):
        result = cli("kmc", write_genome(tmp_path, **other), "-o", out, "--resume")
        assert result.returncode == 2 and "other input files" in result.stderr
    assert differences(out, whole.folder) == []


class Cut(BaseException):
    pass


@pytest.mark.parametrize("extending", [False, True])
def test_cut_off_at_any_small_file_it_ends_the_same(config, whole, out, monkeypatch, extending):
    settings, write = sliplink.load_settings(config), files.write_atomically

    def finish():
        return sliplink.simulate_many([sliplink.Plan(settings, out, "1d")])

    for allowed in (1, 2, 3) if extending else (0, 4, 9, 10):
        shutil.rmtree(out, ignore_errors=True)
        if extending:
            simulate(config, out, {"duration": "8 min"})
        left = iter(range(allowed))

        def write_some(path, *rest, left=left, **options):
            if next(left, None) is None:
                path.with_name(f"{path.name}.99.partial").touch()
                raise Cut
            write(path, *rest, **options)

        with monkeypatch.context() as patch, pytest.raises(Cut):
            patch.setattr(files, "write_atomically", write_some)
            finish()
        sliplink.resume(out) if extending else finish()
        assert differences(out, whole.folder) == []


def test_a_sweep_has_a_genome_at_each_point_and_reads_the_sites_once(
    config, whole, out, monkeypatch
):
    reads, read = [], locus.read_ctcf_sites
    monkeypatch.setattr(locus, "read_ctcf_sites", lambda *a, **k: reads.append(a) or read(*a, **k))
    sweep = simulate(config, out, {"sweep.links.spacing": ["50 kbp", "100 kbp"]})
    assert len(reads) == 1
    assert differences(sweep.runs[1].folder, whole.folder) == []
    assert sweep.table()["bound_links"][1] == whole.summary["bound_links"]["mean"]
    before = (out / "sweep.csv").read_text()
    assert len(before.splitlines()) == 3
    assert sliplink.resume(sweep.runs[0].folder, {"replicas": 2}).finished
    assert (out / "sweep.csv").read_text() != before


def test_edits_and_a_track_reach_their_own_chromosomes(config, out, tmp_path, caplog):
    track = tmp_path / "track.bedGraph"
    track.write_text("chr1 10000 12000 1\nchr2 50000 52000 3\n")
    changes = {
        "genome.only": ["chr1", "chr2"],
        "genome.delete": ["1:100,010", "chrX:100,010"],
        "genome.invert": "chr2:250kb-350kb",
        "genome.loading": track,
    }
    with caplog.at_level("INFO", "sliplink"):
        two, one = (run.layout for run in simulate(config, out, changes).runs.values())
    assert (one.ctcf_site.tolist(), two.ctcf_strand.tolist()) == ([300], [1, 1])
    assert (one.loading.argmax(), two.loading.argmax()) == (10, 50)
    assert "genome.only leaves chrX out" in caplog.text


def test_names_never_lead_out_of_the_folder(tmp_path, out):
    names = ["../../up", "a/b", "a_b", "..", "HLA-A*01:01", "L" * 300]
    config = write_genome(tmp_path, dict.fromkeys(names, 60_000))
    genome = simulate(config, out, {"genome.ctcf": None})
    assert [run.settings.genome.span.chrom for run in genome.runs.values()] == names
    assert {run.folder.resolve() for run in genome.runs.values()} == set(
        (out / "chromosomes").resolve().iterdir()
    )
    assert len(list((out / "chromosomes").iterdir())) == len(names)


@pytest.mark.parametrize(
    ("sizes", "assignments", "said"),
    [
        (SIZES | {"chrX": 300_000}, ["genome.only=1"], "chrX:300,010, but .* different assemblies"),
        ({"2L": 400_000}, [], "no chromosome in common"),
        (SIZES | {"1": 800_000}, [], "line 6: 1 is already on line 2, as chr1"),
        (SIZES, ["genome.region=chr1:0-1000"], "both say what to simulate"),
        (SIZES, ["genome.chromosomes="], "needs genome.region or"),
        (SIZES, ["genome.only=chr7"], "genome.only: .* nothing on chr7"),
        (SIZES, ["genome.only=[]"], "names no chromosome"),
        (SIZES, ["genome.only=chrUn_1"], "no site on chrUn_1"),
        (SIZES, ["genome.only=MT"], "one link needs"),
        (SIZES, ["genome.strand_column=none"], "no site with a strand"),
        (SIZES, ["genome.delete=100010"], "needs its chromosome"),
        (SIZES, ["genome.delete=chr7:100"], "genome.delete: .* nothing on chr7"),
        (SIZES, ["genome.delete=chr1:900000"], "lies outside"),
        (SIZES, ["genome.invert=chr1:5"], "names none"),
        (SIZES, ["genome.invert=chrUn_1:5"], "has none"),
        (SIZES, ["links.spacing="], "links.spacing: .* by length"),
        (SIZES, ["links.spacing=", "links.count=50"], "links.count: .* by length"),
        (SIZES, ["links.population=open"], "links.population"),
        (SIZES, ["links.positions=5 kbp"], "links.positions means places on one fiber"),
        (SIZES, ["links.loading=site"], "links.loading"),
        (SIZES, ["links.start=nested"], "links.start"),
        (SIZES, ["ctcf.reverse=5 kbp"], "ctcf.reverse"),
    ],
)
def test_bad_input_gives_one_message_and_no_folder(tmp_path, out, cli, sizes, assignments, said):
    options = [word for assignment in assignments for word in ("--set", assignment)]
    result = cli("kmc", write_genome(tmp_path, sizes), "-o", out, *options)
    assert result.returncode == 2 and not out.exists()
    (line,) = result.stderr.splitlines()
    assert re.search(said, line)


def test_what_needs_one_fiber_says_so(config, whole, out, cli):
    for arguments, said in (
        (["run", config, "-o", out], "for the 1D model"),
        (["kmc", config, "-o", out, "--from", whole.folder], "cannot start from another run"),
        (["deck", whole.folder, "-o", out], "whole genome in 1D"),
        (["movie", whole.folder], "chromosomes/chr1"),
    ):
        result = cli(*arguments)
        assert result.returncode == 2 and said in result.stderr and not out.exists()
    with pytest.raises(sliplink.InputError, match="loading_rule"):
        simulate(config, out, loading_rule=np.ones_like)
