"""Make a set of new links that works smaller and shorter."""

import logging
from itertools import combinations, product

from survmap.planning.repair.design import Design
from survmap.planning.repair.needs import Needs
from survmap.planning.repair.new_links import Pair

log = logging.getLogger("survmap")

_TRIAL_LINKS = 60_000  # The trials of shorter or fewer links route about this many links in all.
_MOST_TRIALS = 300


def improve(design: Design, needs: Needs) -> None:
    if design.in_bulk:
        _drop_easily(design, needs)
        return
    _drop_needless(design, needs)
    before = list(design.added)
    _merge(design, needs)
    _shorten(design, needs)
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


def _shorten(design: Design, needs: Needs) -> None:
    length = design.distances.of
    for old in sorted(design.added, key=length, reverse=True):
        rest = design.without([old])
        shorter = [pair for pair in _certified_options(design, needs, rest) if length(pair) < length(old)]
        for pair in shorter[: max(2, _trials(design) // len(design.added))]:
            if _try(design, [*rest, pair]):
                break


def _certified_options(design: Design, needs: Needs, rest: list[Pair]) -> list[Pair]:
    """The links that might complete `rest`, shortest first: they cross a cut of its certificate."""
    sides = design.sides(design.decide(rest))
    return needs.completing(rest, design.distances.crossing(sides, design.routers, each=_trials(design)))


def _try(design: Design, added: list[Pair]) -> bool:
    log.info("repair: looking for fewer and shorter links than these %d", len(design.added))
    return design.take_if_easily_mapped(added)


def _trials(design: Design) -> int:
    return max(20, min(_MOST_TRIALS, _TRIAL_LINKS // (1 + design.network.link_count)))
