"""The survival rows: whatever fails, some link across each cut stays up."""

from collections import Counter
from collections.abc import Iterable, Sequence

from survmap.core.domains import NextHop
from survmap.core.failures.cuts import Cut
from survmap.core.failures.table import Hits
from survmap.exact.model.flows import Flows
from survmap.exact.program import Label, Variable
from survmap.request import Request


class Survival:
    def __init__(self, request: Request, flows: Flows) -> None:
        self._request, self._network, self._table = request, request.network, request.table
        self._flows, self._program, self._labels = flows, flows.program, flows.labels
        self.protected: dict[Cut, None] = {}
        self._written: set[tuple[Cut, int]] = set()
        self._exposed: dict[int, Hits] = {}
        self._hits: dict[tuple[int, int], Sequence[Variable]] = {}

    def protect(self, cut: Cut, sets: Iterable[int] = ()) -> None:
        """Require that each listed failure, and each of these sets, leaves one of the cut's links up."""
        if cut not in self.protected:
            self.protected[cut] = None
            self._protect(cut, range(self._table.listed))
        if sets:
            self._protect(cut, sets)

    def _protect(self, cut: Cut, failures: Iterable[int]) -> None:
        network, table = self._network, self._table
        self._flows.add(cut.involved)
        at_risk = Counter(failure for link in cut.links for failure in self._exposure(link))
        of_siblings = frozenset[int]().union(*map(self._exposure, cut.siblings))
        has_lag = cut.has_lag(network)
        for failure in failures:
            if failure >= table.listed:
                if (cut, failure) in self._written:
                    continue
                self._written.add((cut, failure))
            if has_lag and (failure >= table.listed or at_risk[failure] or failure in of_siblings):
                self._protect_with_lags(cut, failure)
            if failure < table.listed and len(cut.links) - at_risk[failure] >= cut.cuts_at_once(table):
                continue
            self._program.deadline.check()
            if not (needed := cut.links_needed(table, failure, self._request.allow_unavoidable)):
                continue
            if conditions := self._conditions(cut, failure):
                self._require_survivors(cut, failure, needed, conditions)

    def _protect_with_lags(self, cut: Cut, failure: int) -> None:
        """As `protect`, where a bundle with too few links up is down whole."""
        network, table = self._network, self._table
        self._program.deadline.check()
        if not cut.must_survive(table, failure, self._request.allow_unavoidable):
            return
        viable = self._can_outlive(failure, (*cut.links, *cut.siblings))
        lags = dict.fromkeys(
            network.lag_of.get(link) or NextHop((link,)) for link in viable if link in cut.links
        )
        downs, index = [], (self._labels.cut(cut), self._labels.failure(failure))
        for links, least, _ in lags:
            members = [link for link in links if link in viable]
            hits = [hit for link in members for hit in self._hit(link, failure)]
            first = self._labels.links[links[0]]
            downs.append(self._program.binary(("down", *index, first)))
            # At least `least` of the members are up, unless the bundle counts as down.
            self._program.require(
                ("min_links", *index, first), hits, [downs[-1]] * least, most=len(members) - least
            )
            if len(own := [link for link in members if link in cut.links]) < len(members):
                hits = [hit for link in own for hit in self._hit(link, failure)]
                self._program.require(
                    self._labels.numbered("own_member"), hits, downs[-1:], most=len(own) - 1
                )
        for lifting in self._conditions(cut, failure):
            label = self._labels.numbered("if_built") if lifting else ("bundle_survival", *index)
            self._program.require(label, downs, lifting, most=len(downs) - 1)

    def _require_survivors(
        self, cut: Cut, failure: int, needed: int, conditions: list[Sequence[Variable]]
    ) -> None:
        if self._request.allow_unavoidable and not self._flows.built.keys().isdisjoint(cut.links):
            needed = 1  # Which further cuts are avoidable depends on what is built.
        links = self._can_outlive(failure, cut.links)
        if sum(self._network.pinned[link] and link not in self._flows.built for link in links) >= needed:
            return
        hits = [variable for link in links for variable in self._hit(link, failure)]
        for lifting in conditions:
            label: Label = "survival", self._labels.cut(cut), self._labels.failure(failure)
            excuses = [*self._takes_any(failure, cut.spared), *lifting]
            self._program.require(
                self._labels.numbered("if_built") if lifting else label,
                hits,
                excuses,
                most=len(links) - needed,
            )

    def _conditions(self, cut: Cut, failure: int) -> list[Sequence[Variable]]:
        """For each row to write, the variables that lift it.

        With `allow_unavoidable`, a failure that only new links could survive binds once one is built.
        """
        if self._always_takes(failure, cut.spared):
            return []
        if self._flows.built and self._request.allow_unavoidable:
            viable = [link for link in cut.links if link not in self._table.stranded(failure)]
            if all(link in self._flows.built for link in viable):
                return [self._flows.bypass[link] for link in viable]
        return [()]

    def _exposure(self, link: int) -> Hits:
        """The listed failures that could take the link down."""
        if link in self._flows.built:
            return self._table.every_failure
        if link not in self._exposed:
            fibers = self._flows.fibers_of(link) if link in self._flows.links else self._network.today[link]
            self._exposed[link] = self._table.hits(link, tuple(fibers))
        return self._exposed[link]

    def _hit(self, link: int, failure: int) -> Sequence[Variable]:
        """Variables whose sum is at least 1 where the failure takes the link down, and can be 0 or 1."""
        if self._network.pinned[link]:  # The caller has seen that the failure spares its route.
            return self._flows.bypass.get(link, [])
        if (link, failure) not in self._hits:
            fibers, nodes = self._table.obstacles(failure)
            causes = [self._flows.uses(link, fiber) for fiber in fibers]
            causes += [self._program.one_of(self._flows.arcs_at(link, node, leaving=False)) for node in nodes]
            causes = [cause for cause in (*causes, self._flows.bypass.get(link)) if cause]
            if len(causes) <= 1:
                self._hits[link, failure] = causes[0] if causes else []
            else:
                index = self._labels.links[link], self._labels.failure(failure)
                self._hits[link, failure] = hit = [self._program.binary(("hit", *index), whole=False)]
                for number, cause in enumerate(causes, 1):
                    self._program.require(("hit_by", *index, number), cause, hit, most=0)
        return self._hits[link, failure]

    def _can_outlive(self, failure: int, links: Iterable[int]) -> list[int]:
        network, stranded = self._network, self._table.stranded(failure)
        dark = set(self._table.dark_fibers(failure))
        viable = (link for link in links if link not in stranded)
        return [link for link in viable if not network.pinned[link] or dark.isdisjoint(network.today[link])]

    def _always_takes(self, failure: int, links: Sequence[int]) -> bool:
        """Whether it takes one of the links directly, or on a pinned route."""
        network, causes = self._network, self._table.causes(failure)
        pinned = network.with_returns(network.today, today=False) if links else ()
        fixed = (self._table.hits(k, pinned[k] if network.pinned[k] else ()) for k in links)
        return any(not hits.isdisjoint(causes) for hits in fixed)

    def _takes_any(self, failure: int, links: Sequence[int]) -> list[Variable]:
        """A variable that can be 1 only if the failure darkens the flow of one of the links; or none."""
        movable = [link for link in links if link in self._flows.links]
        arcs = [
            arc for fiber in self._table.dark_fibers(failure) for arc in self._flows.arcs_of(movable, fiber)
        ]
        if not arcs:
            return []
        takes = self._program.binary(self._labels.numbered("takes_any"))
        self._program.require(self._labels.numbered("takes_some"), [takes], arcs, most=0)
        return [takes]
