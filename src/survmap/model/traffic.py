"""What a problem must have before its traffic can be worked out."""

from numbers import Real

from survmap.model.errors import BadUsage, MissingData, counted, listed, shown
from survmap.model.problem import MappingProblem

FORWARDINGS = ("ecmp", "te")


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
    ends = {demand.source for demand in problem.demands} | {demand.target for demand in problem.demands}
    if strangers := sorted(
        map(shown, ends.difference(problem.routers, map(problem.node_of, problem.routers)))
    ):
        lacks.append(
            f"demands name {listed(strangers)}, where no IP link ends: add a link there, or move the demands "
            "to a router"
        )
    if lacks:
        raise MissingData("; and ".join(lacks))


def checked_forwarding(name: str) -> str:
    if name not in FORWARDINGS:
        raise BadUsage(f"forwarding must be {' or '.join(FORWARDINGS)}, not {shown(name)}")
    return name


def check_max_utilization(value: object) -> None:
    if value is not None and (
        isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < 1e9
    ):
        raise BadUsage(f"max_utilization must be a share above 0, such as 0.8 for 80%, not {shown(value)}")
