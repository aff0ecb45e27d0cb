"""The page in Chromium, for five networks that the command itself has answered."""

import dataclasses
import datetime
import json
import re
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from oracle import tiny_backbone

import survmap
from survmap import Demand, Fiber, Link, MappingProblem, Node, Srlg
from survmap.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
HOSTILE = '</script><img src="x.png" onerror="window.ran=1"><!--$data'
NETWORKS = {
    "survivable": ("Survivable, once", "solve --objective changes --max-utilization 1"),
    "infeasible": ("Infeasible", "solve --failures double --allow-unavoidable"),
    "repaired": ("Survivable, once", "repair --max-utilization 0.9"),
    "overloaded": ("Connected, but overloaded", "solve --objective changes"),
    "exposed": ("Still exposed", "solve --allow-unavoidable --objective km"),
}


def germany(name):
    """With a hostile name for Norden, which every answer has to speak of, and for a link and a duct."""
    files = [EXAMPLES / file for file in ("germany50.gml", "nobel-germany.csv", "nobel-germany-demands.csv")]
    problem = survmap.load_layers(*files[:2], demands=files[2])
    text = json.dumps(problem.to_dict()).replace('"Norden"', json.dumps(HOSTILE))
    problem = MappingProblem.from_dict(json.loads(text.replace('"l13"', json.dumps(f"l13{HOSTILE}"))))
    if name == "repaired":
        return problem.replace(links=[link for link in problem.links if link.id != "l12"])
    if name == "exposed":
        return problem.replace(srlgs=[Srlg(f"duct{HOSTILE}", ("f78", "f79"))], failures=["span"])
    return problem


def answered(folder, problem, command):
    """Runs the command, and then those that give the page's figures as JSON."""

    def ask(*arguments):
        return json.loads(
            CliRunner().invoke(main, [*map(str, arguments), "--json"], catch_exceptions=False).stdout
        )

    given, result, page = folder / "net.json", folder / "result.json", folder / "plan.html"
    survmap.save(problem, given)
    name, *flags = command.split()
    final = folder / "repaired.json" if name == "repair" else given
    outputs = ["-o", final, "--result", result] if name == "repair" else ["-o", result]
    answer = ask(name, given, *flags, *outputs, "--report", page)
    return SimpleNamespace(
        page=page,
        answer=answer,
        today=problem,
        problem=survmap.load_problem(final),
        result=json.loads(result.read_text()),
        traffic=ask("traffic", final, result),
        downtime=ask("availability", final, result),
    )


def rows(page, table):
    while page.locator(f"#{table} footer button:visible").count():
        page.locator(f"#{table} footer button").click()
    return page.eval_on_selector_all(
        f"#{table} tbody tr", "rows => rows.map(r => [...r.cells].map(c => c.textContent))"
    )


def number(text):
    return float(text.replace(",", "").removesuffix("%"))


def effect(page):
    return [page.locator(f"#{name} li").all_inner_texts() for name in ("lost", "cut-off")]


def sheets(page, paper):
    found = re.findall(rb"/Type /Page\b", page.pdf(format=paper))
    assert found, "the PDF's pages are compressed, and cannot be counted this way"
    return len(found)


def sites(problem, link, route):
    fibers, path = {fiber.id: fiber for fiber in problem.fibers}, [link.source]
    for fiber in map(fibers.get, route):
        path.append(fiber.target if path[-1] == fiber.source else fiber.source)
    return " > ".join(path), sum(fibers[fiber].length_km for fiber in route)


def check_figures(page, case):
    result, problem = case.result, case.problem
    exposed = {router for violation in result["violations"] for router in violation["cut_off"]}
    assert page.inner_text("#figure-exposed") == f"{len(exposed)} of {len(problem.routers)}"
    assert number(page.inner_text("#figure-load")) == pytest.approx(
        100 * case.traffic["worst_utilization"], abs=0.051
    )
    assert number(page.inner_text("#figure-downtime")) == pytest.approx(
        case.downtime["minutes_a_year"], rel=0.006
    )
    assert sorted(int(row[1]) for row in rows(page, "violations")) == sorted(
        len(v["cut_off"]) for v in result["violations"]
    )
    assert sorted(number(row[3]) for row in rows(page, "link-loads")) == pytest.approx(
        sorted(100 * link["worst_utilization"] for link in case.traffic["by_link"]), abs=0.051
    )
    assert [number(row[1]) for row in rows(page, "causes")] == pytest.approx(
        [risk["minutes_a_year"] for risk in case.downtime["by_risk"]], rel=0.006
    )
    assert [row[1] for row in rows(page, "routes")] == [
        sites(problem, k, result["routes"][k.id])[0] for k in problem.links
    ]
    if result["certificate"]:
        assert page.inner_text("#reason") == result["certificate"]["reason"]
        assert [row[0] for row in rows(page, "sets")] == [
            ", ".join(cut) for cut in result["certificate"]["cuts"]
        ]
        assert page.locator("#changes").count() == 0 and page.locator("#map .named").count() == 1
        return
    moved = {link.id: link for link in case.today.links if link.id in case.answer["moves"]}
    assert moved and len(rows(page, "moves")) == len(moved)
    for row in rows(page, "moves"):
        link = moved[row[0].rpartition(" (")[0]]
        (old, old_km), (new, km) = (sites(problem, link, r) for r in (link.route, result["routes"][link.id]))
        assert (row[1], row[3]) == (old, new)
        assert [number(row[2]), number(row[4])] == pytest.approx([old_km, km], abs=0.51)
    built = {row[0].split()[0]: number(row[2]) for row in rows(page, "builds")}
    assert built == pytest.approx(case.answer.get("added_km", {}), abs=0.51)
    assert sum(number(row[2]) for row in rows(page, "upgrades")) == case.answer.get("total_added_gbps", 0)


def check_keyboard(page):
    def focused():
        return page.evaluate("document.activeElement.id || document.activeElement.tagName")

    def tab_to(stop):
        assert any(page.keyboard.press("Tab") or focused() == stop for _ in range(120)), stop

    stops = []
    while len(stops) < 120 and (not stops or stops[-1] != "BODY"):
        page.keyboard.press("Tab")
        stops.append(focused())
    assert stops[-1] == "BODY" and stops.count("TR") == page.locator("table").count()
    assert {"map", "failure", "view-links", "zoom-in"} <= set(stops)

    tab_to("failure")
    page.keyboard.type("f79")
    page.keyboard.press("Enter")
    assert "Down: fiber f79 (" in page.inner_text("#effect") and page.locator("#map.zoomed").count()
    page.keyboard.type("f78")
    page.keyboard.press("Shift+Enter")
    assert effect(page)[1] == [HOSTILE]

    tab_to("TR")
    page.keyboard.press("End")
    failure = page.evaluate("document.activeElement.cells[0].textContent")
    page.keyboard.press("Enter")
    assert focused() == "effect" and re.search(r"f\d+|duct", failure)[0] in page.inner_text("#effect")
    page.keyboard.press("Escape")
    assert page.evaluate("document.activeElement.cells[0].textContent") == failure


@pytest.mark.parametrize("name", NETWORKS)
def test_the_page_of_each_kind_of_network(name, opened, tmp_path):
    title, command = NETWORKS[name]
    case = answered(tmp_path, germany(name), command)
    page = opened(case.page)
    assert page.inner_text("h1").startswith(title)
    is_full = "no room to spare" in page.inner_text("h1")
    assert page.locator("#verdict.good").count() == (title.startswith("Survivable") and not is_full)
    assert bool(case.answer.get("added")) == (name == "repaired")
    assert page.locator("#next").count() or name not in ("infeasible", "overloaded")
    check_figures(page, case)
    page.reload()
    check_keyboard(page)
    assert HOSTILE in page.inner_text("main")
    assert page.locator("img").count() == 0 and page.evaluate("window.ran") is None
    assert sheets(page, "Letter") <= 2
    page.set_viewport_size({"width": 390, "height": 844})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.fixture
def today(opened, tmp_path):
    survmap.write_report(germany("overloaded"), None, tmp_path / "today.html")
    return opened(tmp_path / "today.html")


def test_a_click_on_the_map_fails_what_is_there(today):
    today.locator("#map").scroll_into_view_if_needed()
    middle = today.evaluate("map.geometries[data.fibers.findIndex((fiber) => fiber.id === 'f79')][1]")
    today.click("#map", position=dict(zip("xy", middle, strict=True)))
    assert effect(today) == [[f"l12 ({HOSTILE}–Bremen)", f"l13{HOSTILE} ({HOSTILE}–Dortmund)"], [HOSTILE]]
    today.click("#view-links")
    assert today.locator("#map .link").count() == 1 and today.locator("#map .fiber").count() == 0


def test_no_route_is_drawn_over_a_warning(today):
    today.locator("#routes tbody tr").first.click()
    order = today.eval_on_selector_all(
        "#map path", "paths => paths.map((path) => path.getAttribute('class'))"
    )
    assert order.index("splitting") > order.index("chosen") > order.index("fiber")


def test_a_table_sorts_by_value(today):
    today.get_by_role("button", name="km", exact=True).last.click()
    lengths = [number(row[-1]) for row in rows(today, "loads")]
    assert lengths == sorted(lengths, reverse=True) and len(lengths) == 88


def test_a_drawn_fiber_keeps_its_course(opened, tmp_path):
    problem = survmap.load_layers(EXAMPLES / "valley.geojson", EXAMPLES / "valley-links.csv")
    survmap.write_report(problem, survmap.solve(problem), tmp_path / "valley.html")
    page = opened(tmp_path / "valley.html")
    drawn = page.evaluate("map.geometries.map((points) => points.length)")
    assert all(count >= len(fiber.geometry) for count, fiber in zip(drawn, problem.fibers, strict=True))
    assert rows(page, "groups")[0][0].startswith("trench1") and page.locator("#map .cause").count() == 1


def test_the_most_crowded_decision_prints_on_two_pages(opened, tmp_path, ticking):
    """Long names, and every kind of change, section and note at once."""
    names = [
        f"Exchange {n} on the Old Northern Trunk Road, second chamber past the bridge" for n in range(36)
    ]
    nodes = [Node(name, n % 6 / 10, n // 6 / 10) for n, name in enumerate(names)]
    ends = (
        [(n, n + 1) for n in range(29)]
        + [(n, n + 6) for n in range(24)]
        + [(n, n + 6) for n in range(24, 30)]
    )
    fibers = [Fiber(f"{'cable-' * 6}{n}", names[a], names[b], 11) for n, (a, b) in enumerate(ends)]
    links = [Link(f"l{n}", names[n], names[(n + 2) % 36], capacity_gbps=1) for n in range(30)]
    links.append(Link("join", names[0], names[1], capacity_gbps=1))
    links += [Link(f"spur{n}", names[n], names[n - 12], capacity_gbps=1) for n in range(32, 36)]
    duct = Srlg("duct", tuple(f.id for f in fibers if {f.source, f.target} & set(names[:2])))
    problem = MappingProblem(
        nodes, fibers, links, [duct], ["span"], [Demand(names[0], b, 50) for b in names[1:]]
    )
    routes = survmap.solve(problem, "shortest-path").mapping
    account = survmap.Account(notes=tuple(f"{name} was left out. " * 9 for name in names))
    problem = problem.replace(
        links=[dataclasses.replace(k, route=routes[k.id]) for k in links], account=account
    )
    found = survmap.repair(problem, fibers=True, allow_unavoidable=True, max_utilization=1, time_limit=8)
    survmap.write_report(problem, found, tmp_path / "crowded.html", name=" and ".join(names[:4]))
    page = opened(tmp_path / "crowded.html")
    assert all(
        page.locator(f"#{table} table").count() for table in ("digs", "builds", "upgrades", "violations")
    )
    assert sheets(page, "Letter") == sheets(page, "A4") == 2
    page.emulate_media(media="print")
    # Padding below a text that is cut short would show half of its next line.
    assert page.locator("#today").evaluate("warning => getComputedStyle(warning).paddingBottom") == "0px"
    assert datetime.date.fromisoformat(page.inner_text("#masthead time")) and page.is_visible(
        "#masthead strong"
    )


@pytest.mark.parametrize("seed", [6, 13, 20])
def test_the_map_fails_routers_and_leases_as_the_verifier_does(seed, opened, tmp_path):
    problem = tiny_backbone(seed).replace(caveats=["Tunnels are left out."])
    result = survmap.solve(problem, "shortest-path")
    survmap.write_report(problem, result, tmp_path / "plan.html")
    page = opened(tmp_path / "plan.html")
    assert page.inner_text("#verdict .caveat") == "Caveat: Tunnels are left out."
    choices = page.evaluate("data.tables.violations.rows.map((row) => [row[0], row[2]])")
    assert len(choices) == result.breaking_count > 0
    for choice, cut_off in choices:
        page.evaluate("(choice) => choose(choice)", choice)
        assert page.locator("#cut-off li").count() == cut_off, choice


def test_one_router_of_a_site_can_be_failed(opened, tmp_path):
    problem = survmap.generate("nsfnet", backbone="two-plane", degree=3)
    survmap.write_report(problem, survmap.solve(problem), tmp_path / "plan.html")
    page = opened(tmp_path / "plan.html")
    page.fill("#failure", "Boulder")
    page.press("#failure", "Enter")
    page.click(".site-routers button:has-text('Boulder-b')")
    assert "Down: router Boulder-b." in page.inner_text("#effect")
    assert page.locator("#lost li").count() == sum("Boulder-b" in (k.source, k.target) for k in problem.links)


def test_the_page_shows_a_domain_and_says_which_a_failure_breaks(opened, tmp_path):
    problem = survmap.generate("nsfnet", routers=5, degree=2, slices=3, seed=1)
    result = survmap.solve(problem, "shortest-path")
    survmap.write_report(problem, result, tmp_path / "plan.html")
    page, first = opened(tmp_path / "plan.html"), result.violations[0]
    page.locator("#domain-list tbody tr").first.click()
    assert page.locator("#members li").count() == 5 and page.locator("#map .chosen").count() == 1
    page.fill("#failure", first.fibers[0])
    page.press("#failure", "Enter")
    assert f"Domain {first.domain} breaks, and cuts off {first.cut_off[0]}" in page.inner_text("#effect")
