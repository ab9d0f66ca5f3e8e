"""The ChIA-PET files, fetched from a local stand-in for GEO."""

import gzip
import http.server
import threading

import numpy as np
import pandas as pd
import pytest

from sliplink.figures import downloads

CTCF_PATH = "/GSM1872886/suppl/GSM1872886_GM12878_CTCF_PET_clusters.txt.gz"
POL2_PATH = "/GSM1872887/suppl/GSM1872887_GM12878_RNAPII_PET_clusters.txt.gz"


def clusters(decay_kbp):
    """One loop in each 5 kbp bin, with a PET count that decays exponentially."""
    rows = [
        f"chr1\t1000\t2000\tchr1\t{1000 + size}\t{2000 + size}\t"
        f"{round(1e6 * np.exp(-size / 1e3 / decay_kbp))}\n"
        for size in range(2500, 1_000_000, 5000)
    ]
    return "".join(rows).encode()


@pytest.fixture
def geo(tmp_path, monkeypatch):
    class Geo(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            body = server.files.get(self.path)
            self.send_response(200 if body else 404)
            self.end_headers()
            self.wfile.write(body or b"")

        def log_message(self, *_):
            pass

    server = http.server.HTTPServer(("127.0.0.1", 0), Geo)
    server.asked = []
    server.files = {CTCF_PATH: gzip.compress(clusters(300)), POL2_PATH: gzip.compress(clusters(90))}
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setattr(downloads, "GEO", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setattr(downloads.platformdirs, "user_cache_path", lambda _: tmp_path / "cache")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield server
    server.shutdown()
    server.server_close()


def test_each_file_is_downloaded_once_and_then_serves_offline(geo):
    for offline in (False, False, True):
        for key in ("chiapet", "pol2"):
            assert len(downloads.find_loops(key, None, offline)) == 200
    assert geo.asked == [CTCF_PATH, POL2_PATH]


def test_the_downloaded_loops_are_fitted(geo, cli, tmp_path):
    assert cli("figure", "fig1d", "-o", tmp_path).returncode == 0
    values = pd.read_csv(tmp_path / "fig1d_values.csv", index_col="quantity")["value"]
    assert values["sum of PETs: decay length (kbp)"] == pytest.approx(300, rel=1e-3)


@pytest.mark.parametrize("served", [None, b"<html>Come back later</html>", "cut"])
def test_a_bad_download_is_not_kept(geo, caplog, served):
    whole = geo.files[CTCF_PATH]
    geo.files[CTCF_PATH] = whole[:500] if served == "cut" else served
    assert downloads.find_loops("chiapet", None, offline=False) is None
    assert "--chiapet FILE" in caplog.text
    geo.files[CTCF_PATH] = whole
    assert len(downloads.find_loops("chiapet", None, offline=False)) == 200


def test_offline_it_says_what_to_supply_and_draws_the_rest(geo, cli, tmp_path):
    named = tmp_path / "pol $_^2$ é.bedpe"
    named.write_bytes(clusters(90))
    done = cli("figure", "figS8", "-o", tmp_path, "--offline", "--pol2", named)
    assert done.returncode == 0
    assert "GSM1872886_GM12878_CTCF_PET_clusters.txt.gz" in done.stderr
    assert "GSM1872887" not in done.stderr
    written = {path.name for path in tmp_path.glob("figS8*")}
    assert written == {"figS8.png", "figS8.pdf", "figS8b.csv", "figS8_values.csv"}
    assert geo.asked == []


def test_a_named_file_that_is_missing_is_refused_before_any_work(geo, cli, tmp_path):
    done = cli("figure", "all", "-o", tmp_path / "out", "--chiapet", tmp_path / "absent.bedpe")
    assert done.returncode == 2
    assert "absent.bedpe" in done.stderr
    assert not (tmp_path / "out").exists()
