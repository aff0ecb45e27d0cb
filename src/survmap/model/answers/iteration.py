"""One step of SMART's trace."""

from dataclasses import asdict, dataclass
from typing import Any

from survmap.model.problem.problem_file import plain


@dataclass(frozen=True, slots=True)
class Iteration:
    """One piece that SMART tried. A result's `trace` lists them.

    Attributes:
        links: The piece's links.
        routers: The routers at their ends.
        mapped: Whether it was routed survivably, and so contracted.
        groups: How many groups of routers are left after that.

    Examples:
        >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
        >>> problem = survmap.MappingProblem.from_edges(fibers=ring, links=ring)
        >>> survmap.solve(problem, "smart").trace[0].links
        ('l0', 'l1', 'l2')
    """

    links: tuple[str, ...]
    routers: tuple[str, ...]
    mapped: bool
    groups: int

    def to_dict(self) -> dict[str, Any]:
        """As a result file holds it."""
        return asdict(self, dict_factory=plain)
