"""Links that may be built, and a problem with some of them."""

from collections import abc
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from survmap.model.errors import BadUsage, BadValue, MissingData, UnknownName, located, shown, suggestion
from survmap.model.problem import validation
from survmap.model.problem.elements import Domain, Link, Srlg
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.values import as_number


class Candidates(abc.Mapping[Link, float]):
    """The links that `repair` may build, with their prices. A plain dictionary does too, without risks.

    Args:
        prices: The price of each link. A link keeps its id, capacity, metric, reach and pinned route.
        srlgs: Risk groups whose `links` name candidates. One with the id of the problem's own adds to it.
        caveats: Sentences on what the quotes leave out. They travel with the verdict.

    Examples:
        >>> quote = survmap.Link("q1", "A", "B", leased=True)
        >>> survmap.Candidates({quote: 1200}, [survmap.Srlg("carrier", links=("q1",))])[quote]
        1200
    """

    def __init__(
        self, prices: abc.Mapping[Link, float], srlgs: Iterable[Srlg] = (), caveats: Iterable[str] = ()
    ) -> None:
        self._prices, self.srlgs, self.caveats = dict(prices), tuple(srlgs), tuple(caveats)

    def __getitem__(self, link: Link) -> float:
        return self._prices[link]

    def __iter__(self) -> Iterator[Link]:
        return iter(self._prices)

    def __len__(self) -> int:
        return len(self._prices)

    def __repr__(self) -> str:
        return f"<Candidates: {len(self):,} links, {len(self.srlgs):,} SRLGs>"


def checked_candidates(problem: MappingProblem, given: object) -> Candidates:
    """A route that is not pinned is left out, since a link that is not built has none today."""
    if not isinstance(given, abc.Mapping):
        raise BadUsage(f"candidates must be a dictionary of prices by survmap.Link, not {shown(given)}")
    node_of = {router: problem.node_of(router) for router in problem.routers}
    fibers, taken = {fiber.id: fiber for fiber in problem.fibers}, {link.id for link in problem.links}
    prices = {}
    for position, (link, price) in enumerate(given.items()):
        if not isinstance(link, Link):
            raise BadValue(f"candidates[{position}]: expected a survmap.Link, not {shown(link)}")
        with located(f"candidates[{position}] ({shown(link.id)})"):
            for end in (link.source, link.target):
                if str(end) not in node_of:
                    raise UnknownName(f"unknown router {shown(end)}{suggestion(str(end), node_of)}")
            link = validation.checked_link(link, node_of, fibers)
            if link.id in taken:
                raise BadValue("repeated id: a link or an earlier candidate has it too")
            if link.max_km is not None:
                validation.require_lengths(problem.fibers, "its max_km", problem.account)
            if (amount := as_number(price, "price")) is None:
                raise MissingData("the price is missing")
        taken.add(link.id)
        prices[link if link.pinned else replace(link, route=None, return_route=None)] = amount
    if not isinstance(given, Candidates):
        return Candidates(prices)
    nodes = {node.id for node in problem.nodes}
    srlgs = validation.checked_parts(
        given.srlgs, Srlg, lambda srlg: validation.checked_srlg(srlg, nodes, fibers, taken, node_of)
    )
    return Candidates(prices, srlgs.values(), given.caveats)


def with_links(problem: MappingProblem, links: Sequence[Link], srlgs: Sequence[Srlg] = ()) -> MappingProblem:
    """A new link serves every domain that has both its ends. Of `srlgs`, those count that hold one."""
    new = [link.id for link in links]
    domains = []
    for domain in problem.domains:
        routers = {end for link in problem.links_of(domain) for end in (link.source, link.target)}
        own = [link.id for link in links if {link.source, link.target} <= routers]
        if domain.diverse:
            domains.append(with_links_listed(domain, problem))
        else:
            domains.append(replace(domain, links=domain.links and (*domain.links, *own)))
    groups, known = {srlg.id: srlg for srlg in problem.srlgs}, {*new, *(link.id for link in problem.links)}
    for srlg in (srlg for srlg in srlgs if not set(srlg.links).isdisjoint(new)):
        old = groups.get(srlg.id, srlg)
        members: dict[str, Any] = {
            kind: tuple(dict.fromkeys([*getattr(old, kind), *getattr(srlg, kind)]))
            for kind in ("fibers", "nodes", "routers", "links")
        }
        members["links"] = tuple(link for link in members["links"] if link in known)
        groups[srlg.id] = replace(old, **members)
    return problem.replace(
        links=[*problem.links, *links],
        added=problem.added.plus(links=new),
        domains=domains,
        srlgs=list(groups.values()),
    )


def with_links_listed(domain: Domain, problem: MappingProblem) -> Domain:
    """So that no new link joins it. A diverse set is about just its own."""
    return replace(domain, links=tuple(link.id for link in problem.links_of(domain)))


def with_only(problem: MappingProblem, links: Collection[str], fibers: Collection[str]) -> MappingProblem:
    """Without its other links and fibers, wherever they are named."""
    kept_links = [link for link in problem.links if link.id in links]
    kept = {
        "links": links,
        "fibers": fibers,
        "routers": {end for k in kept_links for end in (k.source, k.target)},
    }

    def left_of(group: Any) -> Any:
        members = {kind: getattr(group, kind) for kind in kept if getattr(group, kind, None)}
        return replace(group, **{k: tuple(filter(kept[k].__contains__, ids)) for k, ids in members.items()})

    return problem.replace(
        links=kept_links,
        fibers=[fiber for fiber in problem.fibers if fiber.id in fibers],
        srlgs=[s for s in map(left_of, problem.srlgs) if s.fibers or s.nodes or s.links or s.routers],
        bundles=[b for b in map(left_of, problem.bundles) if len(b.links) >= (b.min_links or 1)],
        domains=[
            domain
            for domain in map(left_of, problem.domains)
            if domain.links is None or len(domain.links) > domain.diverse
        ],
        down=left_of(problem.down),
    )
