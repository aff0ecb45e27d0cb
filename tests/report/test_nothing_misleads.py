"""A right figure must not leave a wrong idea, in a browser."""

from dataclasses import replace

import pytest
from browsing import column, fail, failed

import survmap
from survmap import Domain, Down, Srlg


@pytest.fixture
def works(germany, opened, run, tmp_path):
    survmap.save(germany, "net.json")
    (tmp_path / "works.csv").write_text(
        "id,down,start,end\nSplice,f79,2027-01-05 01:00Z,2027-01-05 02:00Z\n"
        "Roadworks,f24;l25,2027-01-06 01:00Z,2027-01-06 02:00Z\n"
    )
    run("maintenance", "net.json", "works.csv", "--report", "works.html")
    return opened(tmp_path / "works.html")


def has_focus(page, selector):
    return page.locator(selector).evaluate("(part) => part === document.activeElement")


def test_capacity_is_bought_before_the_moves_that_count_on_it(germany, opened, run, tmp_path):
    survmap.save(germany, "net.json")
    run("repair", "net.json", "--max-utilization", 0.6, "--report", "repair.html")
    page = opened(tmp_path / "repair.html")
    assert [table.get_attribute("id") for table in page.locator("#changes .table").all()] == [
        "upgrades",
        "moves",
    ]
    assert page.inner_text("#actions").startswith("To do: buy")
    assert "Move last" in page.inner_text("#changes")


def test_todays_failures_are_listed_and_each_move_has_all_that_it_cures(plan):
    dangers, cures = column(plan, "danger-list", "Failure"), "; ".join(column(plan, "moves", "Cures"))
    assert len(dangers) == 3
    assert all(danger[1:] in cures for danger in dangers)
    plan.locator("#danger-list tbody tr").first.click()
    assert "On today's routes" in plan.inner_text("#effect")
    assert plan.inner_text("#cut-off") == "Norden"


def test_lost_traffic_includes_a_failed_sites_own(plan, germany):
    plan.click("#routes-today")
    fail(plan, "Frankfurt")
    fail(plan, "f79", "Shift+Enter")
    fail(plan, "Dortmund", "Shift+Enter")
    now = survmap.verify(germany.replace(down=Down(("f79",), nodes=("Frankfurt", "Dortmund")))).now
    total, own = now.lost_gbps + now.gone_gbps, now.gone_gbps
    assert plan.inner_text("#traffic-lost").startswith(
        f"Traffic lost: {total:,.0f} Gbit/s, {own:,.0f} Gbit/s of"
    )


def test_adding_ends_with_clear_keeps_the_routes_and_fails_no_move(plan):
    plan.click("#routes-today")
    fail(plan, "f24")
    plan.check("#adding")
    plan.locator("#loads tbody tr").first.click()
    assert len(failed(plan)) == 2
    assert plan.get_attribute("#routes-today", "aria-pressed") == "true"
    plan.locator("#moves tbody tr").first.click()
    assert [word.split(":")[0] for word in failed(plan)] == ["link"]
    plan.click("#clear")
    assert not plan.is_checked("#adding")


def test_a_failure_keeps_the_domain_that_is_shown(germany, page_of):
    page = page_of(germany.replace(domains=[Domain("all"), Domain("north", ("l0", "l1"))]))
    page.locator("#domain-list tbody tr").nth(1).click()
    fail(page, "f24")
    assert failed(page) == ["fiber:24", "domain:1"]
    assert "The map shows domain north" in page.inner_text("#effect")


def test_what_is_down_already_is_named_and_set_apart_from_what_is_new(germany, page_of):
    problem = germany.replace(down=Down(("f24",), ("l25",)))
    page, loads = page_of(problem), survmap.traffic(problem)
    assert loads.normal_utilization > 1
    assert "fiber f24" in page.inner_text("#down-already")
    assert "fiber that is down already" in page.inner_text("#legend")
    assert page.locator("#map .failed").count() == 0
    marked = page.evaluate("data.view.warnings.overloading.fibers.length")
    assert 0 < marked < sum(entry.utilization > 1 for entry in loads.by_failure) / 2
    fail(page, "f24")
    assert page.get_by_role("button", name="Restore").count() == 0
    page.evaluate("choose('link:25')")
    assert "It is down already" in page.inner_text("#effect")
    page.fill("#link-loads input", "l25 (")
    assert column(page, "link-loads", "At worst")[-1] == ""


def test_a_period_is_named_in_utc_marks_its_overload_and_stands_alone(works):
    assert all(time.endswith("UTC") for time in works.locator("#timeline time").all_inner_texts())
    assert column(works, "period-list", "Fatal failures")[0] == ""
    works.locator("#timeline button").first.click()
    works.check("#adding")
    works.locator("#timeline button").last.click()
    assert works.inner_text("#period") == "During Roadworks, 2027-01-06 01:00 to 02:00 UTC."
    assert "fiber:79" not in failed(works)
    assert works.locator("#map .over").count() == 1
    fail(works, "splice")
    assert works.inner_text("#period").startswith("During Splice")


def test_search_finds_what_the_page_prints(germany, page_of):
    links = [replace(link, capacity_gbps=1400 if link.id == "l3" else 900) for link in germany.links]
    page = page_of(
        germany.replace(links=links, srlgs=[Srlg("Main bridge", ("f24", "f60"))], failures=["span"])
    )
    printed = column(page, "groups", "Risk group")[0]
    for query, choice in [
        ("SRLG Main bridge", "srlg:0"),
        (printed, "srlg:0"),
        ("Oldenburg–Norden", "fiber:79"),
    ]:
        fail(page, query)
        assert failed(page) == [choice]
        page.click("#clear")
    page.fill("#link-loads input", "1400")
    assert column(page, "link-loads", "Gbit/s") == ["1,400"]


def test_on_a_phone_the_answer_shares_the_screen_with_the_map(plan):
    plan.set_viewport_size({"width": 390, "height": 700})
    for choose in (lambda: fail(plan, "f79"), plan.locator("#failure-loads tbody tr").first.click):
        choose()
        top, answer = plan.locator("#map").bounding_box(), plan.locator("#fullest").bounding_box()
        assert 0 <= top["y"] < answer["y"] + answer["height"] <= 700


@pytest.mark.parametrize("button", ["Restore", "Show the route"])
def test_the_panel_keeps_the_keyboards_focus(plan, button):
    fail(plan, "l12")
    plan.get_by_role("button", name=button).press("Enter")
    assert has_focus(plan, "#effect")


def test_a_moved_link_that_is_lost_is_drawn_only_as_lost(plan):
    plan.click("#view-links")
    moved = plan.evaluate("[...data.links.keys()].filter((link) => data.links[link].today)")
    assert plan.locator("#map .moved").count() == 1
    plan.evaluate("(choice) => choose(choice)", " ".join(f"failedLink:{link}" for link in moved))
    assert (plan.locator("#map .moved").count(), plan.locator("#map .lost").count()) == (0, 1)
