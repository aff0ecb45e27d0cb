"""The risk groups that a map shows, added to those that were stated."""

from collections.abc import Callable, Sequence

from survmap.maps.disasters import disasters
from survmap.maps.trenches import trenches
from survmap.model.errors import counted, listed
from survmap.model.problem.elements import Fiber, Node, Srlg, free_ids


def with_trenches(
    srlgs: Sequence[Srlg],
    fibers: Sequence[Fiber],
    metres: float,
    lines: dict[str, object],
    tell: Callable[[str], None],
) -> list[Srlg]:
    """Trenches found earlier give way to these. `lines` says by fiber id which were drawn as one line."""
    drawn = [fiber for fiber in fibers if fiber.geometry]
    if not metres or len(drawn) < 2:
        return list(srlgs)
    stated = [srlg for srlg in srlgs if srlg.kind != "trench"]
    ids, geometries = free_ids("trench", stated), [fiber.geometry or () for fiber in drawn]
    found = [
        Srlg(next(ids), tuple(drawn[n].id for n in trench.fibers), length_km=trench.km, kind="trench")
        for trench in trenches(geometries, metres / 1000, [lines.get(fiber.id, fiber.id) for fiber in drawn])
    ]
    ends = {fiber.id: f"{fiber.source}–{fiber.target}" for fiber in drawn}
    longest = [f"{g.id}, {g.length_km:,.1f} km ({listed([ends[f] for f in g.fibers], 3)})" for g in found[:3]]
    line = f"{len(found):,} shared {'trench' if len(found) == 1 else 'trenches'}"
    line += f", where fibers run within {metres:g} m for 1 km or more"
    if found:
        line += f": {'; '.join(longest)}"
    if undrawn := len(fibers) - len(drawn):
        line += f". Not drawn, so not looked at: {counted(undrawn, 'fiber')}"
    tell(line)
    return [*stated, *found]


def with_disasters(
    srlgs: Sequence[Srlg], nodes: Sequence[Node], fibers: Sequence[Fiber], radius_km: float
) -> list[Srlg]:
    """Disasters of this radius that were found earlier give way to these."""
    others = [srlg for srlg in srlgs if not (srlg.kind == "disaster" and srlg.radius_km == radius_km)]
    return [*others, *disasters(nodes, fibers, radius_km, free_ids("disaster", others))]
