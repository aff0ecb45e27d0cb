"""What a repair asks a planner to build, move and buy, in a few lines."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from survmap.model.errors import counted
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.report.changes import Changes, as_built, changes
from survmap.report.dangers import Danger, danger_lines
from survmap.report.summary import caveat_lines, change_lines, damage_lines, verdict_of

if TYPE_CHECKING:
    from survmap.planning.repair.repairing import Repair


def repair_lines(
    before: MappingProblem, found: "Repair", dangers: Sequence[Danger] = (), work: Changes | None = None
) -> list[str]:
    work = work or changes(as_built(before), found.problem, found.result, found)
    if not (found.result and found.result.survivable):
        return [
            f"{found.status}: the problem was not repaired.",
            *change_lines(work),
            found.reason or "",
            *caveat_lines(found.problem.caveats),
        ]
    lines = change_lines(work, remark=f"; {bound_words(found)}" if found.added else "", dangers=dangers)
    if not work.builds:
        lines.append("No new link is needed.")
    return [
        *danger_lines(dangers),
        *lines,
        *capacity_lines(found),
        *verdict_of(found.problem, found.result),
        *damage_lines(found.problem, found.result),
    ]


def bound_words(found: "Repair") -> str:
    bundled = {link for bundle in found.problem.bundles for link in bundle.links}
    if members := sum(link.id in bundled for link in found.added):
        return f"{counted(members, 'member')} of bundles, to carry the traffic"
    if found.lower_bound == len(found.added):
        return "no repair has fewer"
    return f"any repair needs at least {found.lower_bound}"


def capacity_lines(found: "Repair") -> list[str]:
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
