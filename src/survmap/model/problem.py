"""MappingProblem: the one input of every method."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from survmap.model import documents, records, validation
from survmap.model.elements import Additions, Demand, Fiber, Link, Node, Srlg
from survmap.model.errors import BadUsage, BadValue, MissingData, shown
from survmap.model.import_log import Account
from survmap.model.later_fields import LATER_FIELDS

FORMAT = "survmap-problem"
VERSION = max(later.version for kind in LATER_FIELDS.values() for later in kind.values())
_PARTS = {"nodes": Node, "fibers": Fiber, "links": Link, "srlgs": Srlg}

_UNSTATED = tuple(["link"])  # noqa: C409  Not the same object as a caller's ("link",).


@dataclass(frozen=True, repr=False)
class MappingProblem:
    """A fiber plant, the IP links to route over it, and the failures to survive.

    Immutable, and validated on construction: a fault raises SurvmapError.

    >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
    >>> MappingProblem.from_edges(fibers=ring, links=ring)
    <MappingProblem: 3 nodes, 3 fibers, 3 links, 0 SRLGs; failures link>
    """

    nodes: Sequence[Node]
    fibers: Sequence[Fiber]
    links: Sequence[Link]
    srlgs: Sequence[Srlg] = ()
    failures: Sequence[str] = ("link",)
    demands: Sequence[Demand] = ()
    account: Account = dataclasses.field(default=Account(), compare=False, kw_only=True)
    """The import log: what was read from the files, left out and assumed. It is not stored."""
    added: Additions = dataclasses.field(default=Additions(), compare=False, kw_only=True)
    """The `links` and `fibers` that a repair has added."""

    def __post_init__(self) -> None:
        check = validation.checked_parts
        nodes = check(self.nodes, Node, validation.checked_node)
        fibers = check(self.fibers, Fiber, lambda fiber: validation.checked_fiber(fiber, nodes))
        links = check(self.links, Link, lambda link: validation.checked_link(link, nodes, fibers))
        srlgs = check(self.srlgs, Srlg, lambda srlg: validation.checked_srlg(srlg, nodes, fibers))
        if limited := next((link for link in links.values() if link.max_km is not None), None):
            validation.require_lengths(
                fibers.values(), f"the max_km of link {shown(limited.id)}", self.account
            )
        object.__setattr__(self, "nodes", tuple(nodes.values()))
        object.__setattr__(self, "fibers", tuple(fibers.values()))
        object.__setattr__(self, "links", tuple(links.values()))
        object.__setattr__(self, "srlgs", tuple(srlgs.values()))
        object.__setattr__(self, "demands", validation.checked_demands(self.demands, nodes))
        object.__setattr__(self, "added", self.added.among(links, fibers))
        object.__setattr__(self, "failures", validation.failure_models(self.failures))

    def __repr__(self) -> str:
        return (
            f"<MappingProblem: {len(self.nodes)} nodes, {len(self.fibers)} fibers, {len(self.links)} links, "
            f"{len(self.srlgs)} SRLGs; failures {','.join(self.failures)}>"
        )

    @cached_property
    def routers(self) -> tuple[str, ...]:
        """The nodes that end a link."""
        ends = {end for link in self.links for end in (link.source, link.target)}
        return tuple(node.id for node in self.nodes if node.id in ends)

    def replace(self, **changes: Any) -> "MappingProblem":
        """A validated copy with other `nodes`, `fibers`, `links`, `srlgs`, `failures` or `demands`."""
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
        """Build from fibers `(a, b)` or `(a, b, km)` and links `(a, b)`, named f0, f1... and l0, l1..."""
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
        from survmap.loading import load_layers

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
            if not (srlg.id in taken and set(srlg.fibers) <= set(taken[srlg.id].fibers) and not srlg.nodes)
        ]
        return problem.replace(srlgs=(*stated, *found)) if stated else problem

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> "MappingProblem":
        """Build from the content of a problem file."""
        documents.check_header(content, FORMAT, VERSION)
        records.warn_of_unknown_keys(
            content, ["format", "version", "name", "failures", "demands", "added", *_PARTS], "the problem"
        )
        for key in ("nodes", "fibers", "links"):
            if key not in content:
                raise MissingData(f'"{key}" is missing')
        unread: records.Unread = []
        nodes, fibers, links, srlgs = (
            records.parts_from(kind, content, key, unread) for key, kind in _PARTS.items()
        )
        demands = records.demands_from(content, {str(node.id) for node in nodes}, unread)
        failures = documents.field(content, "failures", list | str, ["link"])
        added = records.additions_from(content, unread)
        account = Account(notes=tuple(message for _, message in unread), unread=tuple(unread))
        return cls(nodes, fibers, links, srlgs, failures, demands, account=account, added=added)

    def to_dict(self) -> dict[str, Any]:
        """The content of a problem file, in the oldest version that holds it."""
        self.account.require(*self.failures)
        version = max(2 if self.demands else 1, *(records.version_of(getattr(self, key)) for key in _PARTS))
        content: dict[str, Any] = {"format": FORMAT, "version": version, "failures": list(self.failures)}
        for key in [*_PARTS, "demands"] if self.demands else _PARTS:
            content[key] = records.records_of(getattr(self, key))
        if self.added:
            content["added"] = dataclasses.asdict(self.added, dict_factory=records.plain)
        return content


def _edge(edge: Sequence[Any], place: str, most: int) -> list[Any]:
    if isinstance(edge, str) or not hasattr(edge, "__len__") or not 2 <= len(edge) <= most:
        forms = "(a, b) or (a, b, km)" if most == 3 else "(a, b)"
        raise BadValue(f"{place}: expected {forms}, not {shown(edge)}")
    return [str(edge[0]), str(edge[1]), *edge[2:]]
