"""A result file is only a claim. What is shown or passed on is first checked against the problem."""

import math
from dataclasses import replace

from survmap.core.runtime.deadline import Deadline
from survmap.core.runtime.shares import SHARES
from survmap.core.verifier import unchecked, verdict_on
from survmap.model.answers.result import Result, findings_of
from survmap.model.answers.standing import Proof
from survmap.model.answers.verdict import Judgement
from survmap.model.reasons import Reason
from survmap.planning.proofs.checking import certificate_holds
from survmap.request import Request

_CERTIFICATE_SECONDS = 30  # For a page, which has other things to show.


def judge_given(
    request: Request, result: Result | None, deadline: Deadline, most_proof_seconds: float = math.inf
) -> Judgement:
    """Today's routes, or a result's routes and proof."""
    if result is None or not (result.certificate or result.status == "infeasible"):
        return Judgement(verdict_on(request, result, deadline), has_links=bool(request.problem.links))
    verdict = verdict_on(request, result, deadline.share(SHARES.routes_before_certificate))
    proof = Proof.REJECTED
    if result.certificate:
        seconds = max(0, min(most_proof_seconds, deadline.remaining))
        holds = certificate_holds(replace(request, deadline=Deadline(seconds)), result.certificate)
        proof = {True: Proof.HOLDS, False: Proof.REJECTED, None: Proof.UNCHECKED}[holds]
    return Judgement(verdict, proof=proof, certificate=result.certificate)


def rechecked(request: Request, result: Result) -> Result:
    """The result with the verifier's findings of now, and "unknown" where its claim does not hold."""
    deadline = request.deadline.share(SHARES.check_before_figures)
    judged = judge_given(request, result, deadline, _CERTIFICATE_SECONDS)
    if result.status not in ("unknown", judged.status):
        doubt = (
            "could not be checked in time" if judged.word == "unknown" else "does not hold for this problem"
        )
        note = f"The result says {result.status}, which {doubt}."
        result = replace(
            result, status="unknown", certificate=None, reason=Reason.CLAIM_NOT_CONFIRMED, note=note
        )
    return replace(result, **findings_of(judged.verdict if result.mapping else unchecked(request)))
