import runpy

import numpy as np
import pytest

from sliplink import InputError, Settings, load_settings
from sliplink.settings.files import parse_assignments

TEXT = '# Réglages\nduration = "2 h"\n\n[links]\ncount = 3\nresidence_time = "inf"\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_as_editors_save_them(tmp_path, encoding, newline):
    (tmp_path / "a.toml").write_text(TEXT, encoding=encoding, newline=newline)
    expected = Settings(duration="2 h", links={"count": 3, "residence_time": "inf"})
    assert load_settings(tmp_path / "a.toml") == expected


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("seed = 1\nduration = 2 h", "line 2.*need quotes"),
        ("duration = “2 h”", "straight quotes"),
        ("[links]\nseed = 2", r"links.seed: .* seed \(above the first"),
        ("count = 2", "did you mean links.count"),
        ("[link]\ncount = 2", "did you mean links"),
        ("links = 3", r"must be a table, written \[links\]"),
        ("replicas = 1.5", "replicas: must be a valid integer"),
        ("replicas = true", "replicas"),
        ('[links]\nloading = "middle"', "links.loading: must be 'site' or 'random'"),
        ('[links]\ncount = 2\nspacing = "1 Mbp"', "give one"),
        ('[fiber]\nlength = "3 min"', "fiber.length: .* not a unit for this key"),
        ("[sweep]\nlinks.count = 3", "links.count needs a list"),
        ("[sweep]\nlinks.cuont = [3]", "did you mean links.count"),
        ("[sweep]\nlinks.count = [1, -1]", "links.count: must be greater"),
        ("[genome]\nctcf = 'a.bed'", "needs genome.region or.*genome.chromosomes"),
    ],
)
def test_mistakes_name_the_key_or_the_line(tmp_path, text, said):
    (tmp_path / "a.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=said):
        load_settings(tmp_path / "a.toml")


def test_assignments():
    texts = ["a=3", "b = 2 h", 'c="x=y"', "d=[1 kbp, 2 kbp]", "e=", "f=true", "g=[1, 2]", "h=inf"]
    assert list(parse_assignments(texts).values()) == [
        *(3, "2 h", "x=y", ["1 kbp", "2 kbp"], None, True, [1, 2], float("inf"))
    ]
    with pytest.raises(InputError, match="KEY=VALUE"):
        parse_assignments(["links.count"])


def test_full_settings_read_back(tmp_path):
    settings = Settings(
        duration="0.1234567890123 h",
        links={"positions": "5 kbp", "rebinding_time": "inf"},
        sweep={"links": {"count": [1, 2]}, "seed": [3]},
    )
    (tmp_path / "a.toml").write_text(settings.to_toml())
    assert load_settings(tmp_path / "a.toml") == settings


def test_a_sweep_has_every_combination_until_a_key_is_set(tmp_path):
    (tmp_path / "a.toml").write_text("[sweep]\nseed = [1, 2]\nlinks.count = [3, 4]")

    def points(changes):
        settings = load_settings(tmp_path / "a.toml", changes)
        return [(point.seed, point.links.count) for _, point in settings.points()]

    assert points({}) == [(1, 3), (1, 4), (2, 3), (2, 4)]
    assert points({"links.count": 9}) == [(1, 9), (2, 9)]
    assert points({"sweep.seed": [7]}) == [(7, 3), (7, 4)]


def test_numpy_values_serve_as_settings():
    settings = Settings(seed=np.int64(2), sweep={"links.count": np.arange(1, 3)})
    assert [point.links.count for _, point in settings.points()] == [1, 2]
    assert "seed = 2" in settings.to_toml()


def test_paths_start_at_the_settings_file(tmp_path):
    text = '[genome]\nregion = "chr1:0-9000"\nctcf = "a.bed"\n[sweep]\ngenome.loading = ["b.bed"]'
    (tmp_path / "a.toml").write_text(text)
    [(_, point)] = load_settings(tmp_path / "a.toml").points()
    assert (point.genome.ctcf, point.genome.loading) == (tmp_path / "a.bed", tmp_path / "b.bed")


def test_a_path_that_is_set_starts_at_the_current_folder(tmp_path, monkeypatch):
    (tmp_path / "a.toml").write_text('[genome]\nregion = "chr1:0-9000"\nctcf = "a.bed"')
    (here := tmp_path / "here").mkdir()
    monkeypatch.chdir(here)
    changes = {"genome.loading": "b.bed", "sweep.genome.motifs": ["c.bed"]}
    [(_, point)] = load_settings("../a.toml", changes).points()
    assert point.genome.ctcf.resolve() == tmp_path / "a.bed"
    assert (point.genome.loading, point.genome.motifs) == (here / "b.bed", here / "c.bed")


def test_the_reference_page_is_current(request):
    docs = request.config.rootpath / "docs"
    page = runpy.run_path(str(docs / "make_settings.py"))["page"]()
    assert (docs / "settings.md").read_text("utf-8") == page, "run python docs/make_settings.py"
