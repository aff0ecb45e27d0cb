"""The page's "What if this fails?", in a browser."""

import itertools
import random
from dataclasses import replace

import pytest
from browsing import EXAMPLES, column, fail, failed
from oracle import tiny_backbone

import survmap
from survmap import Demand, Down, Srlg


def test_it_says_which_routes_it_answers_for(plan):
    fail(plan, "f79")
    assert "On the planned routes" in plan.inner_text("#effect") and "stays connected" in plan.inner_text(
        "#effect"
    )
    plan.click("#routes-today")
    assert "On today's routes" in plan.inner_text("#effect") and plan.inner_text("#cut-off") == "Norden"
    assert plan.inner_text("#caption") == "The map shows today's routes."
    assert all("On the planned routes" in plan.inner_text(part) for part in ("#traffic", "#downtime"))
    plan.reload()
    plan.click("#today button")
    assert (
        plan.inner_text("#cut-off") == "Norden"
        and plan.get_attribute("#routes-today", "aria-pressed") == "true"
    )


def test_a_second_failure_keeps_the_load_line(plan, germany):
    plan.click("#routes-today")
    fail(plan, "f24")
    fail(plan, "l25", "Shift+Enter")
    now = survmap.verify(germany.replace(down=Down(("f24",), ("l25",)))).now
    assert now.utilization > 1 and f"at {now.utilization:.1%}" in plan.inner_text("#fullest.bad-news")


@pytest.mark.parametrize("seed", [0, 1, 2, 5, 13])
def test_its_loads_are_the_librarys(seed, page_of):
    problem, rng = tiny_backbone(seed), random.Random(seed)
    routes = survmap.solve(problem, "shortest-path").mapping
    ends = sorted({*problem.routers, *map(problem.node_of, problem.routers)})
    problem = problem.replace(
        links=[
            replace(k, route=routes[k.id] or None, capacity_gbps=rng.choice([10, 40])) for k in problem.links
        ],
        demands=[
            Demand(a, b, rng.randint(1, 9))
            for a, b in itertools.permutations(ends, 2)
            if problem.node_of(a) != problem.node_of(b)
        ],
        down=Down(links=(problem.links[0].id,) * (seed % 2)),
    )
    page = page_of(problem)
    parts = {"fiber": [f.id for f in problem.fibers], "failedLink": [k.id for k in problem.links]}
    parts |= {"node": [node.id for node in problem.nodes], "failedRouter": problem.routers}
    for _ in range(15):
        chosen = [
            (kind, rng.randrange(len(parts[kind]))) for kind in rng.choices(list(parts), [3, 3, 1, 1], k=2)
        ]
        down = Down(*(tuple(parts[kind][n] for own, n in chosen if own == kind) for kind in parts))
        now = survmap.verify(problem.replace(down=problem.down | down)).now
        page.evaluate("(choice) => choose(choice)", " ".join(f"{kind}:{n}" for kind, n in chosen))
        found = page.evaluate("loadsAfter(map.state.down, map.state.routers)")
        assert (found["load"], found["lostGbps"]) == pytest.approx((now.utilization, now.lost_gbps))
        assert page.locator("#cut-off li").count() == len(now.cut_off)


def test_it_says_when_it_has_no_loads(germany, page_of):
    page = page_of(germany.replace(links=[replace(link, capacity_gbps=None) for link in germany.links]))
    fail(page, "f24")
    assert "The loads were not worked out" in page.inner_text("#effect")


def test_a_link_can_be_failed_and_one_failure_taken_back(plan):
    fail(plan, "l12")
    plan.locator("#routes tbody tr").first.click(modifiers=["Shift"])
    assert failed(plan) == ["failedLink:12", "failedLink:0"] and plan.locator("#lost li").count() == 2
    plan.click("#map", position={"x": 3, "y": 3})
    assert len(failed(plan)) == 2
    plan.get_by_role("button", name="Restore IP link l12").click()
    assert failed(plan) == ["failedLink:0"]
    plan.locator("#routes tbody tr").nth(1).click()
    plan.get_by_role("button", name="Fail this link").click()
    assert failed(plan) == ["failedLink:1"]


def test_shift_adds_a_row(plan):
    rows = plan.locator("#loads tbody tr")
    rows.nth(0).click()
    rows.nth(1).click(modifiers=["Shift"])
    rows.nth(2).press("Shift+Enter")
    assert len(failed(plan)) == 3


def test_filters_match_what_is_on_screen(plan):
    load = column(plan, "link-loads", "At worst")[1]
    for query, heading, shown in [("1,500", "Gbit/s", "1,500"), (load[:-1], "At worst", load)]:
        plan.fill("#link-loads input", query)
        assert shown in column(plan, "link-loads", heading)
    plan.fill("#link-loads input", "0.9")
    assert all("0.9" in text for text in plan.locator("#link-loads tbody tr").all_inner_texts())
    plan.fill("#loads input", "Norden-Oldenburg")
    assert column(plan, "loads", "Fiber") == ["f79 (Norden–Oldenburg)"]
    fail(plan, "Norden-Oldenburg")
    assert "fiber f79" in plan.inner_text("#effect")


def test_each_move_has_its_added_delay(plan):
    assert column(plan, "moves", "Added delay") == ["+0.25 ms", "+3.70 ms"]


def test_added_delay_sorts_by_value(germany, page_of):
    page = page_of(germany, survmap.solve(germany, "smart"))
    page.get_by_role("button", name="Added delay").click()
    page.get_by_role("button", name="Added delay").click()
    delays = [float(text.removesuffix(" ms")) for text in column(page, "moves", "Added delay")]
    assert delays == sorted(delays) and len(set(delays)) > 2
    assert page.evaluate("data.tables.moves.columns.find(([title]) => title === 'Added delay')[1]") == "ms"


def test_the_legend_blames_a_group_and_not_its_fibers(germany, page_of):
    page = page_of(germany.replace(srlgs=[Srlg("duct", ("f24", "f60"))], failures=["span"]))
    warnings = page.evaluate("data.view.warnings")
    assert 60 in warnings["groupOverloading"]["fibers"] and 60 not in warnings["overloading"]["fibers"]
    assert "in a risk group whose loss overloads a link" in page.inner_text("#legend")


def test_the_page_of_works_shows_each_period_on_the_map(germany, opened, run, tmp_path):
    survmap.save(germany, "net.json")
    assert (
        run("maintenance", "net.json", str(EXAMPLES / "works.csv"), "--report", "works.html").exit_code == 1
    )
    page, periods = (
        opened(tmp_path / "works.html"),
        survmap.maintenance(germany, EXAMPLES / "works.csv").periods,
    )
    assert page.inner_text("h1").startswith("Not safe")
    for bar, period in zip(page.locator("#timeline button").all(), periods, strict=True):
        bar.click()
        assert page.locator("#cut-off li").all_inner_texts() == list(period.cut_off)
        assert f"{period.utilization:.1%}" in page.inner_text("#fullest")
    page.set_viewport_size({"width": 390, "height": 844})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
