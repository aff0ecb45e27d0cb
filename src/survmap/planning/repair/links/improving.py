"""Make a set of new links that works smaller and shorter."""

from collections.abc import Sequence
from itertools import combinations, product

from survmap.heuristics.search.cut_search import CutSearch
from survmap.model.log import log
from survmap.planning.auto import Decision
from survmap.planning.repair.links.augmentation import Augmentation
from survmap.planning.repair.links.fewest_links import take_fewest
from survmap.planning.repair.links.needs import Needs
from survmap.planning.repair.links.new_links import Pair
from survmap.planning.repair.routing import shortest_routes

_TRIAL_LINKS = 60_000  # The trials of shorter or fewer links route about this many links in all.
_MOST_TRIALS = 300
_WORTH_A_TRIAL = 0.9  # Of a route's length.
_SLACK = 1.2  # For the other new links, which may have to give way.
_TRIALS_A_LOCAL_SEARCH = 5


def improve(trial: Augmentation, needs: Needs, to_the_proof: bool) -> None:
    if trial.in_bulk:
        _drop_easily(trial, needs)
        if to_the_proof:
            take_fewest(trial, needs, to_the_proof)
        return
    _drop_needless(trial, needs)
    before = list(trial.added)
    _merge(trial, needs)
    take_fewest(trial, needs, to_the_proof)
    _swap_ends(trial)
    _shorten(trial, needs)
    if trial.added != before:
        _drop_needless(trial, needs)
    if trial.network.has_lengths:
        before = list(trial.added)
        _shorten_detours(trial, needs)
        if trial.added != before:
            _drop_needless(trial, needs)


def _drop_easily(trial: Augmentation, needs: Needs) -> None:
    """The last ones were added where the search stalled, and are the likeliest to be needless."""
    trials = _TRIAL_LINKS // trial.network.link_count
    for pair in trial.added[::-1]:
        if not trials or len(trial.added) <= needs.lower_bound:
            break
        trial.deadline.check()
        if needs.met_by(rest := trial.without([pair])):
            trials -= 1
            _try(trial, rest)


def _drop_needless(trial: Augmentation, needs: Needs) -> None:
    for pair in sorted(trial.added, key=trial.distances.of, reverse=True):
        rest = trial.without([pair])
        if len(rest) >= needs.lower_bound and needs.met_by(rest):
            log.info("repair: trying to drop one of %d new links", len(trial.added))
            if (decision := trial.decide(rest)).mapped:
                trial.take(rest, decision)


def _merge(trial: Augmentation, needs: Needs) -> None:
    """Put one link in the place of two."""
    trials = _trials(trial)
    while len(trial.added) > needs.lower_bound:
        for two in combinations(trial.added, 2):
            trial.deadline.check()
            rest = trial.without(two)
            options = [(a, b) for a, b in product(*two) if a != b]
            if not rest:
                options += _certified_options(trial, needs, rest)
            options = needs.completing(rest, options)[:trials]
            trials -= len(options)
            if any(_try(trial, [*rest, pair]) for pair in options):
                break
        else:
            return


def _swap_ends(trial: Augmentation) -> None:
    """Any two links trade ends where that makes them shorter, the largest saving first."""
    length = trial.distances.of
    tried: set[tuple[object, object]] = set()
    while len(tried) < _trials(trial):
        swaps = [
            (length(one) + length(other) - length(old[0]) - length(old[1]), old, (one, other))
            for old in combinations(trial.added, 2)
            for one, other in (zip(old[0], ends, strict=True) for ends in (old[1], old[1][::-1]))
            if one[0] != one[1] and other[0] != other[1] and (old, (one, other)) not in tried
        ]
        change, old, new = min(swaps, default=(0, (), ()))
        if change > -1e-6:
            return
        tried.add((old, new))
        _try(trial, [*trial.without(old), *new])


def _shorten(trial: Augmentation, needs: Needs) -> None:
    length = trial.distances.of
    for old in sorted(trial.added, key=length, reverse=True):
        rest = trial.without([old])
        shorter = [pair for pair in _certified_options(trial, needs, rest) if length(pair) < length(old)]
        for pair in shorter[: max(2, _trials(trial) // len(trial.added))]:
            if _try(trial, [*rest, pair]):
                break


def _shorten_detours(trial: Augmentation, needs: Needs) -> None:
    """Two near routers may need a long way round. Ask for less, of this link or of one in its place.

    A change is kept if all routes together get shorter, so the old links do not pay for it.
    """
    trials, settled = _trials(trial), set[Pair]()
    total, km = _routed_km(trial)
    while (
        trial.mapped and trials > 0 and (left := [n for n, p in enumerate(trial.added) if p not in settled])
    ):
        number, before = max(left, key=km.__getitem__), (trial.added, trial.mapped)
        old, most = trial.added[number], _WORTH_A_TRIAL * km[number]
        rest = trial.without([old])
        reach = [*[_SLACK * other for other in km[:number] + km[number + 1 :]], most]
        options = [
            pair
            for pair in dict.fromkeys([old, *_certified_options(trial, needs, rest)])
            if trial.distances.of(pair) < most
        ]
        settled.add(old)
        for pair in options[: max(2, trials // (1 + len(left) // 2))]:
            trials -= 1
            if _try(trial, [*rest, pair], reach):
                trials -= _TRIALS_A_LOCAL_SEARCH
                if (routed := _routed_km(trial))[0] < total:
                    total, km = routed
                    settled.discard(pair)
                    break
                trial.take(*before)
            if trials <= 0:
                break


def _routed_km(trial: Augmentation) -> tuple[float, list[float]]:
    """The length of all routes, after a local search, and of each new link's."""
    if trial.mapped is None or not trial.added:
        return 0, []
    search = trial.mapped.search
    routes = shortest_routes(search.request, search.pool.routes)
    trial.take(trial.added, Decision(CutSearch.from_routes(search.run, routes), mapped=True))
    lengths = list(map(trial.network.length, routes))
    return sum(lengths), lengths[trial.network.link_count :]


def _certified_options(trial: Augmentation, needs: Needs, rest: list[Pair]) -> list[Pair]:
    """The links that might complete `rest`, shortest first: they cross a cut of its certificate."""
    sides = trial.sides(trial.decide(rest))
    return needs.completing(rest, trial.distances.crossing(sides, each=_trials(trial)))


def _try(trial: Augmentation, added: list[Pair], reach: Sequence[float] = ()) -> bool:
    log.info("repair: looking for fewer and shorter links than these %d", len(trial.added))
    return trial.take_if_easily_mapped(added, reach)


def _trials(trial: Augmentation) -> int:
    return max(20, min(_MOST_TRIALS, _TRIAL_LINKS // (1 + trial.network.link_count)))
