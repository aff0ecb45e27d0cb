"""Runs the examples in the manual and in the docstrings."""

import doctest
import importlib
import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

import survmap

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, run, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    text, printed, names = page.read_text("utf-8"), "", {}
    for language, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", text):
        if language == "python":
            exec(block, names)
        elif language == "json":
            assert survmap.solve(survmap.MappingProblem.from_dict(json.loads(block))).survivable
        elif language == "text" and printed:
            assert block in printed
        for line in re.findall(r"(?m)^survmap (.*)", block) if language == "sh" else ():
            ran = run(*shlex.split(line, comments=True))
            assert ran.exit_code == int(line.partition("# exit ")[2] or 0), line + ran.output
            assert "crashed" not in ran.stderr
            printed = ran.stdout
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("module", ["model.problem", "core.verifier", "planning.solving", "generating"])
def test_docstring_examples(module):
    outcome = doctest.testmod(importlib.import_module(f"survmap.{module}"))
    assert outcome.attempted > outcome.failed == 0


def test_every_public_name_exists():
    assert all(getattr(survmap, name).__doc__ for name in survmap.__all__)
