"""From survivable routes to routes with wavelengths, or to a proof that there are none."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto

from survmap.core.choices import Route
from survmap.core.failures.cuts import Cut, Overload, as_claims, single_router_cuts
from survmap.core.runtime import clock
from survmap.core.runtime.deadline import TimeUp
from survmap.exact.model.continuity import FEW_LINKS
from survmap.exact.program import Unsuited
from survmap.heuristics.search.colouring import coloured, coloured_by_rerouting
from survmap.model.answers.certificate import Certificate
from survmap.model.reasons import Reason
from survmap.model.scaling import closed
from survmap.planning.proofs import load_proofs
from survmap.run import Outcome, Run

_CONFLICTS = 20_000


class Aim(Enum):
    QUICK = auto()
    """It gives up where the model takes long."""
    ANSWER = auto()
    OPTIMUM = auto()


def with_wavelengths(run: Run, outcome: Outcome, aim: Aim | None) -> Outcome:
    """The routes change only if they cannot be coloured. With no `aim`, only the fast colouring is tried.

    The outcome has `wavelengths`, or a `certificate`, or else nothing is known.
    """
    routes, is_small = outcome.routes or (), _is_small(run)
    if (numbers := coloured(run, routes)) is not None:
        return replace(outcome, wavelengths=numbers)
    run = replace(run, with_wavelengths=True)
    found = _as_cheap(run, outcome) if aim and is_small else None
    if found is None and (rerouted := coloured_by_rerouting(run, routes, patient=not (aim and is_small))):
        found = replace(outcome, routes=rerouted[0], wavelengths=rerouted[1])
    if found is None and aim and (is_small or aim is not Aim.QUICK):
        found = _any(run, outcome, _CONFLICTS if aim is Aim.QUICK else float("inf"))
    if found is None or found.certificate or aim in (None, Aim.QUICK):
        return found or outcome
    return _cheaper(run, found, aim)


def _is_small(run: Run) -> bool:
    """The model has rows for pairs of links. With few, it is quicker than a search that reroutes."""
    return run.request.network.is_small and run.request.network.link_count <= FEW_LINKS


def _as_cheap(run: Run, outcome: Outcome) -> Outcome | None:
    """Other routes that cost no more. Near the bound the model is small, and there are many."""
    from survmap.exact.by_clauses import WholeModel  # Only a hard colouring waits for CaDiCaL to load.

    if not run.request.costs.additive:
        return None
    with suppress(Unsuited):
        model = WholeModel(run, single_router_cuts(run.request.network), _CONFLICTS)
        for found in model.cheaper_mappings(run.request.costs.total(outcome.routes or ()) * (1 + 1e-12)):
            return replace(outcome, routes=found.routes, wavelengths=found.wavelengths)
    return None


def _any(run: Run, outcome: Outcome, conflicts: float) -> Outcome | None:
    from survmap.exact.by_clauses import WholeModel

    with suppress(Unsuited):
        model = WholeModel(run, single_router_cuts(run.request.network), conflicts)
        if found := model.any_mapping():
            return replace(outcome, routes=found.routes, wavelengths=found.wavelengths)
        run.found.answered_at = clock.monotonic()
        return Outcome(outcome.routes, certificate=_certificate(run, model.cuts))
    return None


def _certificate(run: Run, cuts: Sequence[Cut]) -> Certificate:
    words = (
        "Some survivable routes keep within each fiber's count of channels. But on any such routes, "
        "some link finds no channel that is free along its whole way."
    )
    if any(isinstance(cut, Overload) for cut in cuts):
        claim = load_proofs.certificate_of(run, cuts)
        words += " Routes that overload a link do not count."
    else:
        claim = Certificate("", **as_claims(run.request.network, cuts))
    return replace(claim, reason=words, links=(), cause=Reason.TOO_FEW_CHANNELS, wavelengths=True)


def _cheaper(run: Run, found: Outcome, aim: Aim) -> Outcome:
    from survmap.planning.optimise.descent import Descent

    request = run.request
    cost = request.costs.total
    if not request.objective.is_sum or closed(cost(found.routes or ()), found.lower_bound or 0):
        return found
    descent = Descent(run, found, single_router_cuts(request.network))
    if aim is Aim.ANSWER:
        return descent.alone(_CONFLICTS) if request.costs.additive and _is_small(run) else found
    if request.costs.additive:
        return descent.alone(float("inf"))
    return _by_program(run, found)


def _by_program(run: Run, found: Outcome) -> Outcome:
    """For costs that clauses do not count."""
    from survmap.exact.cut_generation import tighten

    with suppress(TimeUp):
        *_, last = tighten(run, [], None, "highs")
        routes: Sequence[Route] = last.routes or ()
        if last.optimal and run.request.costs.total(routes) < run.request.costs.total(found.routes or ()):
            found = replace(found, routes=routes, wavelengths=last.wavelengths)
        return replace(found, lower_bound=max(found.lower_bound or 0, last.lower_bound or 0))
    return found
