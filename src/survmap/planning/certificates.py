"""Check a certificate afresh, trusting nothing but its sets of routers."""

from collections.abc import Sequence

from survmap.core.cuts import Cut
from survmap.core.deadline import Deadline, TimeUp
from survmap.core.failures import FailureTable
from survmap.core.network import Network
from survmap.core.task import Task
from survmap.exact.cut_generation import satisfy
from survmap.model.problem import MappingProblem
from survmap.model.result import Certificate
from survmap.model.traffic import require_traffic
from survmap.model.validation import failure_models
from survmap.planning import bottlenecks, structure


def check_certificate(
    problem: MappingProblem,
    certificate: Certificate,
    *,
    failures: Sequence[str] | None = None,
    allow_unavoidable: bool = False,
    time_limit: float | None = None,
    max_utilization: float | None = None,
) -> bool | None:
    """Whether the certificate proves that the problem has no mapping; None if time ran out first."""
    network = Network(problem)
    table = FailureTable(network, problem.failures if failures is None else failure_models(failures))
    task = Task(table, "hops", allow_unavoidable, seed=0, deadline=Deadline(time_limit))
    if max_utilization is not None:
        require_traffic(problem)
        task.max_utilization = max_utilization
    routers = set(problem.routers)
    if not all(set() < set(cut) < routers for cut in certificate.cuts):
        return False
    cuts = [Cut.around(network, map(network.node_number.__getitem__, cut)) for cut in certificate.cuts]
    try:
        if structure.unroutable_link(task) or structure.overloaded_anyway(task):
            return True
        if certificate.bottleneck and bottlenecks.bottleneck_holds(task, certificate):
            return True
        return satisfy(task, cuts, task.start) is None
    except TimeUp:
        return None
