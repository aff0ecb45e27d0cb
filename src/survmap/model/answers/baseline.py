"""A baseline: the risks that a network has, as its file holds them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from survmap.model.documents import check_header, field, names
from survmap.model.errors import BadValue, MalformedFile, located, shown
from survmap.model.problem.failure_models import failure_models
from survmap.model.problem.load_limit import NO_LIMIT

FORMAT, VERSION = "survmap-baseline", 1


class Part(NamedTuple):
    """A fiber or a link. Its ends are sorted, and its id is empty where survmap may have made it up."""

    ends: tuple[str, ...]
    id: str = ""

    def may_be(self, other: "Part") -> bool:
        return self.ends == other.ends and (self.id == other.id or not self.id or not other.id)

    def __str__(self) -> str:
        return f"{self.id} ({'–'.join(self.ends)})" if self.id else "–".join(self.ends)

    def to_dict(self) -> dict[str, Any]:
        return {"ends": list(self.ends), **({"id": self.id} if self.id else {})}


SOME_LINK = Part(())
"""Under ideal traffic engineering the worst load is no one link's."""


class Cause(NamedTuple):
    """What fails. A risk group that was found on a map has no `name`, since that would be a mere number."""

    is_group: bool = False
    name: str = ""
    fibers: tuple[Part, ...] = ()
    links: tuple[Part, ...] = ()
    nodes: tuple[str, ...] = ()
    routers: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        parts = {key: [part.to_dict() for part in getattr(self, key)] for key in ("fibers", "links")}
        content = parts | {"nodes": list(self.nodes), "routers": list(self.routers)}
        return ({"srlg": self.name} if self.is_group else {}) | {k: v for k, v in content.items() if v}


NOW = Cause()


class Risk(NamedTuple):
    """What a failure does beyond the state now. All is sorted."""

    cause: Cause
    cut_off: tuple[str, ...] = ()
    domains: tuple[str, ...] = ()
    """Those that it splits, other than the whole network. Diverse sets are among them."""
    overloads: tuple[tuple[Part, float], ...] = ()

    @property
    def does_harm(self) -> bool:
        return bool(self.cut_off or self.domains or self.overloads)

    def to_dict(self) -> dict[str, Any]:
        overloads = [link.to_dict() | {"utilization": load} for link, load in self.overloads]
        harm = {"cut_off": list(self.cut_off), "domains": list(self.domains), "overloads": overloads}
        cause = "now" if self.cause == NOW else self.cause.to_dict()
        return {"failure": cause, **{key: value for key, value in harm.items() if value}}


@dataclass(frozen=True)
class Baseline:
    """`routers`, `fibers` and `links` are all that the network has: they tell it from another."""

    failures: tuple[str, ...]
    max_utilization: float | None
    forwarding: str
    risks: tuple[Risk, ...]
    faults: tuple[str, ...]
    routers: tuple[str, ...]
    fibers: tuple[Part, ...]
    links: tuple[Part, ...]
    has_groups: bool

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "version": VERSION,
            "failures": list(self.failures),
            "max_utilization": self.max_utilization,
            "forwarding": self.forwarding,
            "risks": [risk.to_dict() for risk in self.risks],
            "faults": [{"fault": fault} for fault in self.faults],
            "has_groups": self.has_groups,
            "routers": [{"id": router} for router in self.routers],
            "fibers": [part.to_dict() for part in self.fibers],
            "links": [part.to_dict() for part in self.links],
        }

    @classmethod
    def from_dict(cls, content: Any) -> "Baseline":
        check_header(content, FORMAT, VERSION)
        if "format" not in content:
            raise MalformedFile("this is no baseline: verify --write-baseline writes one")
        limit = NO_LIMIT.with_stated(content.get("max_utilization"), field(content, "forwarding", str))
        risks = []
        for number, risk in enumerate(field(content, "risks", list)):
            with located(f"risks[{number}]"):
                risks.append(_risk(risk))
        return cls(
            failure_models(names(field(content, "failures", list), "failures")),
            limit.utilization,
            limit.forwarding,
            tuple(risks),
            tuple(field(each, "fault", str) for each in field(content, "faults", list)),
            tuple(field(each, "id", str) for each in field(content, "routers", list)),
            _parts(field(content, "fibers", list)),
            _parts(field(content, "links", list)),
            field(content, "has_groups", bool),
        )


def _risk(content: Any) -> Risk:
    cause, failure = NOW, field(content, "failure", dict | str)
    if failure != "now":
        name = field(failure, "srlg", str, None)
        fibers, links = (_parts(field(failure, key, list, ())) for key in ("fibers", "links"))
        nodes, routers = _sorted_names(failure, "nodes"), _sorted_names(failure, "routers")
        cause = Cause(name is not None, name or "", fibers, links, nodes, routers)
    overloads = [(_part(each), _load(each)) for each in field(content, "overloads", list, ())]
    cut_off, domains = _sorted_names(content, "cut_off"), _sorted_names(content, "domains")
    return Risk(cause, cut_off, domains, tuple(sorted(overloads)))


def _load(content: Any) -> float:
    load = field(content, "utilization", int | float)
    if not 0 <= load < 1e300:
        raise BadValue(f'"utilization" must be a share of the capacity, not {shown(load)}')
    return float(load)


def _sorted_names(content: Any, key: str) -> tuple[str, ...]:
    return tuple(sorted(names(field(content, key, list, ()), key)))


def _part(content: Any) -> Part:
    return Part(_sorted_names(content, "ends"), field(content, "id", str, ""))


def _parts(content: Iterable[Any]) -> tuple[Part, ...]:
    return tuple(sorted(map(_part, content)))
