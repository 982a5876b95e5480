"""The manual's commands and examples run, and what it names exists."""

import os
import re
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

import falsework

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page):
    found = re.findall(r"^```(sh|python)\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)
    # The README's set-up commands are run by .ci/run, and the tests already have their environment.
    return [(kind, code.replace("source .venv/bin/activate", "")) for kind, code in found if "-m venv" not in code]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_a_pages_examples_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    names = {"__name__": "example"}
    for kind, code in blocks(page):
        if kind == "python":
            exec(compile(code, page.name, "exec"), names)
        else:
            done = subprocess.run(["bash", "-e", "-c", code], capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_theory_names_real_functions():
    names = re.findall(
        r"`((?:collapse|kernels|mesh|model|solver|studies)\.\w+[\w.]*)`", text_of(ROOT / "docs/theory.md")
    )
    assert len(names) > 20
    for name in names:
        package, module, *attributes = name.split(".")
        assert reduce(getattr, attributes, import_module(f"falsework.{package}.{module}"))


def test_every_public_name_loads_and_is_in_the_reference():
    reference = text_of(ROOT / "docs/api.md")
    for name in set(falsework.__all__) - {"__version__"}:
        assert getattr(falsework, name)
        assert re.search(rf"`{name}\b", reference), name
