"""A result file is only a claim. What is shown or passed on is first checked against the problem."""

import dataclasses

from survmap.core.runtime.deadline import Deadline
from survmap.core.verifier import verify
from survmap.model.answers.mapping import Mapping, todays_mapping, unrouted
from survmap.model.answers.result import Result
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.reasons import Reason
from survmap.planning.proofs.checking import check_certificate
from survmap.report.summary import TODAY

_CERTIFICATE_SECONDS = 30
_FINDINGS = ("faults", "violations", "breaking_count", "unavoidable_count", "caveats", "now")


def rechecked(problem: MappingProblem, result: Result, deadline: Deadline) -> Result:
    """The result with the verifier's findings of now, and "unknown" where its claim does not hold."""
    failures, allowed = result.failures, result.allow_unavoidable
    verdict = verify(problem, result, failures=failures, time_limit=deadline.keeping(1 / 3).as_time_limit())
    holds: bool | None = verdict.survivable or result.status == "unknown"
    if not holds and not verdict.decided:
        holds = None
    if result.status == "infeasible":
        holds = result.certificate is not None and check_certificate(
            problem,
            result.certificate,
            failures=failures,
            allow_unavoidable=allowed,
            time_limit=max(0, min(_CERTIFICATE_SECONDS, deadline.remaining / 2)),
            max_utilization=result.max_utilization,
            forwarding=result.forwarding,
        )
    if not holds:
        doubt = "could not be checked in time" if holds is None else "does not hold for this problem"
        note = f"The result says {result.status}, which {doubt}."
        result = dataclasses.replace(
            result, status="unknown", certificate=None, reason=Reason.CLAIM_NOT_CONFIRMED, note=note
        )
    if not result.mapping:
        return dataclasses.replace(result, caveats=verdict.caveats)
    return dataclasses.replace(result, **{name: getattr(verdict, name) for name in _FINDINGS})


def todays_result(
    problem: MappingProblem,
    allow_unavoidable: bool = False,
    max_utilization: float | None = None,
    forwarding: str = "ecmp",
    time_limit: float | None = None,
) -> Result:
    """The verifier's findings on the routes that the links have."""
    mapping = todays_mapping(problem)
    if unrouted(problem) and not any(mapping.values()):
        mapping = Mapping({})
    result = Result("unknown", TODAY, 0, tuple(problem.failures), mapping, "changes", None, None, 0.0)
    result = dataclasses.replace(result, caveats=tuple(problem.caveats), forwarding=forwarding)
    if not mapping:
        return result
    verdict = verify(
        problem,
        allow_unavoidable=allow_unavoidable,
        max_utilization=max_utilization,
        forwarding=forwarding,
        time_limit=time_limit,
    )
    if not verdict.decided:
        result = dataclasses.replace(result, reason=Reason.TIME_LIMIT, note=" ".join(verdict.unfinished))
    kept = (*_FINDINGS, "allow_unavoidable", "max_utilization", "worst_utilization")
    status = "survivable" if verdict.survivable else "unknown"
    return dataclasses.replace(result, status=status, **{name: getattr(verdict, name) for name in kept})
