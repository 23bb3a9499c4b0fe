"""The examples in the manual and in docstrings run, and the manual's links lead somewhere."""

import doctest
import inspect
import re
import runpy
import subprocess
import sys
from importlib import import_module

import pytest
from helpers import ROOT

import cladeweave

SOURCE = ROOT / "src"
WITH_EXAMPLES = [path for path in sorted(SOURCE.rglob("*.py")) if ">>> " in path.read_text("utf-8")]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_api_page_runs_and_lists_every_public_name():
    page = ROOT / "docs" / "api.md"
    result = doctest.testfile(str(page), module_relative=False)
    assert result.attempted and not result.failed
    for name in set(cladeweave.__all__) - {"__version__"}:
        found = getattr(cladeweave, name)
        assert found.__doc__ and (">>> " in found.__doc__ or inspect.isclass(found)), name
        assert f"`{name}`" in page.read_text("utf-8")


@pytest.mark.parametrize("path", WITH_EXAMPLES, ids=lambda path: path.stem)
def test_docstring_examples(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__")
    result = doctest.testmod(import_module(name))
    assert result.attempted and not result.failed


def test_type_checkers_see_the_real_signatures(tmp_path):
    calls = [
        "fastrfs(3, nonsense=1)",
        "estimate_tree('a.fasta', threads='many')",
        "estimate_tree('a.fasta', seed=1).tree.names",
    ]
    (tmp_path / "use.py").write_text("\n".join(["from cladeweave import estimate_tree, fastrfs", *calls]))
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "--no-error-summary", tmp_path / "use.py"]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False).stdout
    assert set(re.findall(r"use\.py:(\d): error", said)) == {"2", "3"}, said


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_conda_file_has_the_pinned_numba():
    version = re.search(r"- numba (\S+)", (ROOT / "envs" / "cladeweave.yaml").read_text())[1]
    assert f"numba=={version}" in (ROOT / "constraints.txt").read_text()


def script(name):
    return runpy.run_path(str(ROOT / "docs" / "scripts" / f"{name}.py"))


def test_the_reference_is_as_the_code_would_write_it():
    for path, text in script("reference")["pages"]().items():
        assert path.read_text("utf-8") == text, "Run `make reference`."


TUTORIAL = script("walk_throughs")


@pytest.mark.parametrize("title", TUTORIAL["walk_throughs"]())
def test_a_walk_through_makes_the_files_that_it_speaks_of(title, tmp_path):
    said = TUTORIAL["follow"](TUTORIAL["walk_throughs"]()[title], tmp_path)
    text = (ROOT / "docs" / "tutorial.md").read_text("utf-8").partition(f"## {title}\n")[2].partition("\n## ")[0]
    summary = re.findall(r"(?m)^(?:Data|Model|Warnings|Tree|Report): .*", text)
    assert set(summary) <= set(said.splitlines())
    named = re.findall(r"`([\w-]+\.(?:nwk|html|svg|pdf|tsv|json|nex))`|\(tutorial-(\w+\.png)\)", text)
    assert len(named) > 1 and {one or other for one, other in named} <= {path.name for path in tmp_path.rglob("*")}
    assert ("warning:" in said) == ("gives a warning" in text)
