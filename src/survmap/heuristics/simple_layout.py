"""Simple Layout (Sasaki, Su and Blight), a reconstruction."""

from collections import Counter

from survmap.core.network import Route
from survmap.run import Outcome, Run


def simple_layout(run: Run, *, order: str = "ascending", rounds: int = 20) -> Outcome:
    """Visit routers in `order` of degree, and lay each one's links so that no one fiber isolates it.

    A router's unlaid links are computed together, in at most `rounds` rounds, and are then final.
    Cuts of more than one router are ignored.
    """
    request = run.request
    links_at = request.network.links_at
    routers = list(range(request.network.router_count))
    run.rng.shuffle(routers)
    routers.sort(key=lambda router: len(links_at[router]), reverse=order == "descending")
    routes = list(request.start)
    laid: set[int] = set()
    for router in routers:
        if run.deadline.expired:
            break
        fresh = [link for link in links_at[router] if link not in laid]
        laid.update(fresh)
        _lay_together(run, fresh, routes, laid, rounds)
    return Outcome(routes)


def _lay_together(run: Run, links: list[int], routes: list[Route], laid: set[int], rounds: int) -> None:
    request = run.request
    history: Counter[int] = Counter()
    for attempt in range(rounds):
        settled = True
        for link in links:
            if run.deadline.expired:
                return
            isolating = _isolating_fibers(run, link, routes, laid)
            if clashes := isolating.intersection(routes[link]):
                settled = False
                history.update(clashes)
                price = 2 * 1.6 ** min(attempt, 20)
                costs: dict[int, float] = {}
                for fiber in {*history, *isolating}:
                    costs[fiber] = (
                        history[fiber] + (price if fiber in isolating else 0)
                    ) * request.finder.unit
                routes[link] = request.finder.find(link, request.finder.penalties(costs), run.rng)
        if settled:
            return


def _isolating_fibers(run: Run, link: int, routes: list[Route], laid: set[int]) -> set[int]:
    """The fibers that all other links of either end use, where that end has no link left to lay."""
    request = run.request
    fibers: set[int] = set()
    for end in request.network.link_routers[link]:
        others = [other for other in request.network.links_at[end] if other != link]
        if others and laid.issuperset(others):
            fibers |= set(routes[others[0]]).intersection(*(routes[other] for other in others[1:]))
    return fibers
