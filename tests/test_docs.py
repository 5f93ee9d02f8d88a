"""The examples in the README and the docs run, print what they show, and link to things that exist."""

import re
import shlex

import pytest

from needs import ROOT
from xlpricer.cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def pages_with(*languages):
    return [
        pytest.param(page, id=page.name) for page in PAGES if any(blocks(page, each) for each in languages)
    ]


def run_python(code, names, capsys):
    exec(code, names)
    printed = capsys.readouterr().out
    for shown in re.findall(r"print\(.*\)  # (.+)$", code, re.M):
        assert shown in printed


def run_console(text, capsys):
    for command, shown in re.findall(r"^\$ xlpricer (.*)\n((?:[^$].*\n)*)", text.replace("\\\n", ""), re.M):
        assert main(shlex.split(command)) == 0, command
        printed = " ".join(capsys.readouterr().out.split())
        for line in shown.splitlines():
            assert " ".join(line.split()) in printed, command


@pytest.mark.parametrize("page", pages_with("python", "console"))
def test_examples_run_in_order(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, text in re.findall(
        r"^```(python|console)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S
    ):
        if language == "python":
            run_python(text, names, capsys)
        else:
            run_console(text, capsys)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
