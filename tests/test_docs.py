"""The manual's snippets run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
from matplotlib import pyplot

import pacopy_fronts as pf
from pacopy_fronts._cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
HEADING, ENTRY = r"(?m)^#+ (.*)", r"(?m)^::: (.*)"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def pages(wanted):
    return pytest.mark.parametrize("page", list(filter(wanted, PAGES)), ids=lambda page: page.name)


@pages(lambda page: blocks(page, "python"))
def test_python_snippets(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scope = {"__name__": "snippet"}
    for block in blocks(page, "python"):
        exec(compile(block, str(page), "exec"), scope)
    pyplot.close("all")


@pages(lambda page: page.name in ("README.md", "getting-started.md", "command-line.md"))
def test_commands(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"pacopy-fronts (.*)", "".join(blocks(page, "sh")))
    assert commands
    for command in commands:
        try:
            main(shlex.split(command))
        except SystemExit as stop:
            assert not stop.code
    assert (
        list(tmp_path.glob("allee.*")) and "transition at B = 2.0000000" in capsys.readouterr().out
    )


@pages(lambda page: True)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target
        assert path.exists()
        if anchor:
            text = path.read_text("utf-8")
            headings = [name.lower().replace(" ", "-") for name in re.findall(HEADING, text)]
            assert anchor in headings + re.findall(ENTRY, text)


def test_the_reference_lists_every_public_name():
    entries = re.findall(ENTRY, (ROOT / "docs" / "reference.md").read_text("utf-8"))
    assert sorted(entries) == [f"pacopy_fronts.{name}" for name in pf.__all__]
