"""A failure, and what it does to the routers."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from survmap.model.errors import listed


@dataclass(frozen=True, slots=True)
class Failure:
    """The parts that fail at once, and the risk group that they are, if any."""

    fibers: tuple[str, ...]
    nodes: tuple[str, ...] = ()
    srlg: str | None = None
    routers: tuple[str, ...] = ()
    links: tuple[str, ...] = ()

    def label(self) -> str:
        return self.srlg or listed([*self.fibers, *self.nodes, *self.routers, *self.links])


@dataclass(frozen=True, slots=True)
class Violation:
    """A failure that splits the routers that are still up.

    Attributes:
        fibers: The fibers that fail.
        nodes: The nodes that fail.
        cut_off: The routers outside the largest piece, or those that reach no exit. There are none where
            the failure takes every link of a diverse set.
        pieces: How many pieces the routers fall into.
        least_pieces: How many the best routing for this one failure would leave.
        srlg: The id of the risk group, if it is one.
        routers: The routers that fail on their own account.
        links: The links that do, such as a leased one.
        lost_gbps: The traffic that then has no path, if the problem has demands.
        domain: The id of the domain that it splits, if the problem has domains.

    Examples:
        >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
        >>> problem = survmap.MappingProblem.from_edges(fibers=ring, links=ring)
        >>> routes = {"l0": ["f0"], "l1": ["f1"], "l2": ["f1", "f0"]}
        >>> survmap.verify(problem, routes).violations[0].cut_off
        ('A',)
    """

    fibers: tuple[str, ...]
    nodes: tuple[str, ...]
    cut_off: tuple[str, ...]
    pieces: int
    least_pieces: int
    srlg: str | None = None
    routers: tuple[str, ...] = ()
    links: tuple[str, ...] = ()
    lost_gbps: float | None = None
    domain: str | None = None

    @property
    def failure(self) -> Failure:
        """What fails, without what follows from it."""
        return Failure(self.fibers, self.nodes, self.srlg, self.routers, self.links)

    @property
    def unavoidable(self) -> bool:
        """No routing survives this failure, even alone."""
        return self.least_pieces > 1

    def to_dict(self) -> dict[str, Any]:
        """As a result file holds it."""
        return {
            "fibers": list(self.fibers),
            "nodes": list(self.nodes),
            **{key: list(getattr(self, key)) for key in ("routers", "links") if getattr(self, key)},
            "srlg": self.srlg,
            **({} if self.domain is None else {"domain": self.domain}),
            "cut_off": list(self.cut_off),
            "unavoidable": self.unavoidable,
            "pieces": self.pieces,
            "least_pieces": self.least_pieces,
            **({} if self.lost_gbps is None else {"lost_gbps": self.lost_gbps}),
        }


def worst_first(violations: Iterable[Violation]) -> list[Violation]:
    """By the traffic that they lose, where there are demands, and then by the routers that they cut off."""
    return sorted(
        violations, key=lambda violation: (-round(violation.lost_gbps or 0, 9), -len(violation.cut_off))
    )
