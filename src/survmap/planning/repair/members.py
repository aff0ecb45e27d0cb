"""A LAG grows by whole members of its own speed, each with a route."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from survmap.core.choices import Route
from survmap.core.failures.loads import loads_of
from survmap.core.runtime.deadline import EndedEarly
from survmap.model.problem.elements import Bundle
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.reasons import Reason
from survmap.request import Request

Steps = Callable[[Request, Sequence[Route]], np.ndarray]
"""The steps of capacity that each link lacks on these routes."""

_MOST_MEMBERS = 256
_MOST_ROUTES_TRIED = 4


class NoRoom(EndedEarly):
    reason = Reason.LOAD_LIMIT_MISSED

    @property
    def note(self) -> str:
        return "Bundle {} needs another member, and {}.".format(*self.args)


def with_members(
    request: Request, routes: Sequence[Route], steps: np.ndarray, needed: Steps
) -> tuple[Request, list[Route], np.ndarray]:
    """With new members until no LAG lacks a step. Returns the steps that the other links lack then."""
    routes = list(routes)
    while short := [
        lag.id
        for lag in request.problem.bundles
        if not lag.protection and steps[_members(request, lag)].any()
    ]:
        for name in short:
            request, routes = _grown(
                request, routes, next(b for b in request.problem.bundles if b.id == name)
            )
        steps = needed(request, routes)
    return request, routes, steps


def _members(request: Request, lag: Bundle) -> list[int]:
    return [request.network.link_number[link] for link in lag.links]


def _grown(request: Request, routes: list[Route], lag: Bundle) -> tuple[Request, list[Route]]:
    """With one more member, on the route that leaves the LAG least full."""
    if len(lag.links) >= _MOST_MEMBERS:
        raise NoRoom(lag.id, f"it has {_MOST_MEMBERS} already")
    grown = replace(request, problem=_with_a_member(request.problem, lag))
    network, members = grown.network, [*_members(request, lag), len(routes)]

    def fullest(route: Route) -> tuple[float, float]:
        needed = network.with_returns([*routes, route], today=False)
        shares = loads_of(grown.table, needed, request.deadline).peaks / grown.table.forwarding.capacity
        return round(float(shares[members].max()), 9), network.length(route) or len(route)

    if not (options := list(dict.fromkeys(_routes_for_a_member(grown, routes, members)))):
        raise NoRoom(lag.id, "no route with a free channel was found for it")
    return grown, [*routes, min(options[:_MOST_ROUTES_TRIED], key=fullest)]


def _routes_for_a_member(grown: Request, routes: Sequence[Route], members: Sequence[int]) -> Iterator[Route]:
    """One that shuns the other members' fibers, and then theirs."""
    network, (*old, new) = grown.network, members
    if not network.needs_route[new]:
        yield ()
        return
    is_full = network.lightpath_counts(network.with_returns(routes, today=False)) >= network.channels
    detour = grown.finder.unit * network.node_count
    apart = grown.finder.find(
        new, detour * (network.lightpath_counts([routes[k] for k in old]) + is_full * detour * len(old))
    )
    theirs = (routes[k][:: 1 if network.link_routers[k] == network.link_routers[new] else -1] for k in old)
    for route in (apart, *theirs):
        if (
            route
            and network.within_reach(new, route)
            and network.choices(new).allows(route)
            and not is_full[list(route)].any()
        ):
            yield route


def _with_a_member(problem: MappingProblem, lag: Bundle) -> MappingProblem:
    """It is like the slowest that is up, in its risk groups and domains too."""
    links = [link for link in problem.links if link.id in lag.links]
    like = min(links, key=lambda link: (link.id in problem.down.links, link.capacity_gbps or math.inf))
    taken = {link.id for link in problem.links}
    name = next(name for name in (f"new{number}" for number in count(1)) if name not in taken)

    def joined(groups: Sequence[Any]) -> list[Any]:
        return [replace(g, links=(*g.links, name)) if like.id in (g.links or ()) else g for g in groups]

    return problem.replace(
        links=[*problem.links, replace(like, id=name, route=None, return_route=None, pinned=False)],
        bundles=joined(problem.bundles),
        srlgs=joined(problem.srlgs),
        domains=joined(problem.domains),
        added=problem.added.plus(links=[name]),
    )
