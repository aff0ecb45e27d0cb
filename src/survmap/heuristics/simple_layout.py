"""Simple Layout (Sasaki, Su and Blight), a reconstruction."""

from collections import Counter

from survmap.core.network import Route
from survmap.core.task import Outcome, Task


def simple_layout(task: Task, *, order: str = "ascending", rounds: int = 20) -> Outcome:
    """Visit routers in `order` of degree, and lay each one's links so that no one fiber isolates it.

    A router's unlaid links are computed together, in at most `rounds` rounds, and are then final.
    Cuts of more than one router are ignored.
    """
    links_at = task.network.links_at
    routers = task.network.routers.tolist()
    task.rng.shuffle(routers)
    routers.sort(key=lambda router: len(links_at[router]), reverse=order == "descending")
    routes = list(task.start)
    laid: set[int] = set()
    for router in routers:
        if task.deadline.expired:
            break
        fresh = [link for link in links_at[router] if link not in laid]
        laid.update(fresh)
        _lay_together(task, fresh, routes, laid, rounds)
    return Outcome(routes)


def _lay_together(task: Task, links: list[int], routes: list[Route], laid: set[int], rounds: int) -> None:
    history: Counter[int] = Counter()
    for attempt in range(rounds):
        settled = True
        for link in links:
            if task.deadline.expired:
                return
            isolating = _isolating_fibers(task, link, routes, laid)
            if clashes := isolating.intersection(routes[link]):
                settled = False
                history.update(clashes)
                price = 2 * 1.6 ** min(attempt, 20)
                costs = {
                    f: (history[f] + price * (f in isolating)) * task.finder.unit
                    for f in {*history, *isolating}
                }
                routes[link] = task.finder.find(link, task.finder.penalties(costs), task.rng)
        if settled:
            return


def _isolating_fibers(task: Task, link: int, routes: list[Route], laid: set[int]) -> set[int]:
    """The fibers that all other links of either end use, where that end has no link left to lay."""
    fibers: set[int] = set()
    for end in task.network.link_ends[link]:
        others = [other for other in task.network.links_at[end] if other != link]
        if others and laid.issuperset(others):
            fibers |= set(routes[others[0]]).intersection(*(routes[other] for other in others[1:]))
    return fibers
