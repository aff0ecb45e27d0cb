"""SMART: Survivable Mapping Algorithm by Ring Trimming (Kurant and Thiran).

Guarantee: once the contracted topology is one node, the routes survive the failures that the
variant routes against. SMART honours pins and reach; channels and min_links are left
to the verifier.
"""

import logging
from collections.abc import Sequence

from survmap.core.failures import FailureTable
from survmap.heuristics.smart.contraction import Contraction
from survmap.heuristics.smart.disjoint_map import DisjointMap
from survmap.heuristics.smart.pieces import PieceFinder, rings, three_connected_structures, untried_pieces
from survmap.model.reasons import Reason
from survmap.run import Outcome, Run

log = logging.getLogger("survmap")


def _trim(run: Run, find_pieces: PieceFinder, models: Sequence[str], attempts: int, rounds: int) -> Outcome:
    request = run.request
    routes = list(request.start)  # Links that end up as self-loops keep their shortest path.
    contracted = Contraction(request.network)
    table = FailureTable(request.network, models)
    for link in range(request.network.link_count):
        if request.network.is_inside_site(link) and not table.taking(link):  # It survives everything alone.
            contracted.contract((link,))
    disjoint_map = DisjointMap(run, table, contracted, rounds)
    unsuccessful = 0
    for piece in untried_pieces(contracted, find_pieces, run):  # Steps 1 and 5
        if disjoint_map.is_hopeless(piece):
            continue
        apart = disjoint_map.route(piece)  # Step 2
        if apart is None:
            unsuccessful += 1
            if unsuccessful >= attempts:
                break
            continue
        unsuccessful = 0
        for link, route in apart.items():  # Step 3
            routes[link] = route
        contracted.contract(piece)  # Step 4
        log.info("smart: %d groups of routers left", contracted.count)
    if contracted.count <= 1:
        return Outcome(routes, groups=contracted.groups())
    note = f"SMART stalled with the routers in {contracted.count:,} groups, each survivably joined."
    return Outcome(routes, groups=contracted.groups(), reason=Reason.STALLED, note=note)


def smart(run: Run, *, attempts: int = 10, rounds: int = 20) -> Outcome:
    """Trim rings whose links share no fiber.

    Gives up after `attempts` unsuccessful iterations in a row. DisjointMap has `rounds` rounds.
    """
    return _trim(run, rings, ["link"], attempts, rounds)


def smart_span(run: Run, *, attempts: int = 10, rounds: int = 20) -> Outcome:
    """Trim rings whose links share no SRLG either."""
    return _trim(run, rings, [*run.request.table.models, "span"], attempts, rounds)


def smart_node(run: Run, *, attempts: int = 10, rounds: int = 20) -> Outcome:
    """Trim rings that no one node can split either."""
    return _trim(run, rings, [*run.request.table.models, "node"], attempts, rounds)


def smart_df(run: Run, *, attempts: int = 10, rounds: int = 20) -> Outcome:
    """Trim 3-edge-connected structures whose links share no fiber."""
    return _trim(run, three_connected_structures, run.request.table.models, attempts, rounds)
