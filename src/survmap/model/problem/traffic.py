"""What a problem must have before its traffic can be worked out."""

from survmap.model.errors import MissingData, SurvmapError, counted, listed, shown
from survmap.model.problem.mapping_problem import MappingProblem


def require_traffic(problem: MappingProblem) -> None:
    problem.account.require("traffic")
    lacks = []
    if not problem.demands:
        lacks.append('the problem has no demands: give --demands FILE, or "demands" in the problem file')
    if unsized := [link.id for link in problem.links if link.capacity_gbps is None]:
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


def stranger_ends(problem: MappingProblem) -> set[str]:
    """The ends of demands at which no IP link ends."""
    ends = {demand.source for demand in problem.demands} | {demand.target for demand in problem.demands}
    return ends.difference(problem.routers, map(problem.node_of, problem.routers))


def has_traffic(problem: MappingProblem) -> bool:
    """Whether its loads can be worked out."""
    try:
        require_traffic(problem)
    except SurvmapError:
        return False
    return True
