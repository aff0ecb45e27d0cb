"""Runs the examples in the manual and in the docstrings."""

import dataclasses
import doctest
import inspect
import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import survmap
from survmap.cli import main
from survmap.objectives import OBJECTIVES

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def as_pattern(output):
    """Times vary, and three dots stand for the rest of a line."""
    pattern = re.escape(output).replace(r"\ \.\.\.", ".*")
    return re.sub(r"\d+\\\.\d\d\\ s\b", r"[\\d.]+ s", pattern)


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
            assert re.search(as_pattern(block), printed), printed
        for line in re.findall(r"(?m)^survmap (.*)", block.replace("\\\n", "")) if language == "sh" else ():
            ran = run(*shlex.split(line, comments=True))
            assert ran.exit_code == int(line.partition("# exit ")[2] or 0), line + ran.output
            assert "crashed" not in ran.stderr
            printed = ran.stdout
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("command", ["", *main.commands])
def test_each_help_has_an_example_that_runs(command, run, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    example = run(*command.split(), "--help").stdout.partition("Example:\n")[2].replace("\\\n", "")
    assert f"survmap {command}" in example
    for line in example.splitlines():
        ran = run(*shlex.split(line)[1:])
        # The example network is not survivable today, which is what these are there to show.
        assert ran.exit_code == (command in ("verify", "traffic", "maintenance")) and ran.stdout, ran.output


def test_the_help_explains_every_objective_and_failure_model(run):
    text = run("solve", "--help").stdout
    for name in (*OBJECTIVES, "fiber, or link", "srlg, or span", "node", "double"):
        assert re.search(rf"(?m)^ +{name}  +\w+ \w+", text), name


def test_the_demo_writes_its_page(run, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "build").mkdir()
    recipe = (ROOT / "Makefile").read_text().replace("\\\n", "")
    assert run(*shlex.split(re.search(r"\$\(BIN\)/survmap (.*)", recipe)[1])).exit_code == 0
    page = (tmp_path / "build" / "plan.html").read_text("utf-8")
    assert "Survivable, once this plan is carried out, but with no room to spare" in page
    assert 'class="warning survivable"' in page and "cuts off router Norden" in page
    assert "Added delay" in page and "shared ducts (none were given)" in page and "(exact)" not in page


@pytest.mark.parametrize("name", survmap.__all__)
def test_each_public_name_is_documented_with_an_example_that_runs(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    public = getattr(survmap, name)
    assert f"::: survmap.{name}\n" in (ROOT / "docs" / "api.md").read_text("utf-8")
    if inspect.isfunction(public) or dataclasses.is_dataclass(public):
        parameters = set(inspect.signature(public).parameters) - {"listed_routers"}
        assert parameters <= set(re.findall(r"(?m)^ +(\w+): ", public.__doc__))
    example = doctest.DocTestParser().get_doctest(public.__doc__, {"survmap": survmap}, name, None, None)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted > outcome.failed == 0


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_each_script_is_short_public_and_runs(script, tmp_path, monkeypatch, capsys):
    text = script.read_text("utf-8")
    assert len(text.splitlines()) <= 35 and not re.search(r"from survmap\.|import survmap\.|\._[a-z]", text)
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out
