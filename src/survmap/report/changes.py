"""What a plan asks a planner to dig, build, move and buy, and what is wrong today, in a few lines."""

from collections.abc import Sequence
from itertools import groupby

from survmap.model import wording
from survmap.model.errors import counted, listed
from survmap.model.problem.elements import Fiber
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.planning.repair.quotes.purchase_order import Purchased
from survmap.report.lines import listing
from survmap.review.changes import Lightpath, WorkList, in_km, kilometres
from survmap.review.dangers import Dangers

MOST_MOVES = 10
_MOST_CURES = 2
_MOST_PURCHASES = 20


def danger_lines(problem: MappingProblem, dangers: Dangers) -> list[str]:
    if not dangers.named:
        return []
    splits = f"{counted(dangers.splitting, 'failure')} can cut off a router{_or_a_set(problem)}"
    overloads = f"can load a link past {dangers.limit:.0%}"
    if not dangers.splitting:
        counts = f"{counted(dangers.overloading or 0, 'failure')} {overloads}"
    elif dangers.overloading is None:
        counts = splits + ("; overloads were not counted" if problem.demands else "")
    else:
        others = f"{dangers.overloading:,} more" if dangers.overloading else "no other"
        counts = f"{splits}, and {others} {overloads}"
    lead = "In all," if dangers.are_all_counted else "At least"
    return [f"Today's routes are not safe: {dangers.named[0].words}. {lead} {counts}."]


def _or_a_set(problem: MappingProblem) -> str:
    return " or take a diverse set" if any(domain.diverse for domain in problem.domains) else ""


def cure_words(move: Lightpath, dangers: Dangers, most: int) -> str:
    if move.is_dark_today:
        return "its route is cut"
    cured = dangers.cures.get(move.link.id, ())
    more = f" (and {len(cured) - most:,} more)" if len(cured) > most else ""
    return "; ".join(danger.words for danger in cured[:most]) + more


def change_lines(
    found: WorkList, dangers: Dangers, most_moves: int = MOST_MOVES, remark: str = ""
) -> list[str]:
    """`remark` goes with the new links."""
    titles = {kind: wording.capital(phrase) for kind, phrase in found.phrases().items()}
    digs = [_dig_line(fiber, protects) for fiber, protects in found.digs]
    builds = [_build_line(new, len(found.builds) > 1) for new in found.builds]
    first = [f"{new.name} on {new.planned}{in_km([new.planned.km])}" for new in found.first_routes]
    moves = [_move_line(move, dangers) for move in found.moves[:most_moves]]
    in_order = ", in this order" if len(found.moves) > 1 else ""
    upgrades = [
        f"{wording.edge(link)}: +{gbps:,.10g}, to {link.capacity_gbps:,.10g} Gbit/s"
        for link, gbps in found.upgrades
    ]
    return [
        *listing(f"{titles.get('digs')}, straight and in trenches of their own:", digs, len(digs), len(digs)),
        *listing(f"{titles.get('builds')}{remark}:", builds, len(found.builds), _MOST_PURCHASES),
        *listing(f"{titles.get('first_routes')}:", first, len(first), _MOST_PURCHASES),
        *listing(f"{titles.get('upgrades')}:", upgrades, len(upgrades), _MOST_PURCHASES),
        *listing(
            f"{counted(len(found.moves), 'lightpath')} to move{in_order}:",
            moves,
            len(found.moves),
            most_moves,
        ),
        *order_lines(found),
    ]


def order_lines(found: WorkList) -> list[str]:
    lines = _window_lines(found)
    if found.moves and (found.upgrades or found.builds):
        lines.insert(0, "Move last: the state after each move counts on what is built and bought above.")
    return lines


def _window_lines(found: WorkList) -> list[str]:
    """What the order of the moves achieves, and which of them belong in one window."""
    steps = [move.step for move in found.moves if move.step]
    if len(steps) < 2:
        return []
    windows = [[step.link for step in own] for _, own in groupby(steps, key=lambda step: step.window)]
    lines = [
        f"Make the moves of {listed(links, 8)} in one window. Between them the network is worse than "
        "today and at the end, and no order was found that avoids that."
        for links in windows
        if len(links) > 1
    ]
    if any(step.breaking_count is None for step in steps):
        return [*lines[:3], "There was no time to check every state between these moves."]
    return lines[:3] or ["In this order, no state on the way is worse than today's or the last."]


def _build_line(new: Lightpath, is_one_of_several: bool) -> str:
    line, purchase = f"{new.name} would run {new.planned}{in_km([new.planned.km])}", new.purchase
    if purchase and purchase.price is not None:
        line += f", for {purchase.price:,.10g}"
    if is_one_of_several and purchase and purchase.breaking_count is not None:
        line += f"; then {exposed_words(purchase)}"
    return line


def exposed_words(purchase: Purchased) -> str:
    if not purchase.breaking_count:
        return "nothing is left to cure"
    failures = counted(purchase.breaking_count, "failure")
    if not purchase.exposed:
        return f"{failures} can still break the network"
    return f"{failures} can still cut off {wording.routers(purchase.exposed, 3)}"


def _dig_line(fiber: Fiber, protects: Sequence[str]) -> str:
    line = f"{wording.edge(fiber)}{in_km([fiber.length_km])}"
    if protects:
        line += f" protects {wording.routers(protects, 4)}"
    return line


def _move_line(move: Lightpath, dangers: Dangers) -> str:
    km, today = move.planned.km, move.today.km
    lengths = (
        ""
        if km is None or today is None
        else f" ({kilometres(km)} km; {kilometres(today)} today; {move.added_ms:+.2f} ms)"
    )
    cure = f", because today {words}" if (words := cure_words(move, dangers, _MOST_CURES)) else ""
    return f"move {move.link.id} to {move.planned}{lengths}{cure}"
