"""A repair without quotes is a purchase in which any two routers may be linked, each link for 1."""

import math
from itertools import combinations, pairwise

from survmap.exact.covering import Need
from survmap.model.problem.candidates import Candidates
from survmap.planning.repair.links.augmentation import Augmentation
from survmap.planning.repair.links.needs import Needs
from survmap.planning.repair.links.new_links import Pair
from survmap.planning.repair.quotes.offer import Offer
from survmap.planning.repair.quotes.purchase import Purchase

_MOST_FOR_AUTO = 600  # Candidates.
_MOST_FOR_EXACT = 50_000


def take_fewest(trial: Augmentation, needs: Needs, to_the_proof: bool) -> bool:
    """Raise the bound, and take fewer links where there is such a repair. True if it has taken some."""
    count, routers = len(trial.added) if trial.mapped else math.inf, trial.network.router_count
    most = _MOST_FOR_EXACT if to_the_proof else _MOST_FOR_AUTO
    if count <= needs.lower_bound or math.comb(routers, 2) > 10 * most:
        return False
    pairs = [pair for pair in combinations(range(routers), 2) for _ in range(_copies(trial, needs, pair))]
    if len(pairs) > most:
        return False
    links = trial.links(pairs)
    offer = Offer(trial.request, Candidates(dict.fromkeys(links, 1)))
    pair_of, offered = dict(zip(links, pairs, strict=True)), offer.links(offer.prices)
    purchase = Purchase(offer, count)
    for number, (first, second) in enumerate(pairwise(offered), offer.old):
        if pair_of[first] == pair_of[second]:  # Copies are built in order.
            purchase.covering.needs[Need((number,), unless=(number + 1,))] = ()
    purchase.search(to_the_proof, until_found=False)
    if trial.mapped:
        needs.lower_bound = max(needs.lower_bound, int(purchase.bound))
    if purchase.best is None:
        return False
    added = [pair_of[link] for link in offer.links(purchase.best.chosen)]
    trial.take_routes(added, purchase.best.decision.search.pool.routes)
    if count == math.inf:  # Only now is it known how many copies the proof needs.
        take_fewest(trial, needs, to_the_proof)
    return True


def _copies(trial: Augmentation, needs: Needs, pair: Pair) -> int:
    """As many as a repair of fewer links than the best so far could have."""
    if trial.mapped is None:
        return trial.request.table.most_cuts + 1
    return len(trial.added) - 1 - needs.least_beside(pair)
