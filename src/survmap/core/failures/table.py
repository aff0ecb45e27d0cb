"""Failure models as data: every solver reads this table and has no branch for a model."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from survmap.core.choices import Route
from survmap.core.failures.plant_cuts import PlantCuts
from survmap.core.graphs import flattened, inverted, rows_of, without_edges
from survmap.core.network import Loss, Network
from survmap.core.runtime.deadline import Deadline
from survmap.core.traffic.demand_matrix import DemandMatrix
from survmap.core.traffic.forwarding import Forwarding, Outage
from survmap.core.traffic.ideal import IdealRouting
from survmap.model.problem.down import Down
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.traffic import stranger_ends

Hits = frozenset[int]
"""The listed failures that take one link down, on some route."""

NO_DOMAIN = -1
NOTHING_FAILED = -1

_MANY = 64


class FailureTable:
    """Every failure has a number.

    The first `listed` are stored: the fibers under their own numbers, the links that fail `alone` (by default
    the leased ones), the SRLGs, the nodes and the routers. Fibers and those links are the `singles`, any two
    of which make a double failure. Such pairs follow, and are computed from their number, never stored.

    The first `common` are those of the problem's `models`, and `double` is the problem's too: traffic meets
    only these. The others are there for some domain, which is named by its number, or NO_DOMAIN.

    What is down already is part of every failure, and is all of NOTHING_FAILED. Only `loss` leaves it out.
    """

    def __init__(
        self,
        network: Network,
        models: Sequence[str],
        deadline: Deadline | None = None,
        alone: Sequence[int] | None = None,
    ) -> None:
        self.network, self._baseline = network, network.baseline
        self._has_baseline = bool(network.baseline)
        self._dark_now = tuple(sorted(network.baseline.fibers))
        self._down_now = tuple(sorted(network.baseline.routers))
        self.deadline = deadline or Deadline()
        """That of the whole solve. One question may take long where pairs of fibers fail."""
        self.models = tuple(models)
        self._models_of = [{*models, *(domain.models if alone is None else ())} for domain in network.domains]
        every_model = set().union(*self._models_of)
        self._models_of.append(set(models))  # The last is that of NO_DOMAIN.
        network.problem.account.require(*every_model)
        self.double, self.has_pairs = "double" in models, "double" in every_model
        self.fiber_count = network.fiber_count
        self._losses = [Loss(links=(link,)) for link in (network.leased if alone is None else alone)]
        self.singles = self.fiber_count + len(self._losses)
        self._numbers = {"link": range(self.singles)}
        self.common = self._list(models)
        self.listed = self._list(every_model.difference(models))
        impacts = list(map(network.impact_of, self._losses))
        fibers: list[tuple[int, ...]] = list(zip(range(self.fiber_count)))
        if self._dark_now:
            fibers = [tuple(sorted({*fiber, *self._dark_now})) for fiber in fibers]
        self._dark = fibers + [tuple(sorted(impact.fibers)) for impact in impacts]
        self._down = [self._down_now] * self.fiber_count + [
            tuple(sorted(impact.routers)) for impact in impacts
        ]
        self._taken = [self._baseline.links] * self.fiber_count + [impact.links for impact in impacts]
        self._stranded: dict[int, frozenset[int]] = {}
        self._severed: dict[frozenset[int], tuple[int, ...]] = {frozenset(): ()}
        self.last_sweeps: dict[int, Any] = {}
        """By domain. Most moves leave most domains as they were."""
        self._plant = PlantCuts(network, self.deadline)

    def _list(self, models: Collection[str]) -> int:
        """Returns how many are listed then."""
        network = self.network
        losses = {
            "span": map(network.loss_of, network.problem.srlgs),
            "node": (Loss(nodes=(node,)) for node in range(network.node_count)),
            "router": (Loss(routers=(router,)) for router in range(network.router_count)),
        }
        for model in (model for model in losses if model in models):
            first = self.fiber_count + len(self._losses)
            self._losses += losses[model]
            self._numbers[model] = range(first, self.fiber_count + len(self._losses))
        return self.fiber_count + len(self._losses)

    def with_down(self, down: Down) -> "FailureTable":
        """For the same network with these parts down. How traffic is forwarded is worked out only once."""
        other = FailureTable(self.network.with_down(down), self.models, self.deadline)
        other.demands = self.demands
        if self.demands:
            other.forwarding = self.forwarding
        return other

    def has(self, model: str, domain: int) -> bool:
        return model in self._models_of[domain]

    def binds(self, failure: int, domain: int) -> bool:
        """Whether the domain has to survive it."""
        if failure < self.common:
            return True
        if failure >= self.listed:
            return self.has("double", domain)
        return any(failure in numbers for numbers in self.listed_for(domain))

    def listed_for(self, domain: int) -> list[range]:
        own = [
            self._numbers[m] for m in self._numbers if self.has(m, domain) and m not in ("link", *self.models)
        ]
        return [range(self.common), *own]

    @cached_property
    def demands(self) -> DemandMatrix | None:
        """None where there are none, or some end at no router."""
        problem = self.network.problem
        return DemandMatrix(self.network) if problem.demands and not stranger_ends(problem) else None

    @cached_property
    def forwarding(self) -> Forwarding:
        return Forwarding(self.network, self.demands or DemandMatrix(self.network))

    @cached_property
    def ideal(self) -> IdealRouting:
        return IdealRouting(self.forwarding)

    @cached_property
    def ideal_bounds(self) -> IdealRouting:
        """For proofs, in which one more link down may never lower a load."""
        capacity = self.forwarding.capacity
        uneven = any(hop.protection and np.ptp(capacity[list(hop.links)]) for hop in self.forwarding.hops)
        return IdealRouting(self.forwarding, monotone=True) if uneven else self.ideal

    @cached_property
    def total(self) -> int:
        return self.listed + (math.comb(self.singles, 2) if self.has_pairs else 0)

    def pair(self, a: int, b: int) -> int:
        return self.listed + (a * self.singles + b if a < b else b * self.singles + a)

    def causes(self, failure: int) -> tuple[int, ...]:
        """The listed failures that it is made of: itself, or the two of a pair."""
        return (failure,) if failure < self.listed else divmod(failure - self.listed, self.singles)

    def loss(self, failure: int) -> Loss:
        if self.fiber_count <= failure < self.listed:
            return self._losses[failure - self.fiber_count]
        causes = self.causes(failure)
        leases = [
            self._losses[cause - self.fiber_count].links[0] for cause in causes if cause >= self.fiber_count
        ]
        return Loss(tuple(cause for cause in causes if 0 <= cause < self.fiber_count), links=tuple(leases))

    def obstacles(self, failure: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The fibers and the nodes that a route must avoid, to outlive it."""
        fibers, nodes, _, _ = self.loss(failure)
        return (*fibers, *(fiber for fiber in self._dark_now if fiber not in fibers)), nodes

    def dark_fibers(self, failure: int) -> tuple[int, ...]:
        if failure < self.listed:
            return self._dark[failure] if failure >= 0 else self._dark_now
        a, b = divmod(failure - self.listed, self.singles)
        if b < self.fiber_count and not self._dark_now:
            return a, b
        return tuple(sorted({*self._dark[a], *self._dark[b]}))

    def by_fiber(self, failures: Sequence[int], weights: Sequence[float]) -> np.ndarray:
        """For each fiber, the summed weights of those of the failures that darken it."""
        if failures and not self._dark_now and max(failures) < self.fiber_count:  # Each is one fiber.
            return np.bincount(np.array(failures), np.array(weights), self.fiber_count)
        total = np.zeros(self.singles)
        if len(failures) <= _MANY:
            for failure, weight in zip(failures, weights, strict=True):
                for fiber in self.dark_fibers(failure):
                    total[fiber] += weight
            return total[: self.fiber_count]
        numbers, each = np.array(failures), np.array(weights, float)
        if self.has_pairs:
            is_pair = numbers >= self.listed
            for cause in np.divmod(numbers[is_pair] - self.listed, self.singles):
                total += np.bincount(cause, each[is_pair], self.singles)
            total[list(self._dark_now)] = each[is_pair].sum()
            numbers, each = numbers[~is_pair], each[~is_pair]
        start, fibers = rows_of(self.flat[0], self.flat[1], numbers)
        return (total + np.bincount(fibers, each.repeat(np.diff(start)), self.singles))[: self.fiber_count]

    def routers_down(self, failure: int) -> tuple[int, ...]:
        return self._down[failure] if 0 <= failure < self.listed else self._down_now

    def links_taken(self, failure: int) -> frozenset[int]:
        """The links that it takes directly, and not by darkening their route."""
        if failure < self.listed:
            return self._taken[failure] if failure >= 0 else self._baseline.links
        a, b = divmod(failure - self.listed, self.singles)
        return self._taken[a] | self._taken[b]

    def of_node(self, node: int) -> int:
        """The failure of this node alone, under the model in which nodes fail."""
        return self._numbers["node"][node]

    def srlg_id(self, failure: int) -> str | None:
        numbers = self._numbers.get("span", range(0))
        return self.network.problem.srlgs[failure - numbers.start].id if failure in numbers else None

    @cached_property
    def flat(self) -> tuple[np.ndarray, ...]:
        """For the listed failures, flattened: the dark fibers, the links taken, and the routers down."""
        return *flattened(self._dark), *flattened(self._taken), *flattened(self._down)

    @cached_property
    def _others_on_fiber(self) -> list[list[int]]:
        return inverted(self._dark[self.fiber_count :], self.fiber_count, first=self.fiber_count)

    @cached_property
    def _taking_link(self) -> list[list[int]]:
        return inverted(self._taken[self.fiber_count :], self.network.link_count, first=self.fiber_count)

    def hits(self, link: int, route: Route) -> Hits:
        if self._has_baseline and self._baseline.takes(link, route):
            return self._every_failure
        if not self._losses:
            return frozenset(route)
        others = filter(None, map(self._others_on_fiber.__getitem__, route))
        return frozenset(route).union(*others, self._taking_link[link])

    @cached_property
    def _every_failure(self) -> Hits:
        return frozenset(range(self.listed))

    def taking(self, link: int) -> list[int]:
        """The listed failures that take the link directly: those of its routers, and those that list it."""
        if link in self._baseline.links:
            return list(range(self.listed))
        return self._taking_link[link] if self._losses else []

    def killers(self, routes: Sequence[Hits], double: bool) -> Hits:
        """The failures that take down all of `routes`, less the pairs in which one would do."""
        if not routes:
            return self._every_failure
        common = frozenset.intersection(*routes)
        return common.union(*self._killing_pairs(routes, common)) if double else common

    def _killing_pairs(self, routes: Sequence[Hits], common: Hits) -> Iterator[list[int]]:
        singles = self.singles
        for a in min(routes, key=len) - common:
            if a < singles:
                partners = frozenset.intersection(*[hits for hits in routes if a not in hits])
                if len(partners) > _MANY:
                    self.deadline.check()
                if partners:  # This is `pair`, written out: millions of calls would be most of a search.
                    first, second = self.listed + a * singles, self.listed + a
                    yield [
                        first + b if a < b else second + b * singles for b in partners - common if b < singles
                    ]

    def stranded(self, failure: int) -> frozenset[int]:
        """The links that are down after this failure whatever their route."""
        if failure < self.fiber_count and failure not in self._plant.bridges_without(None):
            return self.network.stranded
        if failure >= self.listed and self._is_harmless_pair(*self.causes(failure)):
            return self.network.stranded
        if failure not in self._stranded:
            self._stranded[failure] = self._find_stranded(failure)
        return self._stranded[failure]

    def least_outage(self, failure: int = NOTHING_FAILED) -> Outage:
        """What is down after this failure on any routes."""
        stranded = self.network.stranded if failure == NOTHING_FAILED else self.stranded(failure)
        return Outage((failure,), tuple(sorted(stranded)), self.routers_down(failure))

    def partition(self, failure: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The routers that it takes, and the links at which it parts the routers whatever their routes."""
        stranded = self.stranded(failure)
        if stranded not in self._severed:
            ends = self.network.link_routers
            piece = without_edges(self.network.logical, stranded).connected_components().membership
            self._severed[stranded] = tuple(
                k for k in sorted(stranded) if piece[ends[k][0]] != piece[ends[k][1]]
            )
        return tuple(sorted(self.routers_down(failure))), self._severed[stranded]

    def _is_harmless_pair(self, a: int, b: int) -> bool:
        """Whether they are two fibers that leave the plant whole, as nearly all pairs do."""
        first, second = self.cut_classes.item(a), self.cut_classes.item(b)
        return first != second and first != 0 and second != 0

    def _find_stranded(self, failure: int) -> frozenset[int]:
        loss = self.loss(failure)
        if not self._plant.may_split(loss.fibers, loss.nodes):
            return self.network.with_bundles(self.links_taken(failure) | self.network.stranded)
        self.deadline.check()
        return self.network.stranded_by(loss)

    @cached_property
    def cut_classes(self) -> np.ndarray:
        """A number for each single. Two that differ, of which neither is 0, leave the plant whole."""
        return np.append(self._plant.classes(), np.zeros(self.singles - self.fiber_count, np.int64))

    def bridges_without(self, first: int) -> frozenset[int]:
        """The fibers that split the plant once this single has failed."""
        return self._plant.bridges_without(first if first < self.fiber_count else None)


class LazyHits(dict[int, Hits]):
    """By link. On a large problem few are looked at, and the sets of all would be most of its memory."""

    def __init__(self, table: FailureTable, routes: Sequence[Route]) -> None:
        self._table, self._routes = table, routes

    def __missing__(self, link: int) -> Hits:
        self[link] = hits = self._table.hits(link, self._routes[link])
        return hits


def failure_counts(problem: MappingProblem, models: Iterable[str]) -> dict[str, int]:
    """How many failures each of the models has. Single fibers always count, and leased links with them."""
    singles = len(problem.fibers) + sum(link.leased for link in problem.links)
    counts = {
        "link": singles,
        "span": len(problem.srlgs),
        "node": len(problem.nodes),
        "router": len(problem.routers),
        "double": math.comb(singles, 2),
    }
    return {model: count for model, count in counts.items() if model in ("link", *models)}
