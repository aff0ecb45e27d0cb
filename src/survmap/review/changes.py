"""What a plan asks a planner to dig, build, move and buy."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from survmap.core.question import Question
from survmap.core.runtime.shares import SHARES
from survmap.model import wording
from survmap.model.answers.mapping import on_routes
from survmap.model.answers.result import Result
from survmap.model.errors import counted
from survmap.model.geography import KM_A_MILLISECOND
from survmap.model.problem.candidates import with_only
from survmap.model.problem.elements import Fiber, Link
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.validation import walk
from survmap.planning.ordering import Move, ordered
from survmap.planning.repair.quotes.purchase_order import Purchased, purchase_order

if TYPE_CHECKING:
    from survmap.planning.repair.repairing import Repair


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
    step: Move | None = None
    """For a move: the state that it leaves, once the moves are in order."""
    purchase: Purchased | None = None
    """For a new link: its price, and what is still exposed after it."""

    @property
    def added_ms(self) -> float | None:
        """The delay one way, or None where a length is unknown."""
        if self.planned.km is None or self.today.km is None:
            return None
        return (self.planned.km - self.today.km) / KM_A_MILLISECOND

    @property
    def name(self) -> str:
        return wording.edge(self.link) + (f", a new member of bundle {self.bundle}," if self.bundle else "")


@dataclass(frozen=True)
class WorkList:
    """`digs` have the routers that each protects, and `upgrades` the Gbit/s to add."""

    digs: Sequence[tuple[Fiber, Sequence[str]]] = ()
    builds: Sequence[Lightpath] = ()
    moves: Sequence[Lightpath] = ()
    upgrades: Sequence[tuple[Link, float]] = ()
    first_routes: Sequence[Lightpath] = ()
    """Of the links that have no route today, where others have one."""

    def phrases(self) -> dict[str, str]:
        """One for each kind of change that there is, in the order in which they must be made."""
        dug = in_km([fiber.length_km for fiber, _ in self.digs])
        built = in_km([lightpath.planned.km for lightpath in self.builds])
        if prices := [
            new.purchase.price for new in self.builds if new.purchase and new.purchase.price is not None
        ]:
            built += f" for {sum(prices):,.10g}"
        gbps = sum(amount for _, amount in self.upgrades)
        phrases = {
            "digs": f"dig {counted(len(self.digs), 'new fiber')}{dug}",
            "builds": f"build {counted(len(self.builds), 'IP link')}{built}",
            "first_routes": f"route {counted(len(self.first_routes), 'link')} with no route today",
            "upgrades": f"buy {gbps:,.10g} Gbit/s on {counted(len(self.upgrades), 'link')}",
            "moves": f"move {counted(len(self.moves), 'lightpath')}",
        }
        return {kind: phrase for kind, phrase in phrases.items() if getattr(self, kind)}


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
    return with_only(problem, {link.id for link in links}, {fiber.id for fiber in fibers})


def changes(before: MappingProblem, question: Question, result: Result, repair: "Repair | None") -> WorkList:
    """From the network `before` to this problem under the result's routes, if they are survivable."""
    problem = question.problem
    protects = {new.fiber.id: new.protects for new in repair.new_fibers} if repair else {}
    old_fibers, old_links = {fiber.id for fiber in before.fibers}, {link.id: link for link in before.links}
    digs = [(fiber, protects.get(fiber.id, ())) for fiber in problem.fibers if fiber.id not in old_fibers]
    if not result.survivable:
        return WorkList(digs)
    ways, builds, moves, first_routes = Ways(problem), [], [], []
    is_running = any(link.route for link in before.links)
    bundle_of = {link: bundle.id for bundle in problem.bundles for link in bundle.links}
    dark = {problem.fibers[fiber].id for fiber in question.network.baseline.fibers} if problem.down else set()
    for link in problem.links:
        old, route = old_links.get(link.id), result.mapping.get(link.id)
        if old is None:
            builds.append(Lightpath(link, ways.of(link, None), ways.of(link, route), bundle_of.get(link.id)))
        elif route and not old.route and is_running:
            first_routes.append(Lightpath(link, ways.of(link, None), ways.of(link, route)))
        elif old.route and (old.route != route or (old.return_route and not old.pinned)):
            is_dark = not dark.isdisjoint(old.route) and dark.isdisjoint(route or ())
            moves.append(Lightpath(link, ways.of(link, old.route), ways.of(link, route), None, is_dark))
    if len(moves) > 1:
        routes = {
            link.id: old_links[link.id].route if link.id in old_links else None for link in problem.links
        }
        deadline = question.deadline.share(SHARES.order_before_figures)
        steps = ordered(replace(question, problem=on_routes(problem, routes), deadline=deadline), result)
        by_link = {move.link.id: move for move in moves}
        moves = [replace(by_link.pop(step.link), step=step) for step in steps] + list(by_link.values())
    for_traffic = [new for new in builds if new.bundle]
    by_link = {new.link.id: new for new in builds if not new.bundle}
    in_time = replace(question, deadline=question.deadline.share(SHARES.order_before_figures))
    order = purchase_order(in_time, result, list(by_link)) if by_link else []
    builds = [replace(by_link[each.link], purchase=each) for each in order] + for_traffic
    bought = repair.added_gbps if repair else {}
    upgrades = [(link, bought[link.id]) for link in problem.links if link.id in bought]
    return WorkList(digs, builds, moves, sorted(upgrades, key=lambda entry: -entry[1]), first_routes)
