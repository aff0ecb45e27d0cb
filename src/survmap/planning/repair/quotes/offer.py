"""A problem with all its candidates, and what each of its cuts asks of them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from survmap.core.failures.cuts import Cut
from survmap.core.failures.table import NOTHING_FAILED, FailureTable
from survmap.core.verifier import failure_of
from survmap.exact.covering import Covering, Need
from survmap.model import wording
from survmap.model.failure import Failure
from survmap.model.problem.candidates import Candidates, with_links
from survmap.model.problem.elements import Link
from survmap.request import Request


class Offer:
    """In `whole`, the candidates are the links from number `old` on. One that has no route is left out."""

    def __init__(self, request: Request, candidates: Candidates) -> None:
        self._srlgs, self.old = candidates.srlgs, request.network.link_count
        # Loads play no part in the choice, and a copy of a problem is mostly its demands.
        self.request = replace(request, problem=request.problem.replace(demands=()))
        every = self._with(list(candidates))
        self._links = [link for n, link in enumerate(candidates, self.old) if _has_a_route(every, n)]
        self.whole = every if len(self._links) == len(candidates) else self._with(self._links)
        self.prices = {number: candidates[link] for number, link in enumerate(self._links, self.old)}

    def _with(self, links: Sequence[Link]) -> Request:
        return replace(self.request, problem=with_links(self.request.problem, links, self._srlgs))

    def links(self, chosen: Collection[int]) -> list[Link]:
        return [self._links[link - self.old] for link in sorted(chosen)]

    def with_built(self, chosen: Collection[int]) -> Request:
        """Its links are the old ones, and then these in rising order."""
        return self._with(self.links(chosen))

    def widened(self, cut: Cut) -> Cut:
        """From a cut of any choice, to the same routers with all the candidates that leave them."""
        network = self.whole.network
        return Cut.around(network, network.domains[cut.domain], cut.routers)

    def same_failure(self, other: FailureTable, failure: int) -> int:
        """From its number in the table of some choice, to that in the table of the whole."""
        whole, causes = self.whole.table, []
        for cause in other.causes(failure):
            name = failure_of(other, cause)
            causes.append(self._failures[name.srlg or name])
        return causes[0] if len(causes) == 1 else whole.sets.number(causes)

    @cached_property
    def _failures(self) -> dict[Failure | str, int]:
        """A risk group is known by its id, since its links depend on the choice."""
        names = (failure_of(self.whole.table, failure) for failure in range(self.whole.table.listed))
        return {name.srlg or name: failure for failure, name in enumerate(names)}

    def _parted(self, cut: Cut) -> tuple[list[int], list[int]]:
        return [k for k in cut.links if k < self.old], [k for k in cut.links if k >= self.old]

    def need_by_count(self, cut: Cut) -> Iterator[Need]:
        """A cut needs one more link than there are cuts at once, or one that no cut can take."""
        table, network, (old, offered) = self.whole.table, self.whole.network, self._parted(cut)
        cuts = cut.cuts_at_once(table)
        if self.whole.allow_unavoidable:
            cuts = min(cuts, max(map(table.cuts_to_strand, old), default=0) - 1)
        if len(old) > cuts or any(map(network.is_inside_site, old)):
            return
        if cut.must_survive(table, NOTHING_FAILED, self.whole.allow_unavoidable):
            lack = min(cuts, table.singles) + 1 - len(old)
            yield Need(
                tuple(k for k in offered for _ in range(lack if network.is_inside_site(k) else 1)), lack
            )

    def need_after(self, cut: Cut, failure: int) -> Iterator[Need]:
        """Where the failure takes all the cut's old links on any routes, it must spare a new one."""
        table, (old, offered) = self.whole.table, self._parted(cut)
        stranded = table.stranded(failure)
        if (
            not self.whole.allow_unavoidable
            and stranded.issuperset(old)
            and cut.must_survive(table, failure, False)
        ):
            yield Need(tuple(link for link in offered if link not in stranded))

    def need_of_proof(self, cuts: Sequence[Cut], chosen: Collection[int], uses_channels: bool) -> Need:
        """No routes keep these cuts with the `chosen` links. So one more must cross them, or one must go."""
        crossing = {link for cut in cuts for link in self._parted(cut)[1]}
        harmful = set(chosen) if uses_channels else set()
        if self.whole.allow_unavoidable:
            harmful.update(
                link for cut in cuts for link in cut.links if link in chosen and self._asks_more(cut, link)
            )
        return Need(tuple(sorted(crossing.difference(chosen))), 1, tuple(sorted(harmful)))

    def _asks_more(self, cut: Cut, link: int) -> bool:
        """Whether the link may make a failure avoidable that is not so with the old links alone."""
        table, old = self.whole.table, self._parted(cut)[0]
        cuts = cut.cuts_at_once(table)
        if cuts > 1 and max(map(table.cuts_to_strand, old), default=0) <= cuts:
            return True
        stranded = map(table.stranded, table.deadline.watching(range(table.listed)))
        return any(links.issuperset(old) and link not in links for links in stranded)


def _has_a_route(request: Request, link: int) -> bool:
    network, route = request.network, request.start[link]
    return not network.needs_route[link] or (
        bool(route) and network.longer_way(link, route, today=False) <= network.reach[link]
    )


def beyond_help(offer: Offer, covering: Covering) -> tuple[tuple[str, ...], str]:
    """Where no choice meets the rows: the routers at fault, and why in words."""
    network, hopeless = offer.whole.network, covering.hopeless()
    sides = {(cut.domain, cut.routers) for need in hopeless or covering.needs for cut in covering.needs[need]}
    smaller = set[frozenset[int]]()
    for number, routers in sides:
        domain = network.domains[number]
        rest = frozenset(domain.routers) - routers
        smaller.add(rest if len(rest) < len(routers) and not domain.exits else routers)
    least = [side for side in smaller if not any(other < side for other in smaller)]
    names, lead = network.router_names(frozenset().union(*least)), "No set of the candidates is enough."
    if not names:
        return names, f"{lead} The links do not fit the channels, even unprotected."
    if not hopeless:
        return names, f"{lead} None protects all of {wording.routers(names, 12)} at once, within the limits."
    which = wording.routers(names, 12) if len(names) == 1 else f"some of the {wording.routers(names, 12)}"
    return names, f"{lead} Whichever are built, a failure can cut off {which}. Ask for other quotes there."
