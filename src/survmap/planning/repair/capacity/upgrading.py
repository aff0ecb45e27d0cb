"""A survivable problem with the routes and the capacity that keep its loads within a limit."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from statistics import median
from typing import NamedTuple

import numpy as np

from survmap.core.choices import Route
from survmap.core.failures.loads import loads_of
from survmap.core.runtime import clock
from survmap.core.runtime.shares import SHARES
from survmap.core.verifier import verdict_on
from survmap.model.answers.mapping import Mapping, on_route, todays_mapping, unrouted
from survmap.model.answers.result import Result
from survmap.model.problem.elements import Link
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.objectives.utilization import Utilization
from survmap.planning.answering import answer
from survmap.planning.repair.capacity.ecmp import least_capacity, steps_needed
from survmap.planning.repair.capacity.ideal import ideal_steps, least_ideal_capacity
from survmap.planning.repair.capacity.members import NoRoom, with_members
from survmap.planning.repair.idle_moves import without_idle_moves
from survmap.request import Request
from survmap.run import Outcome, Run


class Upgrade(NamedTuple):
    problem: MappingProblem
    result: Result
    today_gbps: float | None


class Sizing(NamedTuple):
    step_gbps: float
    whole_waves: bool


def upgraded(request: Request, old: int, mapped: Mapping, sizing: Sizing) -> Upgrade:
    """`mapped` is survivable. The links past the first `old` are new: what capacity they lack is bought."""
    step, whole_waves = sizing
    quoted = [link.capacity_gbps or 0 for link in request.problem.links[old:]]
    load_limit, deadline = request.limit, request.deadline
    start = [request.network.numbered(mapped[link.id]) for link in request.problem.links]
    problem = _with_new_links_sized(request.problem, old, start, step)
    unlimited = replace(load_limit, utilization=None)
    request = replace(request, problem=problem, objective=Utilization(), limit=unlimited)
    today_gbps, limit = None, load_limit.safe_utilization

    def needed(request: Request, routes: Sequence[Route], today: bool = False) -> np.ndarray:
        table, routes = request.table, request.network.with_returns(routes, today)
        steps = steps_needed(loads_of(table, routes, deadline).peaks, table.forwarding.capacity, limit, step)
        return (
            ideal_steps(table, routes, steps, limit, step, deadline.share(SHARES.sizing_members_for_te))
            if load_limit.is_ideal
            else steps
        )

    if not unrouted(problem):
        today, as_today = todays_mapping(problem), partial(needed, today=True)
        today_routes = [request.network.numbered(route) for route in today.values()]
        with suppress(NoRoom):
            grown, _, steps = with_members(
                request, today_routes, as_today(request, today_routes), as_today, whole_waves
            )
            members = grown.problem.links[len(problem.links) :]
            today_gbps = step * float(steps.sum()) + sum(link.capacity_gbps or 0 for link in members)
        if verdict_on(request, today, deadline).survivable:
            start = today_routes
    purchase = least_ideal_capacity if load_limit.is_ideal else least_capacity
    routes, steps = purchase(Run.of(request).phase(SHARES.capacity_before_verifying), start, limit, step)
    request, routes, steps = with_members(request, routes, steps, needed, whole_waves)
    problem, more = request.problem, [step * int(count) for count in steps]
    sized = [
        replace(k, capacity_gbps=(k.capacity_gbps or 0) + gbps)
        for k, gbps in zip(problem.links, more, strict=True)
    ]
    run = Run.of(replace(request, problem=problem.replace(links=sized), limit=load_limit))
    routes = without_idle_moves(run.within(load_limit).phase(SHARES.taking_back_idle_moves), routes)
    result = answer(run, "auto", Outcome(routes), started=clock.monotonic())
    links = [k if k.pinned else replace(on_route(k, result.mapping[k.id]), return_route=None) for k in sized]
    more[old:] = [(k.capacity_gbps or 0) - (own or 0) for k, own in zip_longest(sized[old:], quoted)]
    bought = {link.id: gbps for link, gbps in zip(links, more, strict=True) if gbps}
    old_routes = {link.id: link.route for link in sized if link.route and link.id in result.moves}
    result = replace(result, added_gbps=bought, old_routes=old_routes)
    return Upgrade(problem.replace(links=links), result, today_gbps)


def _with_new_links_sized(
    problem: MappingProblem, old: int, routes: Sequence[Route], step: float
) -> MappingProblem:
    """Each link past the first `old` that has none gets one step, and a metric like the others'."""
    km = [fiber.length_km or 0 for fiber in problem.fibers]
    lengths = [sum(km[fiber] for fiber in route) or len(route) for route in routes]
    metrics = [link.metric or 1 for link in problem.links[:old]]
    per_km = median([m / length for m, length in zip(metrics, lengths, strict=False) if length] or [0])

    def sized(link: Link, length: float) -> Link:
        metric = problem.links[0].metric if len(set(metrics)) == 1 else max(1, round(per_km * length))
        return replace(link, capacity_gbps=link.capacity_gbps or step, metric=link.metric or metric)

    return problem.replace(links=[*problem.links[:old], *map(sized, problem.links[old:], lengths[old:])])
