"""What a plan asks a planner to dig, build, move and buy."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TYPE_CHECKING

from survmap.core.runtime.deadline import Deadline
from survmap.model import wording
from survmap.model.answers.mapping import on_routes
from survmap.model.answers.result import Result
from survmap.model.errors import counted, listed
from survmap.model.problem.elements import Fiber, Link
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.validation import walk
from survmap.report.dangers import Danger, cured

if TYPE_CHECKING:
    from survmap.planning.ordering import Move
    from survmap.planning.repair.repairing import Repair

_KM_A_MILLISECOND = 204  # Light in glass of index 1.47.


@dataclass(frozen=True)
class Way:
    """A route as a planner reads it."""

    sites: Sequence[str]
    km: float | None
    without_sites: str = "no route"
    fibers: Sequence[str] = ()
    among_parallels: Sequence[str] = ()
    """Those of its fibers that the sites alone do not tell."""

    def __str__(self) -> str:
        named = f" on {', '.join(self.among_parallels)}" if self.among_parallels else ""
        return (" > ".join(self.sites) or self.without_sites) + named


@dataclass(frozen=True)
class Lightpath:
    link: Link
    today: Way
    planned: Way
    bundle: str | None = None
    is_dark_today: bool = False
    step: "Move | None" = None
    """For a move: the state that it leaves, once the moves are in order."""

    @property
    def added_ms(self) -> float | None:
        """The delay one way, or None where a length is unknown."""
        if self.planned.km is None or self.today.km is None:
            return None
        return (self.planned.km - self.today.km) / _KM_A_MILLISECOND

    @property
    def name(self) -> str:
        return wording.edge(self.link) + (f", a new member of bundle {self.bundle}," if self.bundle else "")

    def cures(self, dangers: Sequence[Danger]) -> str:
        if self.is_dark_today:
            return "its route is cut"
        return cured(dangers, self.today.fibers, self.planned.fibers)


@dataclass(frozen=True)
class Changes:
    """`digs` have the routers that each protects, and `upgrades` the Gbit/s to add."""

    digs: Sequence[tuple[Fiber, Sequence[str]]] = ()
    builds: Sequence[Lightpath] = ()
    moves: Sequence[Lightpath] = ()
    upgrades: Sequence[tuple[Link, float]] = ()

    def phrases(self) -> dict[str, str]:
        """One for each kind of change that there is."""
        dug = in_km([fiber.length_km for fiber, _ in self.digs])
        built = in_km([lightpath.planned.km for lightpath in self.builds])
        gbps = sum(amount for _, amount in self.upgrades)
        phrases = {
            "digs": f"dig {counted(len(self.digs), 'new fiber')}{dug}",
            "builds": f"build {counted(len(self.builds), 'IP link')}{built}",
            "moves": f"move {counted(len(self.moves), 'lightpath')}",
            "upgrades": f"buy {gbps:,.10g} Gbit/s on {counted(len(self.upgrades), 'link')}",
        }
        return {kind: phrase for kind, phrase in phrases.items() if getattr(self, kind)}

    def order_lines(self) -> list[str]:
        """What the order of the moves achieves, and which of them belong in one window."""
        steps = [move.step for move in self.moves if move.step]
        if len(steps) < 2:
            return []
        windows = [[step.link for step in own] for _, own in groupby(steps, key=lambda step: step.window)]
        lines = [
            f"Make the moves of {listed(links, 8)} in one window. Between them the network is worse than "
            "today and at the end, and no order was found that avoids that."
            for links in windows
            if links[1:]
        ]
        if any(step.breaking_count is None for step in steps):
            return [*lines[:3], "There was no time to check every state between these moves."]
        return lines[:3] or ["In this order, no state on the way is worse than today's or the last."]


def in_km(lengths: Sequence[float | None]) -> str:
    """' (1,425 km)', or nothing where a length is unknown."""
    return "" if None in lengths else f" ({kilometres(sum(km or 0 for km in lengths))} km)"


def kilometres(km: float) -> str:
    return f"{km:,.0f}" if km >= 100 else f"{km:.1f}"


class Ways:
    def __init__(self, problem: MappingProblem) -> None:
        self._problem = problem
        self._fibers = {fiber.id: fiber for fiber in problem.fibers}
        between = Counter(frozenset((f.source, f.target)) for f in problem.fibers)
        self._parallel = {f.id for f in problem.fibers if between[frozenset((f.source, f.target))] > 1}

    def of(self, link: Link, route: Sequence[str] | None) -> Way:
        source = self._problem.node_of(link.source)
        if link.leased:
            return Way((), None, "on leased fiber")
        if not self._problem.needs_route(link):
            return Way((), 0, f"inside {source}")
        if not route:
            return Way((), None)
        lengths = [self._fibers[name].length_km for name in route]
        km = None if None in lengths else sum(length or 0 for length in lengths)
        named = [name for name in route if name in self._parallel]
        return Way(walk(route, source, self._fibers) or (), km, fibers=route, among_parallels=named)


def as_built(problem: MappingProblem) -> MappingProblem:
    """Less what an earlier repair has added, if it carries nothing yet."""
    added = problem.added
    links = [link for link in problem.links if link.route or link.id not in added.links]
    taken = {fiber for link in links for fiber in (*(link.route or ()), *(link.return_route or ()))}
    fibers = [f for f in problem.fibers if f.id in taken or f.id not in added.fibers]
    if not links or (len(links), len(fibers)) == (len(problem.links), len(problem.fibers)):
        return problem
    kept = {fiber.id for fiber in fibers}
    built = {link.id for link in links}
    srlgs = [
        replace(
            s,
            fibers=tuple(filter(kept.__contains__, s.fibers)),
            links=tuple(filter(built.__contains__, s.links)),
        )
        for s in problem.srlgs
    ]
    srlgs = [srlg for srlg in srlgs if srlg.fibers or srlg.nodes or srlg.links or srlg.routers]
    bundles = [bundle for bundle in problem.bundles if built.issuperset(bundle.links)]
    domains = [
        replace(d, links=d.links and tuple(filter(built.__contains__, d.links))) for d in problem.domains
    ]
    return problem.replace(links=links, fibers=fibers, srlgs=srlgs, bundles=bundles, domains=domains)


def changes(
    before: MappingProblem,
    problem: MappingProblem,
    result: Result | None,
    repair: "Repair | None" = None,
    deadline: Deadline | None = None,
) -> Changes:
    """From the network `before` to this problem under the result's routes, if they are survivable."""
    protects = {new.fiber.id: new.protects for new in repair.new_fibers} if repair else {}
    old_fibers, old_links = {fiber.id for fiber in before.fibers}, {link.id: link for link in before.links}
    digs = [(fiber, protects.get(fiber.id, ())) for fiber in problem.fibers if fiber.id not in old_fibers]
    if result is None or not result.survivable:
        return Changes(digs)
    ways, builds, moves = Ways(problem), [], []
    bundle_of = {link: bundle.id for bundle in problem.bundles for link in bundle.links}
    dark = _dark_fibers(problem)
    for link in problem.links:
        old, route = old_links.get(link.id), result.mapping.get(link.id)
        if old is None:
            builds.append(Lightpath(link, ways.of(link, None), ways.of(link, route), bundle_of.get(link.id)))
        elif old.route and (old.route != route or (old.return_route and not old.pinned)):
            is_dark = not dark.isdisjoint(old.route) and dark.isdisjoint(route or ())
            moves.append(Lightpath(link, ways.of(link, old.route), ways.of(link, route), None, is_dark))
    if moves[1:]:
        today = on_routes(
            problem,
            {link.id: old_links[link.id].route if link.id in old_links else None for link in problem.links},
        )
        moves = _in_order(moves, today, result, deadline or Deadline())
    bought = repair.added_gbps if repair else {}
    upgrades = [(link, bought[link.id]) for link in problem.links if link.id in bought]
    return Changes(digs, builds, moves, sorted(upgrades, key=lambda entry: -entry[1]))


def _dark_fibers(problem: MappingProblem) -> set[str]:
    if not problem.down:
        return set()
    from survmap.core.network import Network  # It needs igraph, which --help does not wait for.

    return {problem.fibers[fiber].id for fiber in Network(problem).baseline.fibers}


def _in_order(
    moves: list[Lightpath], today: MappingProblem, result: Result, deadline: Deadline
) -> list[Lightpath]:
    from survmap.planning.ordering import ordered  # It needs igraph, which --help does not wait for.

    by_link = {move.link.id: move for move in moves}
    steps = ordered(today, result, result.failures, None, deadline)
    return [replace(by_link.pop(step.link), step=step) for step in steps] + list(by_link.values())


def dig_line(fiber: Fiber, protects: Sequence[str]) -> str:
    line = f"{wording.edge(fiber)}{in_km([fiber.length_km])}"
    if protects:
        line += f" protects {wording.routers(protects, 4)}"
    return line


def build_line(new: Lightpath) -> str:
    return f"{new.name} would run {new.planned}{in_km([new.planned.km])}"


def move_line(move: Lightpath, dangers: Sequence[Danger] = ()) -> str:
    km, today = move.planned.km, move.today.km
    lengths = (
        ""
        if km is None or today is None
        else f" ({kilometres(km)} km; {kilometres(today)} today; {move.added_ms:+.2f} ms)"
    )
    cure = f", because today {words}" if (words := move.cures(dangers)) else ""
    return f"move {move.link.id} to {move.planned}{lengths}{cure}"
