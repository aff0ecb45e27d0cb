"""The min cross-layer cut of Lee, Modiano and Lee: the fewest fibers whose loss splits the routers."""

import math
from collections.abc import Sequence

from survmap.core.choices import Route
from survmap.core.domains import DomainGraph
from survmap.core.network import Network
from survmap.core.question import Question, Routes
from survmap.core.runtime.deadline import Deadline, TimeUp
from survmap.core.verifier import whole_routes
from survmap.exact.program import Program, Variable, proved_optimum
from survmap.exact.pyomo_program import PyomoProgram
from survmap.model.errors import NotFinished
from survmap.model.problem.mapping_problem import MappingProblem


def min_cross_layer_cut(
    problem: MappingProblem, routes: Routes = None, time_limit: float | None = None
) -> tuple[str, ...] | None:
    """Find the fewest fibers whose loss splits the routers, or some domain. The answer is exact.

    Args:
        problem: The problem.
        routes: Fiber ids by link id, or a result that has them; by default, today's routes.
        time_limit: In seconds; by default there is none.

    Returns:
        The fibers' ids, which are none if the routers are split already. None if no set of fibers splits
            them, as where leased links hold them together.

    Raises:
        SurvmapError: A link has no route; or time ran out, and then its `reason` is `Reason.TIME_LIMIT`.

    Examples:
        >>> problem = survmap.generate("nsfnet", logical="regular", degree=3, seed=1)
        >>> len(survmap.min_cross_layer_cut(problem, survmap.solve(problem)))
        2
    """
    question = Question.of(problem, failures=(), time_limit=time_limit)
    network, deadline = question.network, question.deadline
    needed, best = whole_routes(network, routes), None
    try:
        for domain in network.domains if problem.links else ():
            found = _least_for(network, domain, needed, math.inf if best is None else len(best), deadline)
            best = best if found is None else found
    except TimeUp:
        raise NotFinished(
            "the search for the min cross-layer cut did not finish within the time limit"
        ) from None
    return None if best is None else tuple(problem.fibers[fiber].id for fiber in best)


def _least_for(
    network: Network, domain: DomainGraph, routes: Sequence[Route], to_beat: float, deadline: Deadline
) -> list[int] | None:
    """Some routers are set apart, and each link between them and the others must be down."""
    baseline, program = network.baseline, PyomoProgram(deadline)
    down = domain.down_among(baseline.routers)
    up = [router for router in domain.routers if router not in down]
    held = domain.exits if domain.outside >= 0 else up[:1]
    apart = {domain.vertex_of[r]: [program.binary(("apart", r))] for r in up if r not in held}
    if not apart or not to_beat:
        return None
    alive = [link for link in domain.members.tolist() if not baseline.takes(link, routes[link])]
    cut = {f: program.binary(("cut", f), 1) for f in sorted({f for link in alive for f in routes[link]})}
    causes = {link: [cut[fiber] for fiber in routes[link]] for link in alive}
    _add_lags(program, network, causes)
    for link in (link for link in alive if link in domain.edge_of):
        sides = [apart.get(vertex, []) for vertex in domain.ends[domain.edge_of[link]].tolist()]
        for way in (0, 1):
            program.require(("crossing", link, way), sides[way], [*sides[1 - way], *causes[link]], most=0)
    program.require(("some", 0), [side for (side,) in apart.values()], least=1)
    if to_beat < math.inf:
        program.require(("fewer", 0), list(cut.values()), most=to_beat - 1)
    if (ones := proved_optimum(program)) is None:
        return None
    return [fiber for fiber, variable in cut.items() if id(variable) in ones]


def _add_lags(program: Program, network: Network, causes: dict[int, list[Variable]]) -> None:
    """A LAG that is left with too few links is one more cause for each of them."""
    for number, (links, least, _) in enumerate(network.lags):
        if members := [link for link in links if link in causes]:
            short = program.binary(("short", number))
            down = [program.binary(("down", link)) for link in members]
            for link, variable in zip(members, down, strict=True):
                program.require(("is_cut", link), [variable], causes[link], most=0)
                causes[link] = [*causes[link], short]
            if (needed := len(members) - least + 1) > 0:
                program.require(("is_short", number), [short] * needed, down, most=0)
