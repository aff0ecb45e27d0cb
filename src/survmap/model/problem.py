"""MappingProblem: the one input of every method."""

import dataclasses
import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Any

from survmap.model import documents, validation
from survmap.model.account import Account
from survmap.model.elements import Fiber, Link, Node, Srlg
from survmap.model.errors import SurvmapError, shown, suggestion

log = logging.getLogger("survmap")

FORMAT = "survmap-problem"
VERSION = 1
_PARTS = ("nodes", "fibers", "links", "srlgs")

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
    account: Account = dataclasses.field(default=Account(), compare=False, kw_only=True)
    """What was read from the files, left out and assumed. It is not stored with the problem."""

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
        """A validated copy with other `nodes`, `fibers`, `links`, `srlgs` or `failures`."""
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
                raise SurvmapError(f"expected an igraph or NetworkX graph, not {shown(graph)}")
            if graph.is_directed():
                raise SurvmapError("the graph is directed: make it undirected, or give it to load_layers")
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
        _warn_of_unknown_keys(content, ["format", "version", "name", "failures", *_PARTS], "the problem")
        for key in ("nodes", "fibers", "links"):
            if key not in content:
                raise SurvmapError(f'"{key}" is missing')
        return cls(
            _parts(Node, content, "nodes"),
            _parts(Fiber, content, "fibers"),
            _parts(Link, content, "links"),
            _parts(Srlg, content, "srlgs"),
            documents.field(content, "failures", list | str, ["link"]),
        )

    def to_dict(self) -> dict[str, Any]:
        """The content of a problem file."""
        self.account.require(*self.failures)
        content: dict[str, Any] = {"format": FORMAT, "version": VERSION, "failures": list(self.failures)}
        for key in _PARTS:
            content[key] = _records(getattr(self, key))
        return content


def _edge(edge: Sequence[Any], place: str, most: int) -> list[Any]:
    if isinstance(edge, str) or not hasattr(edge, "__len__") or not 2 <= len(edge) <= most:
        raise SurvmapError(f"{place}: expected (a, b){' or (a, b, km)' * (most - 2)}, not {shown(edge)}")
    return [str(edge[0]), str(edge[1]), *edge[2:]]


def _field_names(kind: Any) -> Iterable[str]:
    return kind.__dataclass_fields__.keys()


def _part(kind: Any, record: Mapping[str, Any]) -> Any:
    return kind(**{key: record[key] for key in _field_names(kind) if record.get(key) is not None})


def _parts(kind: Any, content: Mapping[str, Any], key: str) -> list[Any]:
    required = ("id", "source", "target") if kind in (Fiber, Link) else ("id",)
    records = documents.field(content, key, list, [])
    for position, record in enumerate(records):
        if not isinstance(record, dict):
            raise SurvmapError(f"{key}[{position}]: expected an object with an id, not {shown(record)}")
        for name in required:
            if record.get(name) is None:
                raise SurvmapError(f'{key}[{position}]: "{name}" is missing')
    _warn_of_unknown_keys({k for record in records for k in record}, ["name", *_field_names(kind)], key)
    return [_part(kind, record) for record in records]


def _warn_of_unknown_keys(keys: Iterable[str], known: list[str], place: str) -> None:
    # A misspelt limit must not vanish in silence.
    for key in sorted(map(str, set(keys) - set(known)))[:10]:
        log.warning("ignoring the unknown key %s in %s%s", shown(key), place, suggestion(key, known))


def _records(parts: Sequence[Any]) -> list[dict[str, Any]]:
    """Field by field, since most fields are unset throughout."""
    records: list[dict[str, Any]] = [{} for _ in parts]
    for key in _field_names(parts[0]) if parts else ():
        values = list(map(attrgetter(key), parts))
        for record, value in zip(records, values, strict=True) if values.count(None) < len(values) else ():
            if value is not None and value is not False:
                record[key] = list(value) if type(value) is tuple else value
    return records
