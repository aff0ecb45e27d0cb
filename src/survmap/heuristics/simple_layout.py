"""Simple Layout (Sasaki, Su and Blight), a reconstruction."""

from collections import Counter

from survmap.core.choices import Route
from survmap.run import Outcome, Run

Stars = list[list[int]]
"""For some routers, the links that each has within one domain."""


def simple_layout(run: Run, *, order: str = "ascending", rounds: int = 20) -> Outcome:
    """Visit routers in `order` of degree, and lay each one's links so that no one fiber isolates it.

    A router's unlaid links are computed together, in at most `rounds` rounds, and are then final.
    Cuts of more than one router are ignored.
    """
    request = run.request
    stars = [
        links
        for domain in request.network.domains
        for r, links in domain.links_at.items()
        if r not in domain.exits
    ]
    stars_of: list[Stars] = [[] for _ in request.start]
    for links in stars:
        for link in links:
            stars_of[link].append(links)
    run.rng.shuffle(stars)
    stars.sort(key=len, reverse=order == "descending")
    routes = list(request.start)
    laid: set[int] = set()
    for links in stars:
        if run.deadline.expired:
            break
        fresh = [link for link in links if link not in laid]
        laid.update(fresh)
        _lay_together(run, {link: stars_of[link] for link in fresh}, routes, laid, rounds)
    return Outcome(routes)


def _lay_together(
    run: Run, links: dict[int, Stars], routes: list[Route], laid: set[int], rounds: int
) -> None:
    request = run.request
    history: Counter[int] = Counter()
    for attempt in range(rounds):
        settled = True
        for link, stars in links.items():
            if run.deadline.expired:
                return
            isolating = _isolating_fibers(link, stars, routes, laid)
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


def _isolating_fibers(link: int, stars: Stars, routes: list[Route], laid: set[int]) -> set[int]:
    """The fibers that all other links of either end use, where that end has no link left to lay."""
    fibers: set[int] = set()
    for star in stars:
        others = [other for other in star if other != link]
        if others and laid.issuperset(others):
            fibers |= set(routes[others[0]]).intersection(*(routes[other] for other in others[1:]))
    return fibers
