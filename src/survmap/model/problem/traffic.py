"""What a problem must have before its traffic can be worked out."""

from typing import Any

from survmap.model.errors import MissingData, SurvmapError, counted, listed, shown
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.optional_fields import FOR_DEMANDS


def require_traffic(problem: MappingProblem, with_capacities: bool = True) -> None:
    problem.account.require("traffic")
    lacks = []
    if not problem.demands:
        lacks.append('the problem has no demands: give --demands FILE, or "demands" in the problem file')
    if with_capacities and (unsized := [link.id for link in problem.links if link.capacity_gbps is None]):
        lacks.append(
            f"no capacity for {counted(len(unsized), 'link')} ({listed(unsized)}): give the links a column "
            'named capacity, or "capacity_gbps" in the problem file'
        )
    if strangers := sorted(map(shown, stranger_ends(problem))):
        lacks.append(
            f"demands name {listed(strangers)}, where no IP link ends: add a link there, or move the demands "
            "to a router"
        )
    if lacks:
        raise MissingData("; and ".join(lacks))


def require_demands(problem: MappingProblem) -> None:
    """For their delays and promises."""
    require_traffic(problem, with_capacities=False)
    problem.account.require(FOR_DEMANDS)


def is_slower(delay_ms: Any, than_ms: Any) -> Any:
    """For numbers, or arrays of them."""
    return delay_ms > than_ms * (1 + 1e-9)  # Sums of lengths differ in their last digits.


def stranger_ends(problem: MappingProblem) -> set[str]:
    """The ends of demands at which no IP link ends."""
    ends = {demand.source for demand in problem.demands} | {demand.target for demand in problem.demands}
    return ends.difference(problem.routers, map(problem.node_of, problem.routers))


def has_traffic(problem: MappingProblem, with_capacities: bool = True) -> bool:
    """Whether its loads can be worked out."""
    try:
        require_traffic(problem, with_capacities)
    except SurvmapError:
        return False
    return True
