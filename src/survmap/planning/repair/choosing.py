"""Add links until there is a mapping."""

import logging

from survmap.heuristics.search.best_effort import least_damage
from survmap.planning.auto import Decision
from survmap.planning.proofs.structure import unroutable_link
from survmap.planning.repair.bridge_tree import BridgeTree
from survmap.planning.repair.design import Design
from survmap.planning.repair.needs import Needs, Obstacle, split_plant
from survmap.planning.repair.new_links import Cover, Pair

log = logging.getLogger("survmap")

_ROUNDS = 12
_PATIENCE = 300
_FEW_LEAVES = 12
_LARGE = 5_000_000  # Links times fibers.


def choose_links(design: Design, needs: Needs) -> Obstacle | None:
    """Returns the obstacle where no link can help."""
    request = design.run([]).request
    if certificate := unroutable_link(request):
        return Obstacle.of(certificate)
    # The bridge tree is that of the whole network, with all of it up.
    if not request.network.stays_whole or request.network.baseline:
        return _with_proofs(design, needs)
    tree = BridgeTree(request, design.distances)
    sides = [leaf.routers for leaf in tree.leaves([])[0]] if request.network.router_count else []
    design.in_bulk = (
        len(sides) > _FEW_LEAVES or request.network.link_count * request.network.fiber_count > _LARGE
    )
    if design.in_bulk:
        needs.take(sides)
        if (obstacle := _in_bulk(design, tree.links())) or design.mapped:
            return obstacle
    return _with_proofs(design, needs)


def _in_bulk(design: Design, added: list[Pair]) -> Obstacle | None:
    """Add links wherever the search stalls."""
    for attempt in range(_ROUNDS):
        log.info("repair: %d new links so far", len(added))
        search = design.search(added, attempt)
        damage = search.sweep()
        if damage.unavoidable and not design.request.allow_unavoidable:
            return split_plant(search.request, damage.breaks)
        if search.settle(_PATIENCE):
            design.take(added, Decision(search, mapped=True))
            break
        breaks = [found for found in search.sweep().breaks if found.improvable]
        if search.pool.overload or not breaks:
            break
        if not (more := Cover(search.request, breaks, search.pool.spare, design.distances).links()):
            break
        added = added + more
    return None


def _with_proofs(design: Design, needs: Needs) -> Obstacle | None:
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
                return Obstacle.of(decision.certificate)
            added = []  # They overran the channels: start again, on other random choices.
            continue
        search = decision.search
        search.pool.adopt(least_damage(search))
        breaks = [b for b in search.sweep().breaks if b.improvable or not design.request.allow_unavoidable]
        if not added:
            if not design.request.allow_unavoidable and (obstacle := split_plant(search.request, breaks)):
                return obstacle
            needs.find(search.run, breaks)
        cover = Cover(search.request, breaks, search.pool.spare, design.distances).links() if breaks else []
        added = added + (cover or design.distances.crossing(sides, each=3)[attempt % 3 :][:1])
    return None
