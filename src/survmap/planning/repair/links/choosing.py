"""Add links until there is a mapping."""

from survmap.heuristics.search.best_effort import least_damage
from survmap.model.answers.certificate import Certificate
from survmap.model.log import log
from survmap.planning.auto import Decision
from survmap.planning.proofs.structure import unroutable_link
from survmap.planning.repair.links.augmentation import Augmentation
from survmap.planning.repair.links.bridge_tree import BridgeTree
from survmap.planning.repair.links.needs import Needs, Obstacle, split_plant
from survmap.planning.repair.links.new_links import Cover, Pair

_ROUNDS = 12
_PATIENCE = 300
_FEW_LEAVES = 12
_LARGE = 5_000_000  # Links times fibers.


def choose_links(trial: Augmentation, needs: Needs) -> Obstacle | Certificate | None:
    """Returns the obstacle where no link can help."""
    request = trial.request
    if certificate := unroutable_link(request):
        return certificate
    # The bridge tree is that of the whole network, with all of it up.
    if not request.network.stays_whole or request.network.baseline:
        return _with_proofs(trial, needs)
    tree = BridgeTree(request, trial.distances)
    sides = [leaf.routers for leaf in tree.leaves([])[0]] if request.network.router_count else []
    trial.in_bulk = (
        len(sides) > _FEW_LEAVES or request.network.link_count * request.network.fiber_count > _LARGE
    )
    if trial.in_bulk:
        needs.take(sides)
        if (obstacle := _in_bulk(trial, tree.links())) or trial.mapped:
            return obstacle
    return _with_proofs(trial, needs)


def _in_bulk(trial: Augmentation, added: list[Pair]) -> Obstacle | None:
    """Add links wherever the search stalls."""
    for attempt in range(_ROUNDS):
        log.info("repair: %d new links so far", len(added))
        search = trial.search(added, attempt)
        damage = search.sweep()
        if damage.unavoidable and not trial.request.allow_unavoidable:
            return split_plant(search.request, damage.breaks)
        if search.settle(_PATIENCE):
            trial.take(added, Decision(search, mapped=True))
            break
        breaks = [found for found in search.sweep().breaks if found.improvable]
        if search.pool.overload or not breaks:
            break
        if not (more := Cover(search.request, breaks, search.pool.spare, trial.distances).links()):
            break
        added = added + more
    return None


def _with_proofs(trial: Augmentation, needs: Needs) -> Obstacle | Certificate | None:
    added: list[Pair] = []
    # Where channels are the obstacle no round helps, and on a few routers the model can take over.
    rounds = min(_ROUNDS, 2 * trial.network.router_count) if trial.network.has_channels else _ROUNDS
    for attempt in range(rounds):
        log.info("repair: %d new links so far", len(added))
        decision = trial.decide(added, shrink=trial.network.has_channels, attempt=attempt)
        if decision.mapped:
            trial.take(added, decision)
            return None
        sides = trial.sides(decision)
        if not sides:
            if not added and decision.certificate:
                return decision.certificate
            added = []  # They overran the channels: start again, on other random choices.
            continue
        search = decision.search
        search.pool.adopt(least_damage(search))
        breaks = [b for b in search.sweep().breaks if b.improvable or not trial.request.allow_unavoidable]
        if not added:
            if not trial.request.allow_unavoidable and (obstacle := split_plant(search.request, breaks)):
                return obstacle
            needs.find(search.run, breaks)
        cover = Cover(search.request, breaks, search.pool.spare, trial.distances).links() if breaks else []
        added = added + (cover or trial.distances.crossing(sides, each=3)[attempt % 3 :][:1])
    return None
