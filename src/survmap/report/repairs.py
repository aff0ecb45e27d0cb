"""What a repair asks a planner to build, move and buy, in a few lines."""

from survmap.model.errors import counted
from survmap.planning.repair.repairing import Repair, caveats_of
from survmap.report.changes import change_lines, danger_lines
from survmap.report.lines import caveat_lines
from survmap.report.summary import damage_lines, opening_lines
from survmap.review.changes import WorkList
from survmap.review.dangers import Dangers
from survmap.review.plan import Plan


def repair_lines(plan: Plan, found: Repair) -> list[str]:
    remark = f"; {bound_words(found)}" if found.added else ""
    return [
        *danger_lines(plan.problem, plan.dangers),
        *change_lines(plan.changes, plan.dangers, remark=remark),
        *([] if plan.changes.builds else ["No new link is needed."]),
        *capacity_lines(found),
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
    bundled = {link for bundle in found.problem.bundles for link in bundle.links}
    if members := sum(link.id in bundled for link in found.added):
        return f"{counted(members, 'member')} of bundles, to carry the traffic"
    if found.lower_bound == len(found.added):
        return "no repair has fewer"
    return f"any repair needs at least {found.lower_bound}"


def capacity_lines(found: Repair) -> list[str]:
    if found.result is None or found.result.max_utilization is None:
        return []
    lines = (
        []
        if found.added_gbps
        else [f"No capacity is needed to stay within {found.result.max_utilization:.1%}."]
    )
    if found.today_gbps is not None:
        lines.append(f"On today's routes the same limit would take {found.today_gbps:,.10g} Gbit/s.")
    return lines
