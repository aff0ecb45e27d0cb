"""The capacity to add under ideal traffic engineering, which never needs more than ECMP does."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from survmap.core.choices import Route
from survmap.core.failures.loads import all_fit
from survmap.core.failures.overloads import over_under_ecmp
from survmap.core.failures.table import FailureTable
from survmap.core.runtime.deadline import Deadline, TimeUp
from survmap.core.runtime.shares import SHARES
from survmap.core.traffic.ideal import IdealRouting
from survmap.heuristics.search.cut_search import CutSearch
from survmap.model.problem.load_limit import LoadLimit, highest_within
from survmap.objectives.hops import Hops
from survmap.planning.optimise.phases import optimise
from survmap.planning.repair.capacity.ecmp import least_capacity
from survmap.run import Run


def least_ideal_capacity(
    run: Run, start: Sequence[Route], limit: float, step: float
) -> tuple[Sequence[Route], np.ndarray]:
    """Survivable routes, from the survivable `start`, and the steps that each link then needs."""
    request = run.request
    with suppress(TimeUp):
        limited = Run.of(replace(request, objective=Hops(), limit=LoadLimit(limit, "te")))
        outcome = optimise(
            CutSearch.from_routes(limited.until(run.deadline.share(SHARES.te_with_no_new_capacity)), start),
            effort=1,
        )
        if outcome.routes and not outcome.certificate and not outcome.reason:
            return outcome.routes, np.zeros(len(start))
    routes, steps = least_capacity(run.phase(SHARES.ecmp_capacity_before_te), start, limit, step)
    needed = request.network.with_returns(routes, today=False)
    return routes, ideal_steps(
        request.table, needed, steps, limit, step, run.deadline.share(SHARES.trimming_capacity_for_te)
    )


def ideal_steps(
    table: FailureTable,
    routes: Sequence[Route],
    enough: np.ndarray,
    limit: float,
    step: float,
    deadline: Deadline,
) -> np.ndarray:
    """From steps that are `enough`, each link in turn gives up those that ideal routing can do without."""
    forwarding, steps = table.forwarding, enough.copy()
    with suppress(TimeUp):
        outages = list(over_under_ecmp(table, routes, limit, deadline))
        for link in np.argsort(-steps, kind="stable").tolist():
            too_few, trial = -1, steps.copy()
            while steps[link] > too_few + 1:
                trial[link] = 0 if too_few < 0 else (too_few + steps[link]) // 2
                if all_fit(
                    IdealRouting(forwarding, forwarding.capacity + trial * step),
                    outages,
                    highest_within(limit),
                    deadline,
                ):
                    steps[link] = trial[link]
                else:
                    too_few = trial[link]
    return steps
