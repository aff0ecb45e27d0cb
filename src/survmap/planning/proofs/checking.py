"""Check a certificate afresh, trusting nothing but its sets of routers."""

from collections.abc import Sequence
from dataclasses import replace

from survmap.core.failures.cuts import claimed_cuts
from survmap.core.runtime.deadline import SolverFault, TimeUp
from survmap.model.answers.certificate import Certificate
from survmap.model.log import log
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.planning.proofs import bottlenecks, load_proofs, rings, structure
from survmap.request import Request
from survmap.run import Run


def check_certificate(
    problem: MappingProblem,
    certificate: Certificate,
    *,
    failures: Sequence[str] | None = None,
    allow_unavoidable: bool = False,
    time_limit: float | None = None,
    max_utilization: float | None = None,
    forwarding: str = "ecmp",
) -> bool | None:
    """Prove a certificate's claim again, trusting neither its sentence nor the solver that made it.

    Args:
        problem: The problem.
        certificate: That of an infeasible result.
        failures: The failure models, such as `["srlg", "node"]`. By default, the problem's.
        allow_unavoidable: Set aside the failures that no routing survives.
        time_limit: In seconds; by default there is none.
        max_utilization: No failure may load a link past this share of its capacity.
        forwarding: "ecmp", or "te" for ideal traffic engineering.

    Returns:
        Whether it proves that the problem has no mapping, or none with wavelengths if it says so.
        None if time ran out first, or a solver failed.

    Raises:
        SurvmapError: A setting is wrong, or the problem lacks the data that it needs.

    Examples:
        >>> problem = survmap.MappingProblem.from_edges([("A", "B"), ("A", "B")], links=[("A", "B")])
        >>> survmap.check_certificate(problem, survmap.solve(problem).certificate)
        True
    """
    request = Request.of(
        problem, failures=failures, allow_unavoidable=allow_unavoidable, max_utilization=max_utilization,
        forwarding=forwarding, time_limit=time_limit and max(time_limit, 0),
    )  # fmt: skip
    return certificate_holds(request, certificate)


def certificate_holds(request: Request, certificate: Certificate) -> bool | None:
    from survmap.exact.cut_generation import satisfy  # Only a proof waits for its solvers to load.

    run, network = replace(Run.of(request), with_wavelengths=certificate.wavelengths), request.network
    if (cuts := claimed_cuts(network, certificate)) is None:
        return False
    try:
        if structure.unroutable_link(request) or structure.overloaded_anyway(request):
            return True
        if certificate.bottleneck and bottlenecks.bottleneck_holds(run, certificate):
            return True
        if certificate.apart and rings.ring_holds(run, certificate):
            return True
        overloads = load_proofs.checked_overloads(run, certificate.overloads)
        if overloads is None:
            return False
        if any(load_proofs.is_inevitable(request, overload) for overload in overloads):
            return True
        return satisfy(run, [*cuts, *overloads], request.start) is None
    except TimeUp:
        return None
    except SolverFault as fault:
        log.warning("the solver failed: %s", fault)
        return None
