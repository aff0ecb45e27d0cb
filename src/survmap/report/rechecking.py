"""A result file is only a claim. What is shown or passed on is first checked against the problem."""

import dataclasses

from survmap.core.verifier import verify
from survmap.model.problem import MappingProblem
from survmap.model.result import Result
from survmap.planning.certificates import check_certificate

_CERTIFICATE_SECONDS = 30


def rechecked(problem: MappingProblem, result: Result) -> Result:
    """The result with the verifier's findings of now, and "unknown" where its claim does not hold."""
    failures, allowed = result.failures, result.allow_unavoidable
    verdict = verify(problem, result, failures=failures)
    holds: bool | None = verdict.survivable or result.status == "unknown"
    if result.status == "infeasible":
        holds = result.certificate is not None and check_certificate(
            problem,
            result.certificate,
            failures=failures,
            allow_unavoidable=allowed,
            time_limit=_CERTIFICATE_SECONDS,
            max_utilization=result.max_utilization,
        )
    if not holds:
        doubt = "could not be checked in time" if holds is None else "does not hold for this problem"
        note = f"The result says {result.status}, which {doubt}."
        result = dataclasses.replace(result, status="unknown", certificate=None, note=note)
    if not result.mapping:
        return result
    findings = ("faults", "violations", "breaking_count", "unavoidable_count")
    return dataclasses.replace(result, **{name: getattr(verdict, name) for name in findings})
