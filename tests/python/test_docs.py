"""Runs the Python blocks of each page in order. A text block just after one is what it prints."""

import inspect
import re
from pathlib import Path

import pytest

import lagcorr
import lagcorr.dask

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)
PAGES = [
    page for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")] if BLOCK.search(page.read_text())
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_snippets(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    variables = {}
    for code, printed in BLOCK.findall(page.read_text()):
        exec(compile(code, page.name, "exec"), variables)
        output = capsys.readouterr().out
        assert output == printed or not printed


def test_the_manual_is_among_the_pages():
    assert ROOT / "docs/python.md" in PAGES


@pytest.mark.parametrize("module", [lagcorr, lagcorr.dask])
def test_everything_public_has_a_docstring(module):
    for name in module.__all__:
        thing = getattr(module, name)
        assert thing.__doc__, name
        for member, value in vars(thing).items():
            if not member.startswith("_") and (inspect.isfunction(value) or hasattr(value, "fget")):
                assert value.__doc__, f"{name}.{member}"
