"""The three methods built on the integer program. The search lends them incumbents and short proofs."""

import logging
from collections.abc import Sequence
from contextlib import suppress

from survmap.core.cuts import Cut, single_router_cuts
from survmap.core.deadline import TimeUp
from survmap.core.network import Route
from survmap.core.task import Outcome, Task
from survmap.exact.generation import tighten
from survmap.exact.written_out import every_cut, small_cuts, solve_written_out
from survmap.heuristics.polish import polish
from survmap.model.errors import SurvmapError
from survmap.model.result import Certificate
from survmap.planning.auto import conclude, decide

log = logging.getLogger("survmap")

_ILP_MOST_ROWS = 400_000
_POLISH_EFFORT = 3  # A good incumbent saves whole solves.


def ilp(task: Task) -> Outcome:
    """The optimum, from the program with a row for every logical cut and every failure."""
    routers = len(task.network.routers)
    if routers > 16 or (2 ** max(routers - 1, 0) - 1) * task.table.total > _ILP_MOST_ROWS:
        raise SurvmapError(
            "ilp writes a row for every cut and failure, and takes at most 16 routers and "
            f"{_ILP_MOST_ROWS:,} rows; "
            f"this problem has {routers:,} routers and {task.table.total:,} failures. "
            "Method exact finds the same optimum."
        )
    return _written_out(task, every_cut(task))


def ilp_relax(task: Task, *, cuts: str = "small") -> Outcome:
    """A lower bound, from the `single`-router cuts alone or from all `small` cuts."""
    return _written_out(task, single_router_cuts(task.network) if cuts == "single" else small_cuts(task))


def _written_out(task: Task, cuts: Sequence[Cut]) -> Outcome:
    relaxed = solve_written_out(task, cuts)
    if not relaxed.infeasible:
        return Outcome(relaxed.routes, lower_bound=relaxed.lower_bound)
    outcome = Outcome()
    with suppress(TimeUp):
        decision = decide(task)
        outcome = conclude(decision)
        if decision.mapped:  # Only a fault in HiGHS can lead here. The verifier has the last word.
            return outcome
    if outcome.certificate is None:
        names = tuple(task.network.node_names(cut.routers) for cut in cuts)
        outcome.certificate = Certificate("The integer program over these cuts has no solution.", names)
    return outcome


def exact(task: Task) -> Outcome:
    """The optimum, by adding cuts and links as they are needed; at the time limit, a mapping and a bound."""
    decision = decide(task)
    search = decision.search
    likely = [search.pool.cuts[cut] for cut in search.stalls]
    outcome = conclude(decision, _POLISH_EFFORT)
    if not decision.mapped or outcome.routes is None or outcome.lower_bound is None:
        return outcome
    best, bound = outcome.routes, outcome.lower_bound or 0
    if task.cost(best) > bound:
        with suppress(TimeUp):
            for relaxed in tighten(task, likely):
                bound = max(bound, relaxed.lower_bound or 0)
                if relaxed.routes is not None and task.cost(best) > bound:
                    # Mending a relaxed solution gives a mapping close to it, or the optimum itself.
                    search.pool.adopt(relaxed.routes)
                    search.forget()
                    if search.settle(patience=50) and _within_reach(task, search.pool.routes):
                        best = min(best, polish(search, bound, _POLISH_EFFORT), key=task.cost)
                log.info("exact: cost %.10g, lower bound %.10g", task.cost(best), bound)
                if task.cost(best) <= bound:
                    break
    return Outcome(best, lower_bound=bound)


def _within_reach(task: Task, routes: Sequence[Route]) -> bool:
    return all(task.network.within_reach(link, route) for link, route in enumerate(routes))
