"""The routes of a repair: short ones for the new links, and today's where they can stay."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from survmap.core.choices import Route
from survmap.core.network import Network
from survmap.core.runtime.deadline import TimeUp
from survmap.core.runtime.shares import SHARES
from survmap.heuristics.search.cut_search import CutSearch
from survmap.heuristics.search.local_search_cost import lower_cost
from survmap.objectives.base import Objective
from survmap.objectives.changes import Changes
from survmap.objectives.km import Km
from survmap.planning.auto import Decision, conclude
from survmap.planning.repair.idle_moves import without_idle_moves
from survmap.request import Request
from survmap.run import Outcome, Run

_PATIENCE = 300


def final_routes(mapped: Decision, old: int, hold_lengths: bool) -> Outcome:
    """The links past the first `old` are new. With `hold_lengths` none grows to spare an old one a move."""
    request, routes = mapped.search.request, list(mapped.search.pool.routes)
    network = request.network
    if not any(network.today) and not network.has_lengths:
        return conclude(mapped)
    with suppress(TimeUp):
        links = list(request.problem.links)
        if hold_lengths:
            lengths = map(network.length, routes[old:])
            links[old:] = [
                k if k.pinned else replace(k, max_km=km) for k, km in zip(links[old:], lengths, strict=True)
            ]
        held = replace(request, problem=request.problem.replace(links=links))
        if any(network.today):
            run = _run(held, Changes())
            from_today = [*run.request.start[:old], *routes[old:]]
            routes = _cheapest(run, from_today) or _cheapest(run, routes) or routes
        else:
            routes = _cheapest(_run(held, Km()), routes) or routes
        if network.has_lengths and old < network.link_count:
            routes = _with_new_ones_short(request, routes, old)
    in_time = mapped.search.run.phase(SHARES.routes_before_verifying)
    return Outcome(without_idle_moves(in_time, _handed_back(network, routes, old)))


def _handed_back(network: Network, routes: list[Route], old: int) -> list[Route]:
    """A new link that has taken the route of an old one beside it trades with that link, to save a move."""
    problem = network.problem
    # A bundle, a risk group, a domain or being down tells a link apart from one beside it.
    groups: list[Any] = [*problem.bundles, *problem.srlgs, *problem.domains, problem.down]
    marked = {network.link_number[link] for group in groups for link in group.links or ()}
    marked.update(
        k for k, link in enumerate(problem.links[old:], old) if link.pinned or link.max_km is not None
    )
    moved = [k for k in range(old) if network.today[k] not in ((), routes[k]) and k not in marked]
    owners = {network.today[k]: k for k in moved if network.within_reach(k, network.today[k])}
    for new in sorted(set(range(old, len(routes))) - marked):
        for step in (1, -1):
            link = owners.get(routes[new][::step])
            if link is None or network.slots[link] != network.slots[new]:
                continue
            if network.link_routers[link] == network.link_routers[new][::step]:
                del owners[network.today[link]]
                routes[link], routes[new] = network.today[link], routes[link][::step]
    return routes


def shortest_routes(request: Request, routes: Sequence[Route]) -> list[Route]:
    """These survivable routes, after a local search on their total length."""
    search = CutSearch.from_routes(_run(request, Km()), routes)
    return (
        lower_cost(search, search.request.least_cost, effort=1) if search.settle(_PATIENCE) else list(routes)
    )


def _with_new_ones_short(request: Request, routes: Sequence[Route], old: int) -> list[Route]:
    """Survivable routes, in which only those past the first `old` have moved."""
    problem, mapping = request.problem, request.network.named(routes)
    held = [
        link if link.pinned else replace(link, route=mapping[link.id], return_route=None, pinned=True)
        for link in problem.links[:old]
    ]
    return shortest_routes(
        replace(request, problem=problem.replace(links=[*held, *problem.links[old:]])), routes
    )


def _run(request: Request, objective: Objective) -> Run:
    deadline = request.deadline.share(SHARES.routes_before_verifying)
    return Run.of(replace(request, objective=objective, deadline=deadline))


def _cheapest(run: Run, start: Sequence[Route]) -> list[Route] | None:
    search = CutSearch.from_routes(run, start)
    return list(conclude(Decision(search, mapped=True)).routes or ()) if search.settle(_PATIENCE) else None
