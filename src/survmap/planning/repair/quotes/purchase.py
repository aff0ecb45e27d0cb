"""The cheapest set of candidates that gives a problem a mapping, and a bound on its price.

Each set that fails shows rows that every repair must meet. The cheapest set that meets them gives the bound,
and is tried next. On a small problem, the one model soon takes over, and chooses links and routes together.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from survmap.core.choices import Route
from survmap.core.failures.cuts import Cut, claimed_cuts
from survmap.core.failures.sweep import Damage
from survmap.core.runtime.deadline import TimeUp
from survmap.exact.covering import Covering, Need
from survmap.exact.program import Unsuited
from survmap.heuristics.search.cut_search import CutSearch
from survmap.heuristics.search.initial_solution import initial_solution
from survmap.model.log import log
from survmap.model.scaling import closed
from survmap.planning.auto import Decision, decide
from survmap.planning.proofs.witnesses import witness
from survmap.planning.repair.quotes.offer import Offer
from survmap.run import Run

_PATIENCE = 60
_MOST_TRIED_ALONE = 30  # Cuts, after one search.
_MOST_BREAKS = 2000
_TRIAL_LINKS = 60_000  # The trials of auto route about this many links in all.
_MOST_TRIALS = 60
_TRIALS_BEFORE_MODEL = 3
_TRIALS_WITH_NO_REPAIR = 12  # Where there is none, the model proves that far sooner.
_SMALL_MODEL = 20_000  # Links times fibers.
_CONFLICTS = 30_000


class Bought(NamedTuple):
    """The decision's pool holds survivable routes."""

    chosen: frozenset[int]
    decision: Decision


class Purchase:
    """`price` is the one to beat: that of the `best` set so far, or of a repair that the caller has."""

    def __init__(self, offer: Offer, price: float = math.inf) -> None:
        self._offer, self._deadline = offer, offer.request.deadline
        self.covering = Covering(offer.prices, self._deadline)
        self.best: Bought | None = None
        self.price, self._trials = price, 0
        self.is_proved = False
        """Whether no repair costs less; or, with no price, that there is none."""
        self._routes: dict[int, Route] = {}

    @property
    def bound(self) -> float:
        return self.price if self.is_proved else min(self.price, self.covering.bound)

    def search(self, to_the_proof: bool, until_found: bool = True) -> None:
        """It ends at the deadline with what it has. `until_found` allows any trials for a first repair."""
        whole = self._offer.whole.network
        trials = min(_MOST_TRIALS, max(20, _TRIAL_LINKS // (1 + self._offer.old)))
        with suppress(TimeUp):
            if whole.link_count * whole.fiber_count <= _SMALL_MODEL * (5 if to_the_proof else 1):
                self._by_covering(_TRIALS_BEFORE_MODEL, _TRIALS_WITH_NO_REPAIR)
                with suppress(Unsuited):
                    self._by_model(_CONFLICTS * (100 if to_the_proof else 1))
            if to_the_proof:
                self._by_covering(math.inf, math.inf)
            else:
                self._by_covering(trials, math.inf if until_found else trials)

    def _by_covering(self, trials: float, with_no_repair: float) -> None:
        """Until so many sets have been tried."""
        while not self.is_proved:
            log.info("repair: price %.10g, lower bound %.10g", self.price, self.bound)
            chosen = self.covering.cheapest()
            if chosen is None or self._is_no_cheaper(chosen):
                self.is_proved = True
            elif self._trials >= (trials if self.price < math.inf else with_no_repair):
                return
            else:
                self._complete(chosen)

    def _is_no_cheaper(self, chosen: frozenset[int]) -> bool:
        return self.price < math.inf and closed(self.price, self.covering.price(chosen))

    def _complete(self, chosen: frozenset[int] | None) -> None:
        """Add links until there is a mapping, or the set is too dear to be worth a trial."""
        while chosen is not None and not self._is_no_cheaper(chosen):
            if self._takes(chosen):
                self._drop_needless(chosen)
                return
            chosen = self.covering.completed(chosen)

    def _drop_needless(self, chosen: frozenset[int]) -> None:
        for link in sorted(chosen, key=lambda link: (-self._offer.prices[link], link)):
            if self.covering.is_met_by(rest := chosen - {link}) and self._takes(rest):
                chosen = rest

    def _by_model(self, conflicts: float) -> None:
        if self.is_proved:
            return
        from survmap.exact.by_clauses import OptionalLinksModel  # Only a hard choice waits for CaDiCaL.

        model = OptionalLinksModel(Run.of(self._offer.whole), self.covering, conflicts)
        while (found := model.cheaper_than(self.price)) is not None:
            chosen = frozenset(self._offer.prices.keys() - found.unbuilt)
            self._routes |= {link: route for link, route in enumerate(found.routes or ()) if route}
            if not self._takes(chosen):
                raise Unsuited
            self._drop_needless(chosen)
        self.is_proved = True

    def _takes(self, chosen: frozenset[int]) -> bool:
        """Take the set if it has a mapping. If not, learn rows that it does not meet."""
        self._trials += 1
        run, numbers = Run.of(self._offer.with_built(chosen)), [*range(self._offer.old), *sorted(chosen)]
        start = run.request.start if self._routes else initial_solution(run)
        search = CutSearch.from_routes(
            run, [self._routes.get(k, r) for k, r in zip(numbers, start, strict=True)]
        )
        if self._counts_too_few(search, search.sweep(), chosen):
            return False
        is_settled = search.settle(_PATIENCE)
        self._routes |= dict(zip(numbers, search.pool.routes, strict=True))
        if self._counts_too_few(search, search.sweep(), chosen):
            return False
        if not is_settled and self._fails_at_single_cuts(search, chosen):
            return False
        decision = decide(run, search.pool.routes)
        if decision.mapped:
            self.best, self.price = Bought(chosen, decision), self.covering.price(chosen)
            return True
        if decision.certificate is None:
            raise TimeUp
        cuts = claimed_cuts(run.request.network, decision.certificate) or []
        uses_channels = run.request.network.has_channels and not self._is_refuted(search, cuts)
        self._learn_proof(cuts, chosen, uses_channels)
        return False

    def _counts_too_few(self, search: CutSearch, damage: Damage, chosen: frozenset[int]) -> bool:
        """Learn the rows that need no proof. True if the set fails one."""
        offer = self._offer
        whole, widened = offer.whole.network, dict[tuple[int, ...], Cut]()
        for found in self._deadline.watching(damage.breaks[:_MOST_BREAKS]):
            for piece in found.cut_off:
                if (key := (found.domain, *piece)) not in widened:
                    widened[key] = cut = Cut.around(whole, whole.domains[found.domain], piece)
                    self._learn(offer.need_by_count(cut), [cut])
                if found.least_pieces > 1:
                    failure = offer.same_failure(search.request.table, found.failure)
                    self._learn(offer.need_after(widened[key], failure), [widened[key]])
        return not self.covering.is_met_by(chosen)

    def _fails_at_single_cuts(self, search: CutSearch, chosen: frozenset[int]) -> bool:
        """One search so gives a row for each weak spot, where a certificate would name only one."""
        pool = search.pool
        suspects = [pool.cuts[number] for number in search.heaviest_cuts() if number in pool.broken]
        for cut in suspects[:_MOST_TRIED_ALONE]:
            if self._is_refuted(search, [cut]):
                self._learn_proof([cut], chosen, uses_channels=False)
        return not self.covering.is_met_by(chosen)

    @staticmethod
    def _is_refuted(search: CutSearch, cuts: Sequence[Cut]) -> bool:
        """On any number of channels."""
        return bool(cuts) and witness(search.run, cuts, search.pool.routes, False, patient=False) is None

    def _learn_proof(self, cuts: Sequence[Cut], chosen: frozenset[int], uses_channels: bool) -> None:
        widened = list(map(self._offer.widened, cuts))
        self._learn([self._offer.need_of_proof(widened, chosen, uses_channels)], widened)

    def _learn(self, needs: Iterable[Need], cuts: Sequence[Cut]) -> None:
        for need in needs:
            self.covering.needs.setdefault(need, tuple(cuts))
