"""The limits that a problem's parts put on routes. Each knows its words, and how a proof can lift it."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from survmap.model import wording
from survmap.model.errors import listed, plural
from survmap.model.problem.elements import Link
from survmap.model.problem.mapping_problem import MappingProblem


class Reach:
    def words(self, problem: MappingProblem, links: Sequence[Link]) -> str | None:
        """None where it has no hold on these links."""
        limited = [link for link in links if link.max_km is not None and problem.needs_route(link)]
        return f"the reach (max_km) of {wording.edges('link', limited)}" if limited else None

    def lifted(self, problem: MappingProblem) -> MappingProblem:
        return problem.replace(links=[replace(link, max_km=None) for link in problem.links])


class Pins:
    def words(self, problem: MappingProblem, links: Sequence[Link]) -> str | None:
        pinned = [link for link in links if link.pinned and link.route]
        return f"the pinning of {wording.edges('link', pinned)}" if pinned else None

    def lifted(self, problem: MappingProblem) -> MappingProblem:
        return problem.replace(links=[replace(link, pinned=False) for link in problem.links])


class Channels:
    def words(self, problem: MappingProblem, links: Sequence[Link]) -> str | None:
        limited = [fiber for fiber in problem.fibers if fiber.channels is not None]
        return f"the channels of {wording.edges('fiber', limited)}" if limited else None

    def lifted(self, problem: MappingProblem, except_on: Collection[int] = ()) -> MappingProblem:
        fibers = [f if n in except_on else replace(f, channels=None) for n, f in enumerate(problem.fibers)]
        return problem.replace(fibers=fibers)


class MinLinks:
    def words(self, problem: MappingProblem, links: Sequence[Link]) -> str | None:
        ids = {link.id for link in links}
        bundles = [b.id for b in problem.bundles if (b.min_links or 1) > 1 and not ids.isdisjoint(b.links)]
        return f"the min_links of {plural(len(bundles), 'bundle')} {listed(bundles)}" if bundles else None

    def lifted(self, problem: MappingProblem) -> MappingProblem:
        return problem.replace(bundles=[replace(bundle, min_links=None) for bundle in problem.bundles])


CHANNELS, REACH, PINS, MIN_LINKS = Channels(), Reach(), Pins(), MinLinks()
LIMITS: tuple[Channels | Reach | Pins | MinLinks, ...] = (CHANNELS, REACH, PINS, MIN_LINKS)
