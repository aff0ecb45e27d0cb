"""What a repair asks a planner to build, move and buy, in a few lines."""

from survmap.model.answers.result import relative_gap
from survmap.model.errors import counted
from survmap.planning.repair.repairing import Repair, caveats_of
from survmap.report.changes import change_lines, danger_lines
from survmap.report.demands import promise_lines
from survmap.report.lines import MOST_LINES, caveat_lines
from survmap.report.summary import damage_lines, opening_lines
from survmap.review.changes import Ways, WorkList, kilometres
from survmap.review.dangers import Dangers
from survmap.review.plan import Plan

_UNEVEN = 1.5  # The longest member over the shortest.


def repair_lines(plan: Plan, found: Repair) -> list[str]:
    remark = f"; {bound_words(found)}" if found.added else ""
    return [
        *danger_lines(plan.problem, plan.dangers),
        *change_lines(plan.changes, plan.dangers, remark=remark),
        *([] if plan.changes.builds else ["No new link is needed."]),
        *capacity_lines(plan, found),
        *promise_lines(plan),
        *opening_lines(plan),
        *damage_lines(plan.problem, plan.checked),
    ]


def failed_repair_lines(found: Repair) -> list[str]:
    digs = WorkList([(new.fiber, new.protects) for new in found.new_fibers])
    return [
        f"{found.status}: the problem was not repaired.",
        *change_lines(digs, Dangers()),
        found.reason or "",
        *caveat_lines(caveats_of(found)),
    ]


def bound_words(found: Repair) -> str:
    members = len(found.added) - (len(found.result.prices) or found.price or 0) if found.result else 0
    words = []
    if found.result and found.result.prices:
        price, bound = found.price or 0, found.price_bound or 0
        gap = f"any repair costs at least {bound:,.10g}, a gap of {relative_gap(price, bound):.1%}"
        words.append("no repair costs less" if bound == price else gap)
    elif found.price:
        words.append(
            "no repair has fewer"
            if found.lower_bound == found.price
            else f"any repair needs at least {found.lower_bound}"
        )
    if members and not found.price:
        return f"{counted(int(members), 'member')} of bundles, to carry the traffic"
    if members:
        words.append(f"that leaves out {counted(int(members), 'member')} of bundles, to carry the traffic")
    return "; ".join(words)


def capacity_lines(plan: Plan, found: Repair) -> list[str]:
    if found.result is None or found.result.max_utilization is None:
        return []
    lines = []
    if not found.added_gbps:
        lines.append(f"No capacity is needed to stay within {found.result.max_utilization:.1%}.")
    elif found.price:
        lines.append(
            "The bound is on the links alone. Capacity was added afterwards, and is not proved cheapest."
        )
    if found.today_gbps is not None:
        lines.append(f"On today's routes the same limit would take {found.today_gbps:,.10g} Gbit/s.")
    if any(gbps < (link.capacity_gbps or 0) for link, gbps in plan.changes.upgrades):
        lines.append("Where a link is one wave and cannot grow in steps, give --whole-waves.")
    return lines + _uneven_lags(found)


def _uneven_lags(found: Repair) -> list[str]:
    """Of those that have grown. A flow's delay then depends on the member that it is hashed to."""
    problem, new, lines = found.problem, {link.id for link in found.added}, []
    ways, links = Ways(problem), {link.id: link for link in problem.links}
    for lag in (lag for lag in problem.bundles if not lag.protection and new.intersection(lag.links)):
        lengths = [km for k in lag.links if (km := ways.of(links[k], links[k].route).km)]
        if lengths and max(lengths) > _UNEVEN * min(lengths):
            span = f"from {kilometres(min(lengths))} to {kilometres(max(lengths))} km"
            lines.append(f"The members of bundle {lag.id} are {span} long, so its flows differ in delay.")
    return lines[:MOST_LINES]
