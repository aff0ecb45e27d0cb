"""Mapping: a route for each link."""

from collections import Counter, abc
from collections.abc import Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from survmap.model.errors import BadValue, Mismatch, shown
from survmap.model.problem.elements import Link
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.validation import walk


class Mapping(abc.Mapping[str, tuple[str, ...]]):
    """A read-only dictionary of routes.

    Args:
        routes: For each link's id, the ids of its fibers in order from source to target.
        wavelengths: Each link's channel number, counted from 1; or None.

    Examples:
        >>> survmap.Mapping({"l0": ["f0"], "l1": ["f0", "f1"]}).loads()["f0"]
        2
    """

    def __init__(
        self, routes: abc.Mapping[str, abc.Sequence[str]], wavelengths: abc.Mapping[str, int] | None = None
    ) -> None:
        if not isinstance(routes, abc.Mapping):
            raise BadValue(f"expected a dictionary from link id to fiber ids, not {shown(routes)}")
        for link, route in routes.items():
            if not isinstance(route, list | tuple):
                raise BadValue(f"the route of {shown(link)} must be a list of ids, not {shown(route)}")
        self._routes = {link: tuple(route) for link, route in routes.items()}
        self._wavelengths = None if wavelengths is None else dict(wavelengths)

    @property
    def wavelengths(self) -> abc.Mapping[str, int] | None:
        """Each link's channel number, or None."""
        return None if self._wavelengths is None else MappingProxyType(self._wavelengths)

    def loads(self) -> Counter[str]:
        """The number of lightpaths on each fiber."""
        return Counter(fiber for route in self._routes.values() for fiber in route)

    def __getitem__(self, link: str) -> tuple[str, ...]:
        return self._routes[link]

    def get(self, key: str, default: Any = None) -> Any:
        """A link's route, or `default`."""
        return self._routes.get(key, default)

    def __iter__(self) -> abc.Iterator[str]:
        return iter(self._routes)

    def __len__(self) -> int:
        return len(self._routes)

    def __eq__(self, other: Any) -> bool:
        return super().__eq__(other) is True and self.wavelengths == getattr(other, "wavelengths", None)

    def __repr__(self) -> str:
        return f"<Mapping of {len(self)} links>"


def todays_mapping(problem: MappingProblem) -> Mapping:
    """It lacks each link that needs a route and has none."""
    known = [link for link in problem.links if link.route or not problem.needs_route(link)]
    return Mapping({link.id: link.route or () for link in known})


def slots_taken(problem: MappingProblem, mapping: Mapping) -> Counter[str]:
    """On each fiber."""
    taken = Counter[str]()
    for link in problem.links:
        taken.update(dict.fromkeys(mapping.get(link.id, ()), link.slots or 1))
    return taken


def channels_in_use(problem: MappingProblem, mapping: Mapping) -> set[int]:
    firsts = mapping.wavelengths or {}
    return {firsts[k.id] + slot for k in problem.links if k.id in firsts for slot in range(k.slots or 1)}


def unrouted(problem: MappingProblem) -> list[str]:
    """The links that need a route, and have none today."""
    return [link.id for link in problem.links if not link.route and problem.needs_route(link)]


def node_paths(problem: MappingProblem, mapping: Mapping) -> dict[str, list[str]]:
    """The nodes along each route. Raises SurvmapError where the mapping is of another problem."""
    fibers = {fiber.id: fiber for fiber in problem.fibers}
    links = {link.id: link for link in problem.links}
    paths = {}
    for name, route in mapping.items():
        if not route:
            continue
        link, path = links.get(name), None
        if link and fibers.keys() >= set(route):
            path = walk(route, problem.node_of(link.source), fibers)
        if not link or not path or path[-1] != problem.node_of(link.target):
            raise Mismatch(f"the result does not fit this problem: see the route of link {shown(name)}")
        paths[name] = path
    return paths


def on_route(link: Link, route: Sequence[str] | None) -> Link:
    """With this as today's route. A stated delay was that of the old one."""
    route = tuple(route or ()) or None
    return link if route == link.route else replace(link, route=route, delay_ms=None)


def on_routes(problem: MappingProblem, routes: abc.Mapping[str, Sequence[str] | None]) -> MappingProblem:
    """With these as today's routes, for the links that they name."""
    links = [
        on_route(link, routes[link.id]) if link.id in routes and not link.pinned else link
        for link in problem.links
    ]
    return problem.replace(links=links) if links != list(problem.links) else problem
