"""MappingProblem: the one input of every method."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from survmap.model import documents
from survmap.model.errors import BadUsage, BadValue, shown
from survmap.model.problem import problem_file, validation
from survmap.model.problem.down import Down, checked_down
from survmap.model.problem.elements import Additions, Bundle, Demand, Domain, Fiber, Link, Node, Router, Srlg
from survmap.model.problem.failure_models import cuts_at_once, failure_models
from survmap.model.problem.import_log import Account

FORMAT = "survmap-problem"
VERSION = 5

_UNSTATED = tuple(["link"])  # noqa: C409  Not the same object as a caller's ("link",).


@dataclass(frozen=True, repr=False, init=False)
class MappingProblem:
    """A fiber plant, the IP links to route over it, and the failures to survive. It is immutable.

    Args:
        nodes: The plant's `Node`s.
        fibers: Its `Fiber`s.
        links: The IP `Link`s.
        srlgs: The shared-risk groups, as `Srlg`s.
        failures: Any of "fiber", "srlg", "node" and "router"; and "double", "triple", "4-cuts" and so on
            for several cuts at once. The first two are stored as "link" and "span".
        demands: The traffic, as `Demand`s.
        routers: The `Router`s, where a node has several.
        bundles: The `Bundle`s.
        domains: The `Domain`s that must each hold together; by default, one of all the links.
        down: The parts that are out now, as a `Down`.
        caveats: Sentences on what the model leaves out.
        account: The import log.
        added: The links and fibers that a repair has added.

    Raises:
        SurvmapError: An id is repeated or unknown, or a value is out of range.

    Examples:
        >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
        >>> problem = survmap.MappingProblem.from_edges(fibers=ring, links=ring)
        >>> problem
        <MappingProblem: 3 nodes, 3 fibers, 3 links, 0 SRLGs; failures link>
    """

    nodes: Sequence[Node]
    fibers: Sequence[Fiber]
    links: Sequence[Link]
    srlgs: Sequence[Srlg] = ()
    failures: Sequence[str] = ("link",)
    demands: Sequence[Demand] = ()
    listed_routers: Sequence[Router] = dataclasses.field(default=(), kw_only=True)
    """The `routers` that were given. The attribute `routers` has the ids of all, listed or not."""
    bundles: Sequence[Bundle] = dataclasses.field(default=(), kw_only=True)
    domains: Sequence[Domain] = dataclasses.field(default=(), kw_only=True)
    down: Down = dataclasses.field(default=Down(), kw_only=True)
    caveats: Sequence[str] = dataclasses.field(default=(), kw_only=True)
    account: Account = dataclasses.field(default=Account(), compare=False, kw_only=True)
    """The import log: what was read from the files, left out and assumed. It is not stored."""
    added: Additions = dataclasses.field(default=Additions(), compare=False, kw_only=True)
    """The `links` and `fibers` that a repair has added."""

    def __init__(
        self,
        nodes: Sequence[Node],
        fibers: Sequence[Fiber],
        links: Sequence[Link],
        srlgs: Sequence[Srlg] = (),
        failures: Sequence[str] = ("link",),
        demands: Sequence[Demand] = (),
        *,
        routers: Sequence[Router] | None = None,
        bundles: Sequence[Bundle] = (),
        caveats: Sequence[str] = (),
        account: Account = Account(),  # noqa: B008
        added: Additions = Additions(),  # noqa: B008
        listed_routers: Sequence[Router] = (),
        domains: Sequence[Domain] = (),
        down: Down | Mapping[str, Sequence[str]] = Down(),  # noqa: B008
    ) -> None:
        check = validation.checked_parts
        sites = check(nodes, Node, validation.checked_node)
        plant = check(fibers, Fiber, lambda fiber: validation.checked_fiber(fiber, sites))
        routers = listed_routers if routers is None else routers
        listed = check(routers, Router, lambda router: validation.checked_router(router, sites))
        node_of = {name: name for name in sites} | {router.id: router.node for router in listed.values()}
        logical = check(links, Link, lambda link: validation.checked_link(link, node_of, plant))
        names = _router_names(node_of, listed.values(), logical.values())
        groups = check(srlgs, Srlg, lambda srlg: validation.checked_srlg(srlg, sites, plant, logical, names))
        if limited := next((link for link in logical.values() if link.max_km is not None), None):
            validation.require_lengths(plant.values(), f"the max_km of link {shown(limited.id)}", account)
        vars(self).update(
            nodes=tuple(sites.values()),
            fibers=tuple(plant.values()),
            links=tuple(logical.values()),
            srlgs=tuple(groups.values()),
            demands=validation.checked_demands(demands, node_of),
            failures=failure_models(failures),
            listed_routers=tuple(listed.values()),
            bundles=validation.checked_bundles(bundles, logical),
            domains=validation.checked_domains(domains, logical),
            down=checked_down(down, {"fibers": plant, "links": logical, "nodes": sites, "routers": names}),
            caveats=validation.checked_caveats(caveats),
            account=account,
            added=added.among(logical, plant),
        )

    def __repr__(self) -> str:
        return (
            f"<MappingProblem: {len(self.nodes)} nodes, {len(self.fibers)} fibers, {len(self.links)} links, "
            f"{len(self.srlgs)} SRLGs; failures {','.join(self.failures)}>"
        )

    @cached_property
    def routers(self) -> tuple[str, ...]:
        """The ids of the routers that end a link, node by node."""
        ends = {end for link in self.links for end in (link.source, link.target)}
        at_node: dict[str, list[str]] = {node.id: [node.id] for node in self.nodes}
        for router in self.listed_routers:
            if router.id != router.node:
                at_node[router.node].append(router.id)
        return tuple(name for names in at_node.values() for name in names if name in ends)

    def node_of(self, router: str) -> str:
        """The id of the node at which a router stands."""
        return self._listed_nodes.get(router, router)

    @cached_property
    def _listed_nodes(self) -> dict[str, str]:
        return {router.id: router.node for router in self.listed_routers}

    def needs_route(self, link: Link) -> bool:
        """False for a leased link, and for one between two routers of one node."""
        return not link.leased and self.node_of(link.source) != self.node_of(link.target)

    def links_of(self, domain: Domain) -> Sequence[Link]:
        """The links that one of its domains may use."""
        return self.links if domain.links is None else [self._links_by_id[name] for name in domain.links]

    @cached_property
    def _links_by_id(self) -> dict[str, Link]:
        return {link.id: link for link in self.links}

    def replace(self, **changes: Any) -> "MappingProblem":
        """A validated copy with other values for any of the constructor's arguments."""
        return dataclasses.replace(self, **changes)

    @classmethod
    def from_edges(
        cls,
        fibers: Iterable[Sequence[Any]],
        links: Iterable[Sequence[Any]],
        *,
        srlgs: Iterable[Srlg] = (),
        failures: Sequence[str] = ("link",),
    ) -> "MappingProblem":
        """Build a problem from pairs of names.

        Args:
            fibers: Each `(a, b)` or `(a, b, km)`. They are named f0, f1 and so on.
            links: Each `(a, b)`. They are named l0, l1 and so on.
            srlgs: The shared-risk groups.
            failures: The failure models.

        Returns:
            The problem.
        """
        plant = [Fiber(f"f{i}", *_edge(edge, f"fibers[{i}]", 3)) for i, edge in enumerate(fibers)]
        logical = [Link(f"l{i}", *_edge(edge, f"links[{i}]", 2)) for i, edge in enumerate(links)]
        names = dict.fromkeys(end for fiber in plant for end in (fiber.source, fiber.target))
        return cls([Node(name) for name in names], plant, logical, tuple(srlgs), failures)

    @classmethod
    def from_graphs(
        cls, physical: Any, logical: Any, *, srlgs: Iterable[Srlg] = (), failures: Sequence[str] = _UNSTATED
    ) -> "MappingProblem":
        """Build from two undirected igraph or NetworkX graphs, whose vertices match by name.

        Attributes are read as the columns of a table are. If they name risk groups, `failures` is
        "span" unless it is given.
        """
        from survmap.api.loading import load_layers

        for graph in (physical, logical):
            if not hasattr(graph, "is_directed"):
                raise BadUsage(f"expected an igraph or NetworkX graph, not {shown(graph)}")
            if graph.is_directed():
                raise BadUsage("the graph is directed: make it undirected, or give it to load_layers")
        problem = load_layers(physical, logical, failures=None if failures is _UNSTATED else failures)
        stated = tuple(srlgs)
        taken = {getattr(srlg, "id", None): srlg for srlg in stated}
        found = [
            dataclasses.replace(srlg, id=f"{srlg.id} (graph)") if srlg.id in taken else srlg
            for srlg in problem.srlgs
            if not (
                srlg.id in taken
                and set(srlg.fibers) <= set(taken[srlg.id].fibers)
                and not (srlg.nodes or srlg.links or srlg.routers)
            )
        ]
        return problem.replace(srlgs=(*stated, *found)) if stated else problem

    @property
    def has_channels(self) -> bool:
        """Whether some fiber has a limit on its channels."""
        return any(fiber.channels is not None for fiber in self.fibers)

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> "MappingProblem":
        """Build from the content of a problem file."""
        documents.check_header(content, FORMAT, VERSION)
        return cls(**problem_file.problem_fields(content))

    def to_dict(self) -> dict[str, Any]:
        """The content of a problem file, in the oldest version that holds it."""
        self.account.require(*self.failures)
        if self.has_channels:
            self.account.require("slots")
        parts: dict[str, Sequence[Any]] = {
            "nodes": self.nodes,
            "fibers": self.fibers,
            "links": self.links,
            "srlgs": self.srlgs,
        }
        version = max(
            2 if self.demands else 1, *map(problem_file.version_of, [*parts.values(), self.demands])
        )
        if self.listed_routers or self.bundles or self.caveats:
            version = max(version, 3)
        if self.domains or self.down:
            version = max(version, 4)
        models = [*self.failures, *(model for domain in self.domains for model in domain.failures or ())]
        if cuts_at_once(models) > 2 or any(domain.diverse for domain in self.domains):
            version = max(version, 5)
        content: dict[str, Any] = {"format": FORMAT, "version": version, "failures": list(self.failures)}
        if self.caveats:
            content["caveats"] = list(self.caveats)
        optional: dict[str, Sequence[Any]] = {
            "routers": self.listed_routers,
            "bundles": self.bundles,
            "domains": self.domains,
            "demands": self.demands,
        }
        for key, held in (parts | optional).items():
            if held or key in parts:
                content[key] = problem_file.records_of(held)
        if self.down:
            content["down"] = self.down.to_dict()
        if self.added:
            content["added"] = dataclasses.asdict(self.added, dict_factory=problem_file.plain)
        return content


def check_problem(problem: object) -> None:
    if not isinstance(problem, MappingProblem):
        raise BadUsage(f"expected a MappingProblem, not {shown(problem)}: load_problem reads a file")


def _router_names(node_of: Mapping[str, str], listed: Iterable[Router], links: Iterable[Link]) -> set[str]:
    """What may name a router. A node whose routers all have ids of their own does not."""
    own_ids = {router.id for router in listed}
    only_sites = {node_of[router] for router in own_ids} - own_ids
    if only_sites:
        only_sites -= {end for link in links for end in (link.source, link.target)}
    return node_of.keys() - only_sites


def _edge(edge: Sequence[Any], place: str, most: int) -> list[Any]:
    if isinstance(edge, str) or not hasattr(edge, "__len__") or not 2 <= len(edge) <= most:
        forms = "(a, b) or (a, b, km)" if most == 3 else "(a, b)"
        raise BadValue(f"{place}: expected {forms}, not {shown(edge)}")
    return [str(edge[0]), str(edge[1]), *edge[2:]]
