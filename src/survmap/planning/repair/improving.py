"""Make a set of new links that works smaller and shorter."""

import logging
from collections.abc import Sequence
from itertools import combinations, product

from survmap.heuristics.search.cut_search import CutSearch
from survmap.planning.auto import Decision
from survmap.planning.repair.design import Design
from survmap.planning.repair.needs import Needs
from survmap.planning.repair.new_links import Pair
from survmap.planning.repair.routing import shortest_routes

log = logging.getLogger("survmap")

_TRIAL_LINKS = 60_000  # The trials of shorter or fewer links route about this many links in all.
_MOST_TRIALS = 300
_WORTH_A_TRIAL = 0.9  # Of a route's length.
_SLACK = 1.2  # For the other new links, which may have to give way.
_TRIALS_A_LOCAL_SEARCH = 5


def improve(design: Design, needs: Needs) -> None:
    if design.in_bulk:
        _drop_easily(design, needs)
        return
    _drop_needless(design, needs)
    before = list(design.added)
    _merge(design, needs)
    _swap_ends(design)
    _shorten(design, needs)
    if design.added != before:
        _drop_needless(design, needs)
    if design.network.has_lengths:
        before = list(design.added)
        _shorten_detours(design, needs)
        if design.added != before:
            _drop_needless(design, needs)


def _drop_easily(design: Design, needs: Needs) -> None:
    """The last ones were added where the search stalled, and are the likeliest to be needless."""
    trials = _TRIAL_LINKS // design.network.link_count
    for pair in design.added[::-1]:
        if not trials or len(design.added) <= needs.lower_bound:
            break
        design.deadline.check()
        if needs.met_by(rest := design.without([pair])):
            trials -= 1
            _try(design, rest)


def _drop_needless(design: Design, needs: Needs) -> None:
    for pair in sorted(design.added, key=design.distances.of, reverse=True):
        rest = design.without([pair])
        if len(rest) >= needs.lower_bound and needs.met_by(rest):
            log.info("repair: trying to drop one of %d new links", len(design.added))
            if (decision := design.decide(rest)).mapped:
                design.take(rest, decision)


def _merge(design: Design, needs: Needs) -> None:
    """Put one link in the place of two."""
    trials = _trials(design)
    while len(design.added) > needs.lower_bound:
        for two in combinations(design.added, 2):
            design.deadline.check()
            rest = design.without(two)
            options = [(a, b) for a, b in product(*two) if a != b]
            if not rest:
                options += _certified_options(design, needs, rest)
            options = needs.completing(rest, options)[:trials]
            trials -= len(options)
            if any(_try(design, [*rest, pair]) for pair in options):
                break
        else:
            return


def _swap_ends(design: Design) -> None:
    """Any two links trade ends where that makes them shorter, the largest saving first."""
    length = design.distances.of
    tried: set[tuple[object, object]] = set()
    while len(tried) < _trials(design):
        swaps = [
            (length(one) + length(other) - length(old[0]) - length(old[1]), old, (one, other))
            for old in combinations(design.added, 2)
            for one, other in (zip(old[0], ends, strict=True) for ends in (old[1], old[1][::-1]))
            if one[0] != one[1] and other[0] != other[1] and (old, (one, other)) not in tried
        ]
        change, old, new = min(swaps, default=(0, (), ()))
        if change > -1e-6:
            return
        tried.add((old, new))
        _try(design, [*design.without(old), *new])


def _shorten(design: Design, needs: Needs) -> None:
    length = design.distances.of
    for old in sorted(design.added, key=length, reverse=True):
        rest = design.without([old])
        shorter = [pair for pair in _certified_options(design, needs, rest) if length(pair) < length(old)]
        for pair in shorter[: max(2, _trials(design) // len(design.added))]:
            if _try(design, [*rest, pair]):
                break


def _shorten_detours(design: Design, needs: Needs) -> None:
    """Two near routers may need a long way round. Ask for less, of this link or of one in its place.

    A change is kept if all routes together get shorter, so the old links do not pay for it.
    """
    trials, settled = _trials(design), set[Pair]()
    total, km = _routed_km(design)
    while (
        design.mapped and trials > 0 and (left := [n for n, p in enumerate(design.added) if p not in settled])
    ):
        number, before = max(left, key=km.__getitem__), (design.added, design.mapped)
        old, most = design.added[number], _WORTH_A_TRIAL * km[number]
        rest, reach = (
            design.without([old]),
            [*[_SLACK * other for other in km[:number] + km[number + 1 :]], most],
        )
        options = [
            pair
            for pair in dict.fromkeys([old, *_certified_options(design, needs, rest)])
            if design.distances.of(pair) < most
        ]
        settled.add(old)
        for pair in options[: max(2, trials // (1 + len(left) // 2))]:
            trials -= 1
            if _try(design, [*rest, pair], reach):
                trials -= _TRIALS_A_LOCAL_SEARCH
                if (routed := _routed_km(design))[0] < total:
                    total, km = routed
                    settled.discard(pair)
                    break
                design.take(*before)
            if trials <= 0:
                break


def _routed_km(design: Design) -> tuple[float, list[float]]:
    """The length of all routes, after a local search, and of each new link's."""
    if design.mapped is None or not design.added:
        return 0, []
    search = design.mapped.search
    routes = shortest_routes(search.request, search.pool.routes)
    design.take(design.added, Decision(CutSearch.from_routes(search.run, routes), mapped=True))
    lengths = list(map(design.network.length, routes))
    return sum(lengths), lengths[design.network.link_count :]


def _certified_options(design: Design, needs: Needs, rest: list[Pair]) -> list[Pair]:
    """The links that might complete `rest`, shortest first: they cross a cut of its certificate."""
    sides = design.sides(design.decide(rest))
    return needs.completing(rest, design.distances.crossing(sides, each=_trials(design)))


def _try(design: Design, added: list[Pair], reach: Sequence[float] = ()) -> bool:
    log.info("repair: looking for fewer and shorter links than these %d", len(design.added))
    return design.take_if_easily_mapped(added, reach)


def _trials(design: Design) -> int:
    return max(20, min(_MOST_TRIALS, _TRIAL_LINKS // (1 + design.network.link_count)))
