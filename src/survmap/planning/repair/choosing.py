"""Add links until there is a mapping."""

import logging

from survmap.heuristics.best_effort import least_damage
from survmap.planning.repair.design import Design
from survmap.planning.repair.needs import Needs, split_plant
from survmap.planning.repair.new_links import Cover, Pair
from survmap.planning.structure import unroutable_link

log = logging.getLogger("survmap")

_ROUNDS = 12


def choose_links(design: Design, needs: Needs) -> str | None:
    """Returns the obstacle where no link can help."""
    if certificate := unroutable_link(design.task([])):
        return certificate.reason
    added: list[Pair] = []
    for attempt in range(_ROUNDS):
        log.info("repair: %d new links so far", len(added))
        decision = design.decide(added, shrink=design.network.has_channels, attempt=attempt)
        if decision.mapped:
            design.take(added, decision)
            return None
        sides = design.sides(decision)
        if not sides:
            if not added and decision.certificate:
                return decision.certificate.reason
            added = []  # They overran the channels: start again, on other random choices.
            continue
        search = decision.search
        search.pool.adopt(least_damage(search))
        breaks = [b for b in search.sweep().breaks if b.worse_than_need_be or not design.allow_unavoidable]
        if not added:
            if not design.allow_unavoidable and (obstacle := split_plant(search.task, breaks)):
                return obstacle
            needs.find(search.task, breaks)
        cover = Cover(search.task, breaks, search.pool.spare, design.distances).links() if breaks else []
        added = added + (cover or design.distances.crossing(sides, design.routers, each=3)[attempt % 3 :][:1])
    return None
