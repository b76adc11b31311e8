"""The examples in the README and the docs give the output that they show."""

import doctest
import re
import shlex
import shutil
from contextlib import suppress
from pathlib import Path

import pytest

from denguekit.cli import main
from denguekit.model import limits
from denguekit.series import limits as series_limits

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def pages_with(words):
    pages = [page for page in PAGES if words in page.read_text(encoding="utf-8")]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def with_its_files(page):
    """A YAML or CSV block is the file that the paragraph before it names first."""
    text = page.read_text(encoding="utf-8")
    shutil.copytree(ROOT / "examples", "examples")
    for paragraph, body in re.findall(r"\n\n((?:.+\n)+)\n```(?:yaml|csv)\n((?s:.*?))```", text):
        Path(re.search(r"`(\w+\.(?:yaml|csv))`", paragraph)[1]).write_text(body, encoding="utf-8")
    return text


@pages_with("```console")
def test_commands(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = with_its_files(page)
    for block in re.findall(r"```console\n(.*?)```", text, re.DOTALL):
        for command, shown in re.findall(r"\$ denguekit (.*)\n((?:[^$].*\n)*)", block):
            with suppress(SystemExit):
                main(shlex.split(command))
            printed = "".join(capsys.readouterr())
            pattern = ".*".join(map(re.escape, re.split(r"\.\.\.\n", shown)))
            assert re.fullmatch(pattern, printed, re.DOTALL), f"{command}\n{printed}"


@pages_with("```pycon")
def test_python(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with_its_files(page)
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


@pages_with("](")
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#:]+)\)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists()


@pytest.mark.parametrize(("page", "module"), [("model-file", limits), ("data", series_limits)])
def test_the_limits_are_the_documented_ones(page, module):
    table = (ROOT / f"docs/{page}.md").read_text(encoding="utf-8").partition("## Limits")[2]
    stated = {f"{value:,}" for name, value in vars(module).items() if name.isupper()}
    assert stated <= set(re.findall(r"\d+(?:,\d{3})*", table))
