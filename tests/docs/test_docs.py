"""The docs' examples run, their links lead somewhere, and the API page is complete."""

import doctest
import re
import subprocess
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from conftest import BIN, ENVIRONMENT

import sliplink
from sliplink.settings import schema

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Blocks fenced as `python` or `sh tested` are run. Others, such as `python no-run`, are not.
BLOCK = re.compile(r"^```(python|sh tested)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_the_examples_of_a_page_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    environment = ENVIRONMENT | {"PATH": f"{BIN}:{ENVIRONMENT['PATH']}"}
    names = {"__name__": "__main__"}
    for language, code in BLOCK.findall(page.read_text()):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        else:
            shell = subprocess.run(["bash", "-ec", code], env=environment, capture_output=True)
            assert shell.returncode == 0, shell.stderr.decode()
    plt.close("all")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_api_page_names_all_that_is_public():
    page = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in sliplink.__all__ if f"`{name}`" not in page] == []


def test_the_example_in_the_settings_docstring():
    result = doctest.testmod(schema)
    assert result.attempted and not result.failed
