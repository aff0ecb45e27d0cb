"""Each check holds one kind of answer to the oracle, and returns what kind of case it met."""

import itertools
import json
import math
import random
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cached_property

import networkx as nx
import pytest

import survmap
from oracle.definitions import NOTHING, OUTSIDE, Oracle, failure_of
from oracle.generator import any_routes, some_quotes, tiny_problem, with_quotes
from oracle.switches import FEATURES, METHODS, OBJECTIVES, Coverage
from survmap import Link, Reason, Work
from survmap.core.question import Question
from survmap.core.runtime.deadline import Deadline
from survmap.exact.by_clauses import OptionalLinksModel
from survmap.exact.covering import Covering
from survmap.model.answers.baseline import NOW, Baseline
from survmap.model.geography import great_circle_km
from survmap.model.problem.candidates import checked_candidates
from survmap.planning.repair.quotes.offer import Offer
from survmap.request import Request
from survmap.review.accepted import compared
from survmap.review.risks import baseline_of
from survmap.run import Run

SKIPPED = "skipped"
_HEURISTICS = ("smart-auto", "smart", "smart-df", "tabu97", "simple-layout", "shortest-path", "ilp-relax")
_SHORTCUTS = {
    "planning.wavelengths.coloured": lambda *_: None,
    "planning.wavelengths.coloured_by_rerouting": lambda *_, **__: None,
    "heuristics.search.cut_search.CutSearch.best_move": lambda *_: None,
    "exact.bounds.lagrangian.Bound.rounds": lambda _: iter(()),
}
"""They settle nearly every tiny problem. Without them, the models have to."""
_MINUTES_A_YEAR = 525_960


def near(value):
    return pytest.approx(value, rel=1e-6, abs=1e-9)


class Case:
    def __init__(self, seed, switches):
        self.seed, self.on, self.rng = seed, switches, random.Random(seed)
        self.problem = tiny_problem(seed, *switches)
        self.oracle = Oracle(self.problem)
        self.lenient = "allow_unavoidable" in switches
        self.forwarding = "te" if "te" in switches else "ecmp"
        self.rates = {"cuts_per_1000km_year": 900, "repair_hours": 40} if "other_rates" in switches else {}

    def __str__(self):
        return f"Case({self.seed}, {set(sorted(self.on))})"  # noqa: C414

    def legal_routes(self):
        paths = self.oracle.paths
        return {
            k.id: self.rng.choice(self.oracle.choices(k) or [k.route or paths(k)[0]])
            for k in self.problem.links
        }

    @cached_property
    def given(self):
        """(the routes to ask about, or None for today's; the fibers that each link then needs)."""
        if "routes_today" in self.on and self.rng.random() < 0.5:
            return None, {link: self.oracle.needed_today(link) for link in self.oracle.links}
        routes = self.legal_routes()
        return routes, self.oracle.needed(routes)

    def limit_among(self, loads):
        """Just under the least of these loads, or just over one."""
        if "max_utilization" not in self.on:
            return None
        loads = sorted(loads) or [1]
        return self.rng.choice([0.999 * loads[0], 1.001 * loads[0], 1.001 * self.rng.choice(loads)]) or 0.5


def verdicts(case):
    problem, oracle, (routes, needed) = case.problem, case.oracle, case.given
    load = oracle.worst_utilization(needed, case.forwarding) if "max_utilization" in case.on else None
    asked = {"allow_unavoidable": case.lenient, "forwarding": case.forwarding}
    limit = case.limit_among([load])
    verdict = survmap.verify(problem, routes, max_utilization=limit, **asked)

    if routes is None:
        is_legal = all(oracle.reaches(k, way) for k in problem.links for way in oracle.ways_today(k))
    else:
        is_legal = all(routes[link.id] in oracle.choices(link) for link in problem.links)
    fits = limit is None or load <= limit
    assert verdict.survivable == (is_legal and fits and oracle.holds(needed, case.lenient))
    assert bool(verdict.faults) == (not is_legal or not fits or bool(oracle.crowded(needed)))
    assert verdict.worst_utilization == (None if load is None else near(load))
    _check_violations(oracle, needed, verdict)
    if problem.down:
        _check_now(oracle, oracle.state(NOTHING, needed), verdict.now)
    _check_baseline(case, Question.of(problem, routes, max_utilization=limit, **asked), verdict, load)

    paths = any_routes(problem, case.seed)
    assert survmap.verify(problem, paths, allow_unavoidable=case.lenient).survivable == oracle.survives(
        paths, case.lenient
    )
    return "survivable" if verdict.survivable else "not survivable"


def _check_baseline(case, question, verdict, worst_load):
    """It has each breaking failure, every router that can be cut off, and the worst load."""
    oracle, (routes, needed) = case.oracle, case.given
    found = baseline_of(question, routes, verdict, Deadline())
    assert compared(Baseline.from_dict(found.to_dict()), found, {}).accepted == len(found.risks)
    splits = [risk for risk in found.risks if risk.cut_off or risk.domains]
    if not any(risk.cause == NOW for risk in splits):
        assert len(splits) == len({each.failure for each in oracle.breaks(needed)})
    if not any(domain.failures for domain in oracle.domains):
        surely, maybe = (
            set().union(*own) for own in zip(*map(oracle.cut_off, oracle.states(needed)), strict=True)
        )
        assert surely <= {router for risk in splits for router in risk.cut_off} <= maybe
    listed = [load for risk in found.risks for _, load in risk.overloads]
    is_over = worst_load is not None and worst_load > found.max_utilization
    assert max(listed, default=None) == (pytest.approx(worst_load, abs=1e-4) if is_over else None)


def _check_violations(oracle, needed, verdict):
    breaks = {(found.domain.id, found.failure): found for found in oracle.breaks(needed)}
    assert verdict.breaking_count == len({failure for _, failure in breaks})
    assert verdict.unavoidable_count == len({b.failure for b in breaks.values() if b.least_pieces > 1})
    assert len(verdict.violations) == len(breaks)
    for violation in verdict.violations:
        _, failure, pieces, least = breaks[violation.domain or "all", failure_of(violation)]
        assert (violation.pieces, violation.least_pieces) == (len(pieces), least)
        kept = set().union(*pieces) - set(violation.cut_off)
        assert kept in pieces and (OUTSIDE in kept, len(kept)) == (OUTSIDE in pieces[0], len(pieces[0]))
        if oracle.problem.demands and not oracle.problem.domains:
            assert violation.lost_gbps == near(oracle.ecmp(oracle.state(failure, needed))[1])


def _check_now(oracle, state, now):
    surely, maybe = oracle.cut_off(state)
    assert set(now.links_down) == state.links
    assert set(now.sets_down) == {
        d.id for d in oracle.domains if d.diverse and len(oracle.pieces(d, state)) > 1
    }
    assert surely <= set(now.cut_off) <= maybe and bool(now.cut_off) == bool(maybe)
    if oracle.problem.demands:
        assert (now.utilization, now.lost_gbps) == near((oracle.utilization(state), oracle.ecmp(state)[1]))
        assert (now.gone_gbps or 0) == near(oracle.gone_gbps(state))


def loads(case):
    oracle, (routes, needed) = case.oracle, case.given
    found, states = survmap.traffic(case.problem, routes, forwarding=case.forwarding), oracle.states(needed)
    assert found.worst_utilization == near(oracle.worst_utilization(needed, case.forwarding))
    assert found.normal_utilization == near(
        oracle.utilization(oracle.state(NOTHING, needed), case.forwarding)
    )
    assert found.most_lost_gbps == near(max(oracle.ecmp(state)[1] for state in states))
    for entry in found.by_failure:
        state = oracle.state(failure_of(entry.failure), needed)
        assert set(entry.links_down) == state.links and entry.lost_gbps == near(oracle.ecmp(state)[1])
        assert not entry.exact or entry.utilization == near(oracle.utilization(state, case.forwarding))
    if case.forwarding == "ecmp":
        for link in found.by_link:
            assert link.worst_gbps == near(max(oracle.ecmp(state)[0][link.id] for state in states))
    return case.forwarding


def optima(case):
    """With bounds and proofs, by every method and for every objective."""
    problem, oracle = case.problem, case.oracle
    (objective,), (method,) = case.on.intersection(OBJECTIVES), case.on.intersection(METHODS)
    if objective == "changes" and not any(link.route for link in problem.links):
        return SKIPPED
    if objective == "downtime" and not any(map(oracle.km, [oracle.fibers])):
        return SKIPPED
    forwarding = "te" if (method, objective) == ("exact", "utilization") else case.forwarding

    def load(routes):
        return oracle.worst_utilization(oracle.needed(routes), forwarding)

    def cost(routes):
        if objective == "fewest_channels":
            return oracle.fewest_channels(oracle.needed(routes), "wavelengths" in case.on)
        if objective == "downtime":
            return oracle.split_probability(oracle.needed(routes), **case.rates)
        return load(routes) if objective == "utilization" else oracle.cost(routes, objective)

    survivors = list(oracle.mappings(case.lenient))
    if "wavelengths" in case.on:
        survivors = [routes for routes in survivors if oracle.can_be_numbered(oracle.needed(routes))]
    limit = case.limit_among(map(load, survivors))
    good = [routes for routes in survivors if limit is None or load(routes) <= limit]
    asked = {"allow_unavoidable": case.lenient, "max_utilization": limit, "forwarding": forwarding}
    with pytest.MonkeyPatch.context() as patch:
        for name, stand_in in _SHORTCUTS.items() if "no_shortcuts" in case.on else ():
            patch.setattr(f"survmap.{name}", stand_in)
        result = _solved(case, method, objective.removeprefix("fewest_"), asked)

    if result.survivable:
        assert dict(result.mapping) in good
        firsts, own_cost = result.mapping.wavelengths, cost(result.mapping)
        if "wavelengths" in case.on:
            assert firsts.keys() == {link for link, route in result.mapping.items() if route}
            assert oracle.is_numbered_rightly(oracle.needed(result.mapping), firsts)
        if objective == "fewest_channels" and firsts:
            own_cost = max(first + oracle.slots(link) - 1 for link, first in firsts.items())
        assert result.cost == pytest.approx(own_cost, rel=1e-6, abs=1e-30)
    if result.status == "infeasible":
        stored = survmap.Result.from_dict(json.loads(json.dumps(result.to_dict()))).certificate
        assert not good and survmap.check_certificate(problem, stored, **asked)
        if survivors:
            asked["max_utilization"] = 1.001 * min(map(load, survivors))
            assert not survmap.check_certificate(problem, stored, **asked)
    if good and result.lower_bound is not None:
        assert result.lower_bound <= min(map(cost, good)) * (1 + 1e-6) + 1e-30
    if _must_decide(case, method, limit):
        colours_afterwards = method == "ilp" and "wavelengths" in case.on
        assert result.status != "unknown" or colours_afterwards, result.note
        is_proved = method != "auto" and not colours_afterwards
        if objective == "utilization" and (
            "wavelengths" in case.on or (problem.down and result.breaking_count)
        ):
            is_proved = False
        assert not (is_proved and result.survivable) or result.gap == 0
    return f"{result.status} by {method}"


def _solved(case, method, objective, asked):
    problem = case.problem
    if method == "model":
        model = survmap.build_model(
            problem, objective=objective, allow_unavoidable=case.lenient, wavelengths="wavelengths" in case.on
        )
        bound, result = model.lp_bound(), model.solve()
        assert not result.survivable or bound <= result.cost * (1 + 1e-6) + 1e-30
        return result
    if method == "heuristic":
        method = case.rng.choice(
            _HEURISTICS[: -1 if objective in ("utilization", "downtime", "channels") else None]
        )
    return survmap.solve(
        problem, method, failures=problem.failures, objective=objective, wavelengths="wavelengths" in case.on,
        seed=case.seed, **asked, **case.rates,
    )  # fmt: skip


def _must_decide(case, method, limit):
    """The manual's promise. Methods plan one route a link, and only `exact` is complete under a limit."""
    if any(link.pinned and link.return_route for link in case.problem.links):
        return False
    return method == "exact" or (method != "heuristic" and limit is None)


def downtime(case):
    problem, oracle, (routes, needed) = case.problem, case.oracle, case.given
    states = list(oracle.random_states(needed, **case.rates))
    splits = {down: chance for chance, down, state in states if oracle.is_split(state)}
    exact = sum(splits.values())
    if "sampled_downtime" in case.on:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("survmap.analysis.estimate._ALWAYS_COUNTED_RISKS", 0)
            patch.setattr("survmap.analysis.estimate._COUNTED_STATES", 0)
            patch.setattr("survmap.analysis.estimate._MOST_WORK", 1e7)
            low, high = survmap.availability(problem, routes, seed=case.seed, **case.rates).range
        assert low - (high - low) - 1e-12 <= exact <= high + (high - low) + 1e-12
        return "sampled" if low - 1e-12 <= exact <= high + 1e-12 else "sampled, just outside the 99% range"

    found = survmap.availability(problem, routes, **case.rates)
    assert (
        found.range == pytest.approx((exact, exact), rel=1e-9) and found.split_probability == found.range[0]
    )
    routers, links, risks = Counter(), Counter(), Counter()
    for chance, down, state in states:
        routers.update(dict.fromkeys(oracle.cut_off(state)[1] | state.routers, chance))
        risks.update({risk: chance for risk in down if down in splits and down - {risk} not in splits})
    for chance, _, state in Oracle(problem.replace(bundles=())).random_states(needed, **case.rates):
        links.update(dict.fromkeys(state.links, chance))
    for expected, listed in ((routers, found.by_router), (links, found.by_link), (risks, found.by_risk)):
        shares = {part.id: part.minutes_a_year / _MINUTES_A_YEAR for part in listed if part.minutes_a_year}
        assert shares == pytest.approx(dict(expected), rel=1e-6, abs=1e-15)
    pairs = {down for down in splits if len(down) == 2 and not any(down - {risk} in splits for risk in down)}
    assert {frozenset(risk.id for risk in pair.risks) for pair in found.by_pair} == pairs
    return "counted"


def orders(case):
    problem, oracle, new = case.problem, case.oracle, case.legal_routes()
    movers = [link.id for link in case.rng.sample(problem.links, len(problem.links))][:4]
    planned = {k.id: new[k.id] if k.id in movers else k.route or () for k in problem.links}
    moving = [k.id for k in problem.links if oracle.cost({k.id: planned[k.id]}, "changes")]

    def after(moved):
        ways = {k.id: [planned[k.id]] if k.id in moved else oracle.ways_today(k) for k in problem.links}
        needed = {link: tuple(dict.fromkeys(itertools.chain(*both))) for link, both in ways.items()}
        too_long = [k for k in problem.links if not all(oracle.reaches(k, way) for way in ways[k.id])]
        load = round(oracle.worst_utilization(needed, case.forwarding), 6) if problem.demands else 0
        return len(oracle.crowded(needed) + too_long), len({b.failure for b in oracle.breaks(needed)}), load

    sets = (moved for size in range(len(moving) + 1) for moved in itertools.combinations(moving, size))
    states = {frozenset(moved): after(moved) for moved in sets}

    def worst(order):
        return tuple(
            map(max, zip(*(states[frozenset(order[:n])] for n in range(len(order) + 1)), strict=True))
        )

    moves = survmap.order_moves(problem, planned, forwarding=case.forwarding)
    order = [move.link for move in moves]
    assert sorted(order) == sorted(moving)
    for count, move in enumerate(moves, 1):
        figures = move.over_limits, move.breaking_count, move.worst_utilization or 0
        assert figures == pytest.approx(states[frozenset(order[:count])], abs=2e-6)
    assert worst(order) == pytest.approx(min(map(worst, itertools.permutations(order))), abs=2e-6)
    return "in order" if len(order) > 1 else "one move or none"


def customers(case):
    oracle, (given, needed), rng = case.oracle, case.given, case.rng
    promised = [
        replace(
            d,
            id=f"d{n}",
            max_ms=rng.choice([None, 0.03, 0.5]),
            min_availability=rng.choice([None, 0.9, 0.999]),
        )
        for n, d in enumerate(case.problem.demands[-4:])
    ]
    problem = case.problem.replace(demands=promised)
    routes = given or {link.id: link.route or () for link in problem.links}
    found = {each.id: each for each in survmap.demands(problem, given, **case.rates).by_demand}
    now, after = oracle.state(NOTHING, needed), {f: oracle.state(f, needed) for f in oracle.failures()}
    chances = Counter()
    for chance, _, state in oracle.random_states(needed, **case.rates) if "stated_rates" in case.on else ():
        chances[state] += chance
    for demand in promised:
        own, delay = found[demand.id], oracle.delay(demand, now, routes)
        delays = {failure: oracle.delay(demand, state, routes) for failure, state in after.items()}
        kept = [ms for ms in (delay, *delays.values()) if ms is not None]
        worst = None if delay is None else max(kept)
        assert [own.delay_ms, own.worst_delay_ms] == [
            None if ms in (None, math.inf) else near(ms) for ms in (delay, worst)
        ]
        assert own.lost_count == [*delays.values()].count(None) and bool(own.lost_by) == bool(own.lost_count)
        assert all(delays[failure_of(failure)] is None for failure in own.lost_by)
        assert own.worst_failure is None or delays[failure_of(own.worst_failure)] == near(worst)
        if delay is not None:
            assert set(own.links) == {
                k.id for path in oracle.paths_of(demand, now) for hop in path for k in hop
            }
        if demand.max_ms is not None:
            is_missed = any(demand.max_ms < ms < math.inf for ms in kept)
            assert ("max_ms" in own.breaches) == is_missed
            assert ("max_ms" in own.unchecked) == (not is_missed and worst in (None, math.inf))
        if chances:
            lost = sum(chance for state, chance in chances.items() if oracle.paths_of(demand, state) is None)
            assert own.unavailability == near(lost)
            assert ("min_availability" in own.breaches) == (lost > 1 - (demand.min_availability or -1))
    return "some lost" if any(each.lost_count for each in found.values()) else "none lost"


def periods(case):
    problem, oracle, (routes, needed), rng = case.problem, case.oracle, case.given, case.rng
    kinds = {"fiber": oracle.fibers, "link": oracle.links, "router": problem.routers}
    kinds["node"] = [node.id for node in problem.nodes]
    hours = [datetime(2027, 1, 9, tzinfo=UTC) + timedelta(hours=hour) for hour in range(10)]
    works, takes = [], {}
    for number, kind in enumerate(rng.choices(list(kinds), [5, 2, 1, 1], k=4)):
        part, start = rng.choice(list(kinds[kind])), rng.randrange(6)
        works.append(Work(f"w{number}", hours[start], hours[start + rng.randint(1, 3)], (f"{kind}:{part}",)))
        takes[f"w{number}"] = f"{kind}s", part

    def during(names):
        return oracle.state(frozenset(takes[name] for name in names), needed)

    limit = rng.choice([0.3, 0.7, 1.5]) if "max_utilization" in case.on else None
    found = survmap.maintenance(problem, works, routes, max_utilization=limit)
    for hour in hours:
        under_way = {work.id for work in works if work.start <= hour < work.end}
        current = [period for period in found.periods if period.start <= hour < period.end]
        assert [set(period.works) for period in current] == ([under_way] if under_way else [])
        for period in current:
            state = during(under_way)
            _check_now(oracle, state, period.now)
            is_full = bool(problem.demands) and oracle.utilization(state) > (limit or 1) + 1e-9
            assert period.safe == (not oracle.is_split(state) and not is_full)
            breaks = Oracle(problem.replace(down=period.now.down)).breaks(needed)
            assert period.breaking_count == len({found.failure for found in breaks})
            if problem.demands:
                assert len(period.hit.lost) == sum(oracle.paths_of(d, state) is None for d in problem.demands)
            if oracle.is_split(state) and not oracle.is_split(during(())) and "diverse" not in case.on:
                sets = (some for size in range(5) for some in itertools.combinations(under_way, size))
                fewest = next(some for some in sets if oracle.is_split(during(some)))
                assert len(period.clash) == len(fewest) and oracle.is_split(during(period.clash))
            if period.harm == "overload":
                assert oracle.utilization(during(period.clash)) > (limit or 1)
            assert bool(period.clash) == bool(period.harm) and not (period.safe and period.harm)
    return "safe" if found.safe else "not safe"


def repairs(case):
    problem, lenient, digs = case.problem, case.lenient, "new_fibers" in case.on
    limit = (
        case.rng.choice([1, 2] if "whole_waves" in case.on else [0.5, 1])
        if "max_utilization" in case.on
        else None
    )
    asked = {"allow_unavoidable": lenient, "max_utilization": limit, "forwarding": case.forwarding}
    method, waves = "exact" if "exact_repair" in case.on else "auto", "whole_waves" in case.on
    found = survmap.repair(
        problem, fibers=digs, step_gbps=10, seed=case.seed, method=method, whole_waves=waves, **asked
    )
    if digs and not problem.domains and found.status != "unknown":
        _check_new_fibers(problem, [new.fiber for new in found.new_fibers])
    plant = problem.replace(fibers=found.problem.fibers)
    if found.status != "survivable":
        if _must_decide(case, "auto", None) and found.cause is not Reason.LOAD_LIMIT_MISSED:
            assert not _one_link_will_do(plant, lenient), found.reason
        return found.status

    oracle, routes = Oracle(found.problem), dict(found.result.mapping)
    assert oracle.survives(routes, lenient)
    assert limit is None or oracle.worst_utilization(oracle.needed(routes), case.forwarding) <= limit + 1e-6
    members = {link for bundle in found.problem.bundles for link in bundle.links}
    new = [link for link in found.added if link.id not in members]
    assert found.lower_bound == found.price_bound <= len(new) or waves
    assert method == "auto" or found.price_bound == found.price
    assert not waves or found.added_gbps.keys() <= {link.id for link in found.added}
    assert found.lower_bound <= found.price and len(found.added) - len(new) < 32
    if not digs:
        assert bool(found.price) == (not case.oracle.has_mapping(lenient))
        assert found.lower_bound < 2 or not _one_link_will_do(plant, lenient)
    for link in problem.links:
        if link.id in found.result.moves and not link.return_route:
            with_old_routes = found.problem.replace(
                links=[replace(k, route=link.route) if k.id == link.id else k for k in found.problem.links]
            )
            assert not survmap.verify(with_old_routes, routes | {link.id: link.route}, **asked).survivable
    return f"survivable with {min(len(new), 2)} new"


def purchases(case):
    """Against every subset of a few quotes."""
    problem, lenient, quotes = case.problem, case.lenient, some_quotes(case.problem, case.seed)
    subsets = (set(some) for size in range(len(quotes) + 1) for some in itertools.combinations(quotes, size))
    subsets = sorted(subsets, key=lambda some: sum(map(quotes.get, some)))
    works = (some for some in subsets if Oracle(with_quotes(problem, quotes, some)).has_mapping(lenient))
    least = next((sum(map(quotes.get, some)) for some in works), None)
    method, limit = (
        "exact" if "exact_repair" in case.on else "auto",
        2 if "max_utilization" in case.on else None,
    )
    asked = {"allow_unavoidable": lenient, "max_utilization": limit, "seed": case.seed}
    found = survmap.repair(problem, candidates=quotes, method=method, step_gbps=10, **asked)
    if found.status == "unknown" and (
        not _must_decide(case, "auto", None) or found.cause is Reason.LOAD_LIMIT_MISSED
    ):
        return "unknown"
    assert found.status == ("infeasible" if least is None else "survivable")
    if least is None:
        return "infeasible"
    assert found.price_bound == near(least) == found.price
    chosen = [link for link in quotes if link.id in found.result.prices]
    assert found.price == near(sum(map(quotes.get, chosen)))
    assert Oracle(found.problem).survives(dict(found.result.mapping), lenient)
    if limit is None:
        assert Oracle(with_quotes(problem, quotes, chosen)).survives(dict(found.result.mapping), lenient)
        assert list(found.added) == chosen
    if _must_decide(case, "auto", None):
        _check_optional_links(problem, quotes, lenient, least)
    return f"survivable with {min(len(chosen), 2)} new"


def _check_optional_links(problem, quotes, lenient, least):
    """The rows settle nearly every tiny purchase, so the model is asked by itself."""
    offer = Offer(Request.of(problem, allow_unavoidable=lenient), checked_candidates(problem, quotes))
    model = OptionalLinksModel(Run.of(offer.whole), Covering(offer.prices, offer.whole.deadline), math.inf)
    found = model.cheaper_than(least + 0.01)
    chosen = offer.links(offer.prices.keys() - found.unbuilt)
    routes = offer.whole.network.named(found.routes)
    built = with_quotes(problem, quotes, chosen)
    assert Oracle(built).survives({link.id: routes.get(link.id, ()) for link in built.links}, lenient)
    assert not least or model.cheaper_than(least) is None


def _one_link_will_do(problem, lenient):
    def with_link(ends):
        domains = [
            replace(domain, links=(*domain.links, "extra"))
            if domain.links
            and not domain.diverse
            and set(ends) <= {end for k in problem.links_of(domain) for end in (k.source, k.target)}
            else domain
            for domain in problem.domains
        ]
        slots = min((k.slots or 1 for k in problem.links if problem.needs_route(k)), default=1)
        extra = Link("extra", *ends, slots=slots if slots > 1 else None)
        return problem.replace(links=[extra, *problem.links], domains=domains)

    options = [problem, *map(with_link, itertools.combinations(problem.routers, 2))]
    return any(Oracle(option).has_mapping(lenient) for option in options)


def _check_new_fibers(problem, dug):
    """They are the fewest kilometres that let links, old or new, survive one cut, with nothing down."""
    oracle = Oracle(problem.replace(down=survmap.Down()))
    sites = set(map(problem.node_of, problem.routers))
    leases = [link for link in problem.links if link.leased]

    def will_do(new_ends):
        edges = [*((f.source, f.target) for f in problem.fibers), *new_ends]
        for cut in [*range(len(edges)), *leases]:
            plant = nx.Graph(ends for number, ends in enumerate(edges) if number != cut)
            plant.add_nodes_from(sites)
            apart = [k for k in problem.links if not k.leased and not nx.has_path(plant, *oracle.ends(k))]
            lost = oracle.state(
                frozenset(("links", k.id) for k in [*apart, *leases] if k in apart or k == cut), {}
            )
            plant.add_edges_from(oracle.ends(link) for link in leases if link.id not in lost.links)
            if not sites <= nx.node_connected_component(plant, min(sites)):
                return False
        return True

    assert will_do([(fiber.source, fiber.target) for fiber in dug])
    km = {
        (a.id, b.id): great_circle_km(a.lon, a.lat, b.lon, b.lat)
        for a, b in itertools.combinations(problem.nodes, 2)
    }
    total = sum(fiber.length_km for fiber in dug)
    choices = (c for size in range(5) for c in itertools.combinations_with_replacement(km, size))
    assert not any(will_do(choice) for choice in choices if sum(map(km.get, choice)) < total - 0.01)


def building_blocks(case):
    """What a heuristic of one's own is made of: candidate routes, the Evaluator and the least cut."""
    problem, oracle, (routes, needed), rng = case.problem, case.oracle, case.given, case.rng
    by, dark = rng.choice(["km", "hops"]), oracle.taken(NOTHING)[0]
    for link in problem.links:
        allowed = list(filter(dark.isdisjoint, oracle.choices(link))) or oracle.choices(link)
        offered = survmap.candidate_routes(problem, link.id, k=3, by=by)
        assert len(set(offered)) == len(offered) and set(offered) <= set(allowed)
        costs = [[oracle.cost({link.id: route}, by) for route in some] for some in (offered, allowed)]
        assert costs[0] == sorted(costs[1])[:3]
        weights = {fiber: rng.randint(0, 5) for fiber in oracle.fibers}
        lightest = survmap.shortest_route(problem, link.id, weights)
        if allowed:
            assert lightest in allowed
            assert sum(map(weights.get, lightest)) == min(sum(map(weights.get, route)) for route in allowed)
    if apart := survmap.disjoint_routes(problem, [link.id for link in problem.links[:2]]):
        assert set(apart["l0"]).isdisjoint(apart.get("l1", ()))
        assert all(
            oracle.links[k].pinned or route in oracle.choices(oracle.links[k]) for k, route in apart.items()
        )

    def splits(fibers):
        return oracle.is_split(oracle.state(frozenset(("fibers", fiber) for fiber in fibers), needed))

    sets = (
        some for size in range(len(oracle.fibers) + 1) for some in itertools.combinations(oracle.fibers, size)
    )
    least, cut = next(filter(splits, sets), None), survmap.min_cross_layer_cut(problem, routes)
    assert cut is None if least is None else splits(cut) and len(cut) == len(least)

    partial = "partial" in case.on
    state = survmap.Evaluator(
        problem, {} if partial else routes, allow_unavoidable=case.lenient, partial=partial
    )
    past = [{} if partial else needed]
    for link in rng.choices(problem.links, k=10):
        route = rng.choice(oracle.paths(link))
        if len(past) > 1 and rng.random() < 0.3:
            state.undo()
            past.pop()
        elif route in oracle.choices(link) or (link.pinned and route == link.route):  # That moves nothing.
            state.reroute(link.id, route)
            past.append(past[-1] | oracle.needed({link.id: route}))
        else:
            with pytest.raises(survmap.SurvmapError):
                state.reroute(link.id, route)
        breaks = list(oracle.breaks(past[-1]))
        assert state.breaking_count == len({found.failure for found in breaks})
        assert state.is_broken == any(not case.lenient or len(b.pieces) > b.least_pieces for b in breaks)
        assert bool(state.over_channels) == bool(oracle.crowded(past[-1]))
    link = rng.choice(problem.links).id
    assert state.risky_fibers(link) == oracle.risky_fibers(link, past[-1])
    return "split already" if least == () else "whole"


_LIMIT = ("allow_unavoidable", "max_utilization", "te")
CHECKS = {
    verdicts: ((), _LIMIT),
    loads: (("demands",), ("te",)),
    optima: ((), (*_LIMIT, "wavelengths", "no_shortcuts", "other_rates", *OBJECTIVES, *METHODS)),
    customers: (("demands",), ("other_rates",)),
    downtime: ((), ("other_rates", "sampled_downtime")),
    orders: (("routes_today",), ("te",)),
    periods: ((), ("max_utilization",)),
    repairs: ((), (*_LIMIT, "new_fibers", "exact_repair", "whole_waves")),
    purchases: ((), ("allow_unavoidable", "max_utilization", "exact_repair")),
    building_blocks: ((), ("allow_unavoidable", "partial")),
}
"""For each check: the switches that it needs on, and the settings that it takes beside every feature."""


def covering(check, size, seed, judge=lambda check, case: check(case)):
    """Runs cases until every `size` switches have met in one that was not skipped. Counts their kinds."""
    needs, settings = CHECKS[check]
    coverage, kinds = Coverage([*FEATURES, *settings], size), Counter()
    while coverage.unmet:
        assert kinds[SKIPPED] <= 5 + kinds.total() / 10, f"too many cases are skipped: {kinds}"
        case = Case(seed + kinds.total(), coverage.next_switches(seed + kinds.total()).union(needs))
        try:
            kinds[kind := judge(check, case)] += 1
        except Exception as error:
            error.add_note(f"To repeat it: {check.__name__}({case})")
            raise
        if kind != SKIPPED:
            coverage.meet(case.on)
    return kinds
