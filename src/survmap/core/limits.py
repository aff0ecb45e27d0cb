"""The limits that a problem's parts put on routes. Each knows its faults, its words and how to lift it."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from survmap.core.choices import Route
from survmap.core.network import Network
from survmap.model import wording
from survmap.model.errors import listed, plural
from survmap.model.problem.elements import Link
from survmap.model.problem.mapping_problem import MappingProblem


class Reach:
    def exceeded(self, network: Network, routes: Sequence[Route], today: bool) -> dict[int, float]:
        """The kilometres of the links that are past it, on the way there or on one back that they keep."""
        found = {}
        for link in network.limited:
            back = network.returns.get(link, ()) if today or network.pinned[link] else ()
            if (km := max(network.length(routes[link]), network.length(back))) > network.reach[link]:
                found[link] = km
        return found

    def faults(self, network: Network, routes: Sequence[Route], today: bool) -> Iterator[str]:
        for number, km in self.exceeded(network, routes, today).items():
            link = network.problem.links[number]
            yield f"link {link.id}: {km:.10g} km exceed its max_km of {link.max_km:.10g}"

    def words(self, problem: MappingProblem, links: Sequence[Link]) -> str | None:
        """None where it has no hold on these links."""
        limited = [link for link in links if link.max_km is not None and problem.needs_route(link)]
        return f"the reach (max_km) of {wording.edges('link', limited)}" if limited else None

    def lifted(self, problem: MappingProblem) -> MappingProblem:
        return problem.replace(links=[replace(link, max_km=None) for link in problem.links])


class Pins:
    def faults(self, network: Network, routes: Sequence[Route], today: bool) -> Iterator[str]:
        for link, route, fixed in zip(network.problem.links, routes, network.today, strict=True):
            if link.pinned and route and route != fixed:
                yield f"link {link.id}: it is pinned, and its route has changed"

    def words(self, problem: MappingProblem, links: Sequence[Link]) -> str | None:
        pinned = [link for link in links if link.pinned and link.route]
        return f"the pinning of {wording.edges('link', pinned)}" if pinned else None

    def lifted(self, problem: MappingProblem) -> MappingProblem:
        return problem.replace(links=[replace(link, pinned=False) for link in problem.links])


class Channels:
    def faults(self, network: Network, routes: Sequence[Route], today: bool) -> Iterator[str]:
        if not network.has_channels:
            return
        loads = network.lightpath_counts(network.with_returns(routes, today))
        for number in np.flatnonzero(loads > network.channels).tolist():
            fiber = network.problem.fibers[number]
            yield f"fiber {fiber.id}: {loads[number]} lightpaths exceed its {fiber.channels} channels"

    def words(self, problem: MappingProblem, links: Sequence[Link]) -> str | None:
        limited = [fiber for fiber in problem.fibers if fiber.channels is not None]
        return f"the channels of {wording.edges('fiber', limited)}" if limited else None

    def lifted(self, problem: MappingProblem, except_on: Collection[int] = ()) -> MappingProblem:
        fibers = [f if n in except_on else replace(f, channels=None) for n, f in enumerate(problem.fibers)]
        return problem.replace(fibers=fibers)


class MinLinks:
    """It has no faults of its own: a bundle that it takes down shows in the sweep."""

    def words(self, problem: MappingProblem, links: Sequence[Link]) -> str | None:
        ids = {link.id for link in links}
        bundles = [b.id for b in problem.bundles if (b.min_links or 1) > 1 and not ids.isdisjoint(b.links)]
        return f"the min_links of {plural(len(bundles), 'bundle')} {listed(bundles)}" if bundles else None

    def lifted(self, problem: MappingProblem) -> MappingProblem:
        return problem.replace(bundles=[replace(bundle, min_links=None) for bundle in problem.bundles])


CHANNELS, REACH, PINS, MIN_LINKS = Channels(), Reach(), Pins(), MinLinks()
LIMITS: tuple[Channels | Reach | Pins | MinLinks, ...] = (CHANNELS, REACH, PINS, MIN_LINKS)
