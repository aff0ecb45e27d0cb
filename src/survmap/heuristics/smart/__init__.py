"""SMART: Survivable Mapping Algorithm by Ring Trimming (Kurant and Thiran).

Guarantee: once the contracted topology is one node, the routes survive the failures that the
variant routes against. SMART honours pins and reach; channels and min_links are left
to the verifier.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from survmap.core.choices import Route
from survmap.core.failures.table import FailureTable
from survmap.heuristics.smart.contraction import Contraction
from survmap.heuristics.smart.disjoint_map import DisjointMap, splits_piece
from survmap.heuristics.smart.larger_pieces import ANY_PIECES, route_with_sharing
from survmap.heuristics.smart.pieces import RINGS, STRUCTURES, Pieces, untried_pieces
from survmap.model import wording
from survmap.model.answers.iteration import Iteration
from survmap.model.errors import counted
from survmap.model.log import log
from survmap.model.problem.failure_models import cuts_at_once
from survmap.model.reasons import Reason
from survmap.run import Outcome, Run


def _trim(run: Run, pieces: Pieces, models: Sequence[str], attempts: int, rounds: int) -> Outcome:
    """Domain by domain, the strictest and smallest first. A link that one has mapped stays where it is."""
    network, table = run.request.network, FailureTable(run.request.network, models, run.request.deadline)
    routes = list(run.request.start)  # Links that end up as self-loops keep their shortest path.
    held: dict[int, Route] = {}
    outcome, trace = Outcome(), list[Iteration]()
    for domain in sorted(network.router_domains, key=lambda domain: (-len(domain.models), len(domain.links))):
        contracted = Contraction(network, domain, run.request.table.least_outage())
        own = STRUCTURES if cuts_at_once(domain.models) > 1 and pieces is RINGS else pieces
        disjoint_map = DisjointMap(run, table, partial(splits_piece, table, contracted), rounds, held)
        stall = _trim_domain(run, table, contracted, own, attempts, routes, disjoint_map)
        held |= {link: routes[link] for link in contracted.mapped}
        trace += contracted.trace
        if not outcome.reason:
            outcome = Outcome(
                groups=contracted.groups(), reason=Reason.STALLED if stall else None, note=stall
            )
    return replace(outcome, routes=routes, trace=trace)


def _trim_domain(
    run: Run, table: FailureTable, contracted: Contraction, pieces: Pieces, attempts: int,
    routes: list[Route], disjoint_map: DisjointMap,
) -> str | None:  # fmt: skip
    """Changes `routes`. Returns why it stalled, if it did."""
    for link in contracted.domain.links:
        if table.network.is_inside_site(link) and not table.taking(link):  # It survives everything alone.
            contracted.contract((link,))
            contracted.record((link,), mapped=True)
    unsuccessful = 0
    for piece in untried_pieces(contracted, pieces.find, run):  # Steps 1 and 5
        if unsuccessful == attempts - 1 and pieces.last_resort and contracted.graph().is_connected():
            piece = pieces.last_resort(contracted.graph())
        if disjoint_map.is_hopeless(piece):
            continue
        if pieces.is_the_papers(piece):
            found = disjoint_map.route(piece)  # Step 2
        else:
            found = route_with_sharing(run, table.models, contracted, piece, routes)
        if found is not None:
            for link, route in found.items():  # Step 3
                routes[link] = route
            contracted.contract(piece)  # Step 4
            log.info("smart: %d groups of routers left", contracted.count)
        contracted.record(piece, mapped=found is not None)
        unsuccessful = unsuccessful + 1 if found is None else 0
        if unsuccessful >= attempts:
            break
    if contracted.count <= 1 or run.deadline.expired:
        return None
    return _stall(contracted, pieces, unsuccessful, attempts)


def _stall(contracted: Contraction, pieces: Pieces, unsuccessful: int, attempts: int) -> str:
    state = f"SMART stalled with the routers in {contracted.count:,} groups"
    if not any(step.mapped for step in contracted.trace):
        state = "SMART could not join any routers"
    state += wording.in_domain(contracted.domain.id)
    if unsuccessful >= attempts:
        return (
            f"{state}: {counted(attempts, 'piece')} in a row could not be routed apart. More attempts or "
            "rounds, or another seed, may get further."
        )
    if unsuccessful:
        return (
            f"{state}: none of the pieces that are left could be routed apart. More rounds may get further."
        )
    return f"{state}: {pieces.if_none}"


def smart(run: Run, *, attempts: int = 10, rounds: int = 20) -> Outcome:
    """Trim rings whose links share no fiber.

    Gives up after `attempts` unsuccessful iterations in a row. DisjointMap has `rounds` rounds.
    """
    return _trim(run, RINGS, ["link"], attempts, rounds)


def smart_auto(run: Run, *, attempts: int = 10, rounds: int = 20) -> Outcome:
    """The paper's variant for the failure models at hand, or the nearest that it has."""
    table = run.request.table
    outcome = _trim(run, STRUCTURES if table.cuts > 1 else RINGS, table.models, attempts, rounds)
    if table.most_cuts <= 2:
        return outcome
    return replace(
        outcome,
        remark=f"The paper has no variant of SMART for {table.most_cuts} cuts at once. These are the "
        "routes of SMART-DF, which plans for two.",
    )


def smart_span(run: Run, *, attempts: int = 10, rounds: int = 20) -> Outcome:
    """Trim rings whose links share no SRLG either."""
    return _trim(run, RINGS, [*run.request.table.models, "span"], attempts, rounds)


def smart_node(run: Run, *, attempts: int = 10, rounds: int = 20) -> Outcome:
    """Trim rings that no one node can split either."""
    return _trim(run, RINGS, [*run.request.table.models, "node"], attempts, rounds)


def smart_df(run: Run, *, attempts: int = 10, rounds: int = 20, pieces: str = "paper") -> Outcome:
    """Trim 3-edge-connected structures whose links share no fiber.

    With `pieces` "any", our extension: go on with larger pieces, whose links may share fibers.
    """
    if pieces == "paper":
        return _trim(run, STRUCTURES, run.request.table.models, attempts, rounds)
    return _trim(run, ANY_PIECES, [*run.request.table.models, "double"], attempts, rounds)
