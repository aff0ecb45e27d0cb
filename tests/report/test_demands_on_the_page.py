"""The demands that a failure hits, in a browser."""

import itertools
import random
from dataclasses import replace

import pytest
from browsing import fail, failed
from oracle import tiny_backbone

import survmap
from survmap import Demand, Down


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 13])
def test_its_delays_and_paths_are_the_librarys(seed, page_of):
    problem, rng = tiny_backbone(seed), random.Random(seed)
    routes = survmap.solve(problem, "shortest-path").mapping
    ends = sorted({*problem.routers, *map(problem.node_of, problem.routers)})
    pairs = [(a, b) for a, b in itertools.permutations(ends, 2) if problem.node_of(a) != problem.node_of(b)]
    problem = problem.replace(
        fibers=[replace(fiber, length_km=rng.randint(1, 900)) for fiber in problem.fibers],
        links=[
            replace(k, route=routes[k.id] or None, max_km=None, delay_ms=rng.choice([None, None, 7]))
            for k in problem.links
        ],
        demands=[Demand(a, b, 1, f"d{number}") for number, (a, b) in enumerate(pairs)],
    )
    page = page_of(problem)
    parts = {"fiber": [f.id for f in problem.fibers], "failedLink": [k.id for k in problem.links]}
    parts |= {"node": [node.id for node in problem.nodes], "failedRouter": problem.routers}
    for _ in range(8):
        chosen = [(kind, rng.randrange(len(parts[kind]))) for kind in rng.choices(list(parts), [3, 3, 1, 1])]
        down = Down(*(tuple(parts[kind][n] for own, n in chosen if own == kind) for kind in parts))
        page.evaluate("(choice) => choose(choice)", " ".join(f"{kind}:{n}" for kind, n in chosen))
        found = page.evaluate(
            """Object.fromEntries(delaysIn(map.state).map((ms, n) => [data.demands[n].id,
            [ms, [...new Set(pathOf(data.demands[n], map.state).links)].map((k) => data.links[k].id)]]))"""
        )
        for each in survmap.demands(problem.replace(down=down)).by_demand:
            ms, links = found[each.id]
            unknown = None if each.is_lost else float("inf")
            assert ms == (unknown if each.delay_ms is None else pytest.approx(each.delay_ms))
            assert each.is_lost or sorted(links) == sorted(each.links)


def test_a_failure_lists_the_demands_that_it_loses_or_slows(germany, page_of):
    page = page_of(
        germany.replace(demands=[*germany.demands, Demand("Essen", "Koeln", 1, "<b>Acme", max_ms=1)])
    )
    fail(page, "f79")
    assert page.locator("#demands-lost li").count() == 2
    fail(page, "f37")
    first, *others = page.locator("#demands-slowed li").all_inner_texts()
    assert first.startswith("<b>Acme (Essen to Koeln)")
    assert first.endswith("against a promise of 1 ms")
    assert "Essen to Duesseldorf: 0.143 ms, then 3.76 ms" in others
    page.get_by_role("button", name="Essen to Duesseldorf").click()
    assert page.inner_text("#path-before").startswith("Before: 0.143 ms, over ")
    assert page.inner_text("#path-after").startswith("After: 3.76 ms, over ")
    assert "its path before" in page.inner_text("#legend")


def test_a_demand_that_is_sought_is_shown_with_its_worst_cut(germany, page_of):
    page = page_of(germany)
    fail(page, "Norden to Frankfurt")
    assert failed(page)[0] == "fiber:79"
    assert page.inner_text("#path-after") == "After: it is lost."
    page.get_by_role("button", name="Restore").click()
    assert page.inner_text("#path-before").startswith("Now: ")
