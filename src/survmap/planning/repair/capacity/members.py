"""A LAG grows by whole members of its own speed, each with a route."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from survmap.core.choices import Route
from survmap.core.failures.loads import loads_of
from survmap.core.runtime.deadline import EndedEarly
from survmap.model.problem.candidates import with_links_listed
from survmap.model.problem.elements import Bundle, Link, free_ids, unused_name
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.reasons import Reason
from survmap.request import Request

Steps = Callable[[Request, Sequence[Route]], np.ndarray]
"""The steps of capacity that each link lacks on these routes."""

_MOST_MEMBERS = 256
_MOST_ROUTES_TRIED = 4
_MOST_IDLE_MEMBERS = 8  # In a row. Over routes that are all alike, it takes one on each to lower the load.


class NoRoom(EndedEarly):
    reason = Reason.LOAD_LIMIT_MISSED

    def __init__(self, bundle: str, why: str) -> None:
        self.note = f"Bundle {bundle} needs another member, and {why}."


def with_members(
    request: Request, routes: Sequence[Route], steps: np.ndarray, needed: Steps, whole_waves: bool
) -> tuple[Request, list[Route], np.ndarray]:
    """With new members until no LAG lacks a step. Returns the steps that the other links lack then.

    With `whole_waves` they lack none: a link that is short becomes a LAG, and a 1+1 pair gets a twin.
    """
    routes, idle = list(routes), Counter[str]()
    while True:
        if whole_waves:
            request = _with_lags_of_one(request, np.flatnonzero(steps).tolist())
        growing = [lag for lag in request.problem.bundles if whole_waves or not lag.protection]
        # A twin relieves every pair between its routers, so one is added at a time.
        short = [lag for lag in growing if steps[_members(request, lag)].any()]
        short = [lag for lag in short if not lag.protection] or short[:1]
        if not short:
            return request, routes, steps
        for name in (lag.id for lag in short):
            lag = next(bundle for bundle in request.problem.bundles if bundle.id == name)
            request, routes, helps = (_with_twin if lag.protection else _grown)(request, routes, lag)
            idle[name] = 0 if helps else idle[name] + 1
            if idle[name] > _MOST_IDLE_MEMBERS:
                raise NoRoom(name, "any that it can get would fail together with those that it has")
        steps = needed(request, routes)


def _with_lags_of_one(request: Request, links: Sequence[int]) -> Request:
    problem = request.problem
    bundled, taken = {k for lag in problem.bundles for k in lag.links}, {lag.id for lag in problem.bundles}
    alone = [name for name in (problem.links[link].id for link in links) if name not in bundled]
    lags = [Bundle(unused_name(name, taken), (name,)) for name in alone]
    return replace(request, problem=problem.replace(bundles=[*problem.bundles, *lags])) if lags else request


def _with_twin(request: Request, routes: list[Route], pair: Bundle) -> tuple[Request, list[Route], bool]:
    """With a second 1+1 pair on the same routes, which ECMP shares the traffic with."""
    problem, members = request.problem, _members(request, pair)
    for link in members:
        problem = _with_a_member(problem, problem.links[link], in_its_bundle=False)
    name = unused_name(pair.id, {bundle.id for bundle in problem.bundles})
    twin = replace(pair, id=name, links=tuple(link.id for link in problem.links[len(routes) :]))
    grown = replace(request, problem=problem.replace(bundles=[*problem.bundles, twin]))
    more = [*routes, *(routes[link] for link in members)]
    network = grown.network
    if network.crowded_fibers(network.with_returns(more, today=False)):
        raise NoRoom(pair.id, "its routes have no free channel")
    return grown, more, _fullest(grown, more, members) < _fullest(request, routes, members)


def _members(request: Request, lag: Bundle) -> list[int]:
    return [request.network.link_number[link] for link in lag.links]


def _grown(request: Request, routes: list[Route], lag: Bundle) -> tuple[Request, list[Route], bool]:
    """With one more member, and whether that leaves the LAG less full. If none does, the one most apart."""
    if len(lag.links) >= _MOST_MEMBERS:
        raise NoRoom(lag.id, f"it has {_MOST_MEMBERS} already")
    members = [*_members(request, lag), len(routes)]
    before, most_apart = _fullest(request, routes, members[:-1]), None
    for like in _kinds_of_member(request.problem, lag):
        grown = replace(request, problem=_with_a_member(request.problem, like))
        options = list(dict.fromkeys(_routes_for_a_member(grown, routes, members)))[:_MOST_ROUTES_TRIED]
        ranked = [
            (_fullest(grown, [*routes, route], members), grown.network.length(route) or len(route), number)
            for number, route in enumerate(options)
        ]
        if ranked and min(ranked)[0] < before:
            return grown, [*routes, options[min(ranked)[-1]]], True
        if options and most_apart is None:
            most_apart = grown, [*routes, options[0]], False
    if most_apart is None:
        raise NoRoom(lag.id, "no route with a free channel was found for it")
    return most_apart


def _fullest(request: Request, routes: Sequence[Route], members: list[int]) -> float:
    loads = loads_of(request.table, request.network.with_returns(routes, today=False), request.deadline)
    return round(float((loads.peaks / request.table.forwarding.capacity)[members].max()), 9)


def _kinds_of_member(problem: MappingProblem, lag: Bundle) -> list[Link]:
    """The slowest that is up, and then the slowest of those that are leased otherwise, or in other groups."""
    links = [link for link in problem.links if link.id in lag.links]
    kinds: dict[tuple[bool, ...], Link] = {}
    for link in sorted(
        links, key=lambda link: (link.id in problem.down.links, link.capacity_gbps or math.inf)
    ):
        kinds.setdefault((link.leased, *(link.id in srlg.links for srlg in problem.srlgs)), link)
    return list(kinds.values())


def _routes_for_a_member(grown: Request, routes: Sequence[Route], members: Sequence[int]) -> Iterator[Route]:
    """One that shuns the other members' fibers, and then theirs."""
    network, (*old, new) = grown.network, members
    if not network.needs_route[new]:
        yield ()
        return
    taken = network.channels_taken(network.with_returns([*routes, ()], today=False))
    is_full = taken + network.slots[new] > network.channels
    detour = grown.finder.unit * network.node_count
    shared = np.bincount([fiber for k in old for fiber in routes[k]], minlength=network.fiber_count)
    apart = grown.finder.find(new, detour * (shared + is_full * detour * len(old)))
    theirs = (routes[k][:: 1 if network.link_routers[k] == network.link_routers[new] else -1] for k in old)
    for route in (apart, *theirs):
        if (
            route
            and network.within_reach(new, route)
            and network.choices(new).allows(route)
            and not is_full[list(route)].any()
        ):
            yield route


def _with_a_member(problem: MappingProblem, like: Link, in_its_bundle: bool = True) -> MappingProblem:
    """It is in the same risk groups and domains."""
    name = next(free_ids("new", problem.links))

    def joined(groups: Sequence[Any]) -> list[Any]:
        return [replace(g, links=(*g.links, name)) if like.id in (g.links or ()) else g for g in groups]

    return problem.replace(
        links=[
            *problem.links,
            replace(
                like,
                id=name,
                route=None,
                return_route=None,
                pinned=False,
                delay_ms=like.delay_ms if like.leased else None,
            ),
        ],
        bundles=joined(problem.bundles) if in_its_bundle else problem.bundles,
        srlgs=joined(problem.srlgs),
        domains=[
            with_links_listed(domain, problem) if domain.diverse else joined([domain])[0]
            for domain in problem.domains
        ],
        added=problem.added.plus(links=[name]),
    )
