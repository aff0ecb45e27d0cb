"""What a repair asks a planner to build, move and buy, in a few lines."""

from typing import TYPE_CHECKING

from survmap.model import wording
from survmap.model.errors import counted, listed
from survmap.model.result import Result
from survmap.report.summary import damage_lines, headline, section

if TYPE_CHECKING:
    from survmap.planning.repair.repairing import Repair

_MOST_UPGRADES = 20


def repair_lines(found: "Repair") -> list[str]:
    if not (found.result and found.result.survivable):
        return [f"{found.status}: the problem was not repaired.", *_fiber_lines(found), found.reason or ""]
    change = f"Add {counted(len(found.added), 'IP link')} (lower bound: {found.lower_bound}):"
    lines = [
        change if found.added else "No new link is needed.",
        *(f"  {wording.edge(k)}" for k in found.added),
    ]
    lines = _fiber_lines(found) + lines
    if found.result.max_utilization is not None:
        lines += _capacity_lines(found, found.result)
    return [*lines, headline(found.result), *damage_lines(found.problem, found.result)]


def _fiber_lines(found: "Repair") -> list[str]:
    digs = [
        f"{wording.edge(new.fiber)}, {new.fiber.length_km:,.1f} km: "
        f"protects {wording.routers(new.protects, 4)}"
        for new in found.new_fibers
    ]
    km = sum(new.fiber.length_km or 0 for new in found.new_fibers)
    title = f"Dig {km:,.1f} km for {counted(len(digs), 'new fiber')}, straight and in trenches of their own:"
    return section(title, digs, len(digs), len(digs))


def _capacity_lines(found: "Repair", result: Result) -> list[str]:
    links, aim = (
        {link.id: link for link in found.problem.links},
        f"to stay within {result.max_utilization:.1%}",
    )
    upgrades = [
        f"{wording.edge(links[name])}: +{gbps:,.10g}, to {links[name].capacity_gbps:,.10g} Gbit/s"
        for name, gbps in sorted(found.added_gbps.items(), key=lambda entry: -entry[1])
    ]
    title = f"Add {sum(found.added_gbps.values()):,.10g} Gbit/s on {counted(len(upgrades), 'link')} {aim}:"
    lines = section(title, upgrades, len(upgrades), _MOST_UPGRADES) or [f"No capacity is needed {aim}."]
    if result.moves:
        lines.append(f"Move {counted(len(result.moves), 'lightpath')}: {listed(result.moves, 10)}.")
    if found.today_gbps is not None:
        lines.append(f"On today's routes the same limit would take {found.today_gbps:,.10g} Gbit/s.")
    return lines
