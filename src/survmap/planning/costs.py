"""What a mapping costs under each objective, and the least that is proved of any."""

from collections.abc import Sequence
from contextlib import suppress

from survmap.core import kernels
from survmap.core.deadline import TimeUp
from survmap.core.network import Route
from survmap.core.task import Task
from survmap.model.problem import MappingProblem
from survmap.model.result import Verdict

_ESTIMATE_GRACE_SECONDS = 0.5


def load_kernels(
    problem: MappingProblem, models: Sequence[str], objective: str, max_utilization: float | None
) -> None:
    """Those that this work needs, before its clock starts."""
    nodes, fibers = len(problem.nodes), len(problem.fibers)
    failures = fibers + len(problem.srlgs) * ("span" in models) + nodes * ("node" in models)
    failures += fibers * fibers // 2 * ("double" in models)
    kernels.prepare(nodes + len(problem.links), failures, ahead=True)
    if objective == "utilization" or max_utilization is not None:
        kernels.load("overload")
    if objective == "downtime":
        kernels.load("splits")


def cost_and_bound(
    task: Task, routes: Sequence[Route], verdict: Verdict | None
) -> tuple[float | None, float | None]:
    if task.goal == "utilization":
        if verdict is None:
            return None, None
        forwarding = task.table.forwarding
        return verdict.worst_utilization, float((forwarding.normal_gbps / forwarding.capacity).max())
    if task.goal == "downtime":
        return _split_probability(task, routes), None
    rejoined = len(task.network.rejoined) * (task.objective == "changes")
    return task.cost(routes) + rejoined, task.least_cost + rejoined


def _split_probability(task: Task, routes: Sequence[Route]) -> float | None:
    """A fresh estimate, which shares no sample with the search. The time limit may leave it rougher."""
    from survmap.analysis.estimate import Estimate

    assert task.risks is not None
    needed = task.network.with_returns(routes, today=False)
    estimate = Estimate(task.risks, needed, task.seed, task.deadline.shifted(_ESTIMATE_GRACE_SECONDS))
    with suppress(TimeUp):
        return estimate.refine().value
    low, high = estimate.range
    return estimate.value if high - low < 0.2 * estimate.value else None
