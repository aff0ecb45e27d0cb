import dataclasses
import html
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure
from oracle import pairs, with_rates, with_traffic

import survmap
from survmap import MappingProblem, Node, Srlg
from survmap.core.network import Network
from survmap.report.layout import Layout

NASTY = "</script><b>$\\x$"


@pytest.fixture
def problem():
    ring = [("A", "B"), ("B", "=1+1"), ("=1+1", "A"), ("A", NASTY)]
    return MappingProblem.from_edges(ring, ring, srlgs=[Srlg("duct", ("f0", "f1"))])


def test_a_false_claim_is_not_repeated(problem, tmp_path):
    claim = dataclasses.replace(survmap.solve(problem), status="survivable", certificate=None)
    survmap.write_report(problem, claim, tmp_path / "report.html")
    assert "<h1>Unknown" in (tmp_path / "report.html").read_text("utf-8")


def test_the_page_takes_a_repair_or_no_result(crossed, tmp_path):
    survmap.write_report(crossed, survmap.repair(crossed), tmp_path / "repair.html", name="Square")
    text = (tmp_path / "repair.html").read_text("utf-8")
    assert "To do: build 1 IP link." in text and "<title>Square: Survivable" in text
    survmap.write_report(crossed, None, tmp_path / "today.html")
    assert "<h1>Unknown: no link has a route today" in (tmp_path / "today.html").read_text("utf-8")


def test_a_page_from_a_stored_repair_still_says_what_to_build(crossed, tmp_path):
    repaired = survmap.repair(crossed).problem
    survmap.write_report(repaired, survmap.solve(repaired), tmp_path / "report.html")
    assert "To do: build 1 IP link." in (tmp_path / "report.html").read_text("utf-8")


def test_moves_that_safety_does_not_need_are_called_optional(tmp_path):
    problem = MappingProblem.from_edges(pairs("AB AB AC CB"), pairs("AB AB"))
    routes = [("f0",), ("f2", "f3")]
    problem = problem.replace(
        links=[dataclasses.replace(k, route=r) for k, r in zip(problem.links, routes, strict=True)]
    )
    survmap.write_report(problem, survmap.solve(problem), tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text("utf-8")
    assert "<h1>Survivable today" in text and "Optional: move " in text


def test_answers_show_in_a_notebook_with_names_as_text(problem):
    problem = with_rates(with_traffic(problem, 0), 0)
    result = survmap.solve(problem, allow_unavoidable=True)
    answers = {
        result.status: result,
        "Losing fiber f3": survmap.solve(problem.replace(failures=["link"], srlgs=[])),
        "cuts off": survmap.verify(problem, result),
        f"{survmap.traffic(problem, result).worst_utilization:.1%}": survmap.traffic(problem, result),
        "minutes a year": survmap.availability(problem, result),
        "No IP link can help": survmap.repair(problem),
    }
    for words, answer in answers.items():
        shown = ElementTree.fromstring(f"<cell>{answer._repr_html_()}</cell>")
        assert words in "".join(shown.itertext()) and shown.find(".//b") is None
    assert html.escape(NASTY) in result._repr_html_() and "still exposed" in result._repr_html_()


def test_a_plant_across_the_date_line_is_drawn_in_one_piece():
    nodes = [Node("A", 179, -17), Node("B", -179, -17), Node("C", 178, -18)]
    points = Layout(Network(MappingProblem(nodes, [], []))).points
    assert points[2, 0] < points[0, 0] < points[1, 0] < points[2, 0] + 3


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
