import dataclasses
import os
import shutil

import pytest
from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright

import survmap
from survmap import MappingProblem, Srlg

CHROMIUM = os.environ.get("CHROMIUM") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
NASTY = "</script><b>$\\x$"


@pytest.fixture
def problem():
    ring = [("A", "B"), ("B", "=1+1"), ("=1+1", "A"), ("A", NASTY)]
    return MappingProblem.from_edges(ring, ring, srlgs=[Srlg("duct", ("f0", "f1"))])


@pytest.fixture
def open_report(tmp_path):
    if not CHROMIUM:
        pytest.skip("needs Chromium on the PATH, or in $CHROMIUM")
    flags = [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
    ]
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=flags).new_page(
            viewport={"width": 1280, "height": 1000}
        )
        trouble = []
        page.on("pageerror", trouble.append)
        page.on("request", lambda request: request.url.startswith("file:") or trouble.append(request.url))

        def open_report(problem, result):
            survmap.write_report(problem, result, tmp_path / "report.html")
            page.goto((tmp_path / "report.html").as_uri())
            return page

        yield open_report
        assert trouble == []


def test_choosing_a_failure_shows_what_it_costs(open_report, problem):
    page = open_report(problem, survmap.solve(problem))

    def effect():
        return [page.locator(f"#{name} li").all_inner_texts() for name in ("lost", "cut-off")]

    assert page.locator("h1").inner_text().startswith("Infeasible")
    assert NASTY in page.locator("#verdict").inner_text()
    assert NASTY in page.locator("#certificate").inner_text()
    assert page.locator("b").count() == 0
    box = page.locator('[data-failure="fiber:3"]').bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    assert effect() == [[f"l3 (A–{NASTY})"], [NASTY]]
    page.select_option("#failure", label="duct")
    assert effect() == [["l0 (A–B)", "l1 (B–=1+1)"], ["B"]]
    page.locator('[data-failure="node:1"]').click()
    assert effect()[1] == []
    page.locator("#violations tbody tr").click()
    assert effect()[1] == [NASTY]


def test_a_false_claim_is_not_repeated(open_report, problem):
    page = open_report(
        problem, dataclasses.replace(survmap.solve(problem), status="survivable", certificate=None)
    )
    assert page.locator("h1").inner_text().startswith("Unknown")


def test_a_result_of_another_problem_is_refused(problem, tmp_path):
    with pytest.raises(survmap.SurvmapError, match="does not fit"):
        survmap.write_report(problem, survmap.solve(survmap.generate()), tmp_path / "report.html")


@pytest.mark.parametrize(("name", "start"), [("map.png", b"\x89PNG"), ("map.svg", b"<?xml")])
def test_images(problem, tmp_path, name, start):
    survmap.write_report(problem, survmap.solve(problem), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_plot_draws_on_the_given_axis(problem):
    ax = Figure().add_subplot()
    assert survmap.plot(problem, survmap.solve(problem), ax=ax) is ax
    assert [text.get_text() for text in ax.texts] == [node.id for node in problem.nodes]
