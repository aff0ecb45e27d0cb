"""The routes of a repair: short ones for the new links, and today's where they can stay."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from survmap.core.deadline import TimeUp
from survmap.core.failures import FailureTable
from survmap.core.network import Network, Route
from survmap.core.task import Outcome, Task
from survmap.heuristics.search.local_search_cost import lower_cost
from survmap.planning.auto import Decision, conclude, new_search

_PATIENCE = 300
_VERIFY_SHARE = 0.25  # Of the time left.


def final_routes(mapped: Decision, old: int, hold_lengths: bool) -> Outcome:
    """The links past the first `old` are new. With `hold_lengths` none grows to spare an old one a move."""
    task = mapped.search.task
    network, routes = task.network, list(mapped.search.pool.routes)
    if not any(network.today) and not network.has_lengths:
        return conclude(mapped)
    with suppress(TimeUp):
        if hold_lengths:
            links, lengths = network.problem.links, map(network.length, routes[old:])
            new = [replace(link, max_km=km) for link, km in zip(links[old:], lengths, strict=True)]
            network = Network(network.problem.replace(links=[*links[:old], *new]))
        own = _task(task, network, "changes" if any(network.today) else "km")
        fresh = own.objective == "changes" and _cheapest(own, [*own.start[:old], *routes[old:]])
        routes = fresh or _cheapest(own, routes) or routes
        if network.has_lengths and old < network.link_count:
            routes = _with_new_ones_short(task, routes, old)
    return Outcome(_handed_back(network, routes, old))


def _handed_back(network: Network, routes: list[Route], old: int) -> list[Route]:
    """A new link that has taken the route of an old one beside it trades with that link, to save a move."""
    moved = [k for k in range(old) if network.today[k] not in ((), routes[k])]
    owners = {network.today[k]: k for k in moved if network.within_reach(k, network.today[k])}
    for new in range(old, len(routes)):
        for step in (1, -1):
            link = owners.get(routes[new][::step])
            if link is not None and network.link_ends[link] == network.link_ends[new][::step]:
                del owners[network.today[link]]
                routes[link], routes[new] = network.today[link], routes[link][::step]
    return routes


def shortest_routes(task: Task, network: Network, routes: Sequence[Route]) -> list[Route]:
    """These survivable routes, after a local search on their total length."""
    own = _task(task, network, "km")
    search = new_search(own, routes)
    return lower_cost(search, own.least_cost, effort=1) if search.settle(_PATIENCE) else list(routes)


def _with_new_ones_short(task: Task, routes: Sequence[Route], old: int) -> list[Route]:
    """Survivable routes, in which only those past the first `old` have moved."""
    problem, mapping = task.network.problem, task.network.named(routes)
    held = [
        link if link.pinned else replace(link, route=mapping[link.id], return_route=None, pinned=True)
        for link in problem.links[:old]
    ]
    network = Network(problem.replace(links=[*held, *problem.links[old:]]))
    return shortest_routes(task, network, routes)


def _task(task: Task, network: Network, objective: str) -> Task:
    deadline = task.deadline.shifted(-_VERIFY_SHARE * min(task.deadline.remaining, 60))
    return Task(
        FailureTable(network, task.table.models), objective, task.allow_unavoidable, task.seed, deadline
    )


def _cheapest(task: Task, start: Sequence[Route]) -> list[Route] | None:
    search = new_search(task, start)
    return list(conclude(Decision(search, mapped=True)).routes or ()) if search.settle(_PATIENCE) else None
