"""The kernels that Python code calls, each with an estimate of what a call costs as plain Python.

The estimates are in microseconds, and need only be right to within a factor of three.
"""

import math
from typing import Any

from survmap.core.kernels import (
    balancing,
    delays,
    ecmp,
    failure_sweep,
    initial_solution,
    lost_demands,
    overload,
    pair_filter,
    paths,
    route_search,
    splits,
)
from survmap.core.kernels.compiling import Kernel, compile_together
from survmap.core.kernels.failure_sweep import WORD


def _route(plant: Any) -> float:
    """One route search. With landmarks it visits little more than the route, and reads each at each step."""
    _, arcs, _, landmarks = plant
    return math.sqrt(len(arcs)) * (6 + 0.4 * landmarks.shape[1])


def _flood(graph: Any) -> float:
    return 1.5 * len(graph[1])


def _update(graph: Any, state: Any) -> float:
    """The loads after one failure."""
    return 1.5 * len(graph[1]) + 3 * state[0].size


def _sweep(plant: Any, logical: Any, _: Any, __: Any, carried: Any, *rest: Any) -> float:
    *_, firsts, _, low, high = rest
    hops_a_failure = len(carried[1]) / len(carried[0])
    return (high - low) * (3 + hops_a_failure) + math.ceil((high - low) / WORD) * len(firsts) * (
        60 + _flood(logical)
    )


def _harms(graph: Any, state: Any, *rest: Any) -> float:
    *_, allowed, _, asked, compute = rest
    return len(asked) * (1 + 0.03 * len(allowed) + (0.1 * _update(graph, state) if compute else 0))


def _balance(graph: Any, _: Any, demand: Any, *rest: Any) -> float:
    *_, first, last = rest
    return len(demand) * len(graph[1]) * (3 + (last - first))


def _deciding(graph: Any, _: Any, lanes: Any, rows: Any, *rest: Any) -> float:
    return math.ceil(len(lanes) / WORD) * (len(rows) * (20 + _flood(graph)) + 5 * len(lanes))


are_paths = Kernel(paths.are_paths, lambda *given: 1.2 * len(given[-1]))
links_by_fiber = Kernel(paths.links_by_fiber, lambda _, fibers, __: 0.7 * len(fibers))
sweep = Kernel(failure_sweep.sweep, _sweep)
suspects = Kernel(
    pair_filter.suspects, lambda graph, *rest: (rest[-1][1] - rest[-1][0]) * (40 + _flood(graph))
)
route_into = Kernel(route_search.route_into, lambda _, plant, *rest: _route(plant))
cheapest_routes = Kernel(route_search.cheapest_routes, lambda plant, ends: len(ends) * _route(plant))
separate_links = Kernel(initial_solution.separate_links, lambda plant, *rest: len(rest[-2]) * _route(plant))
shorten = Kernel(initial_solution.shorten, lambda plant, *rest: 2 * len(rest[-1]) * _route(plant))
route_all = Kernel(ecmp.route_all, lambda graph, state, _: 3 * len(state[0]) * len(graph[1]))
loads_after_each = Kernel(
    ecmp.loads_after_each, lambda graph, state, *rest: len(rest[-1]) * _update(graph, state)
)
harms = Kernel(overload.harms, _harms)
balance = Kernel(balancing.balance, _balance)
bound_from = Kernel(balancing.bound_from, lambda graph, _, demand, *rest: 2 * len(demand) * len(graph[1]))
splitting = Kernel(
    splits.splitting, lambda graph, _, __, rows, *rest: 2 * rows.size + len(rows) * _flood(graph) / 20
)
deciding = Kernel(splits.deciding, _deciding)
delays_after_each = Kernel(
    delays.delays_after_each, lambda graph, state, *rest: len(rest[-2]) * len(state[0]) * 3 * len(graph[1])
)
parting = Kernel(
    lost_demands.parting,
    lambda graph, _, __, rows, *rest: len(rows) * (20 + 8 * len(rest[-1]) / len(graph[0])),
)

GROUPS = {
    "routing": (
        sweep,
        separate_links,
        shorten,
        cheapest_routes,
        route_into,
        suspects,
        links_by_fiber,
        are_paths,
    ),
    "traffic": (harms, loads_after_each, balance, route_all, bound_from),
    "availability": (splitting, deciding),
    "demands": (delays_after_each, parting),
}
"""By the purpose that they serve, the slowest to compile first."""


def compile_for(*purposes: str) -> None:
    """For work whose times are themselves the answer, as in a campaign."""
    compile_together(each for purpose in ("routing", *purposes) for each in GROUPS.get(purpose, ()))
