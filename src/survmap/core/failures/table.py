"""Failure models as data: every solver reads this table and has no branch for a model."""

import math
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from survmap.core.choices import Route
from survmap.core.failures.cut_sets import CutSets
from survmap.core.failures.plant_cuts import PlantCuts
from survmap.core.graphs import flattened, inverted, rows_of, without_edges
from survmap.core.network import Loss, Network
from survmap.core.runtime.deadline import Deadline
from survmap.core.traffic.demand_matrix import DemandMatrix
from survmap.core.traffic.forwarding import Forwarding, Outage
from survmap.core.traffic.ideal import IdealRouting
from survmap.model.limits import MOST_CUT_SETS, MOST_SHARED_CUT_SETS
from survmap.model.problem.down import Down
from survmap.model.problem.failure_models import cuts_at_once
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
    the leased ones), the SRLGs, the nodes and the routers. Fibers and those links are the `singles`, and the
    `sets` of them that fail at once follow.

    The first `common` are those of the problem's `models`, and its sets have up to `cuts` singles: traffic
    meets only these. The others are there for some domain, which is named by its number, or NO_DOMAIN.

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
        """That of the whole solve. One question may take long where several fibers fail at once."""
        self.models = tuple(models)
        self._models_of = [
            {*d.takes_from(models), *(d.models if alone is None else ())} for d in network.domains
        ]
        self._models_of.append(set(models))  # The last is that of NO_DOMAIN.
        every_model = set().union(*self._models_of)
        network.problem.account.require(*every_model)
        self._cuts_of = list(map(cuts_at_once, self._models_of))
        self.cuts, self.most_cuts = self._cuts_of[NO_DOMAIN], max(self._cuts_of)
        self.shared_cuts = sorted([0, 0, *self._cuts_of[:-1]])[-2]
        """The most cuts that two domains must both survive; 0 if there is one domain."""
        self.fiber_count = network.fiber_count
        self._losses = [Loss(links=(link,)) for link in (network.leased if alone is None else alone)]
        self.singles = self.fiber_count + len(self._losses)
        self._numbers = {"link": range(self.singles)}
        self.common = self._list(models)
        self.listed = self._list(every_model.difference(models))
        self.sets = CutSets(self.singles, self.listed, self.deadline)
        self.sets.check_size(self.most_cuts, MOST_CUT_SETS)
        self.sets.check_size(self.shared_cuts, MOST_SHARED_CUT_SETS)
        self.causes = self.sets.members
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
        self.last_sweeps: dict[tuple[int, bool], Any] = {}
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

    def cuts_of(self, domain: int) -> int:
        """How many singles at once the domain has to survive."""
        return self._cuts_of[domain]

    def cuts_in(self, failure: int) -> int:
        """How many singles it is made of: none, for an SRLG, a node or a router."""
        return len(self.causes(failure)) if failure >= self.listed else int(0 <= failure < self.singles)

    def binds(self, failure: int, domain: int) -> bool:
        """Whether the domain has to survive it."""
        if failure < self.common:
            return True
        if failure >= self.listed:
            cuts = self._cuts_of[domain]
            return cuts == self.most_cuts or cuts >= self.cuts_in(failure)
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
        return self.listed + self.sets.count(self.most_cuts)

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
        causes = self.causes(failure)
        if causes[-1] < self.fiber_count and not self._dark_now:
            return causes
        return tuple(sorted({fiber for cause in causes for fiber in self._dark[cause]}))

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
        if self.most_cuts > 1:
            is_set = numbers >= self.listed
            total += self.sets.by_single(numbers[is_set], each[is_set])
            total[list(self._dark_now)] = each[is_set].sum()
            numbers, each = numbers[~is_set], each[~is_set]
        start, fibers = rows_of(self.flat[0], self.flat[1], numbers)
        return (total + np.bincount(fibers, each.repeat(np.diff(start)), self.singles))[: self.fiber_count]

    def routers_down(self, failure: int) -> tuple[int, ...]:
        return self._down[failure] if 0 <= failure < self.listed else self._down_now

    def links_taken(self, failure: int) -> frozenset[int]:
        """The links that it takes directly, and not by darkening their route."""
        if failure < self.listed:
            return self._taken[failure] if failure >= 0 else self._baseline.links
        return self._baseline.links.union(*map(self._taken.__getitem__, self.causes(failure)))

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
            return self.every_failure
        if not self._losses:
            return frozenset(route)
        others = filter(None, map(self._others_on_fiber.__getitem__, route))
        return frozenset(route).union(*others, self._taking_link[link])

    @cached_property
    def every_failure(self) -> Hits:
        return frozenset(range(self.listed))

    def taking(self, link: int) -> list[int]:
        """The listed failures that take the link directly: those of its routers, and those that list it."""
        if link in self._baseline.links:
            return list(range(self.listed))
        return self._taking_link[link] if self._losses else []

    def killers(self, routes: Sequence[Hits], cuts: int) -> Hits:
        """The failures that take down all of `routes`. A set is left out where a part of it would do."""
        if not routes:
            return self.every_failure
        common = frozenset.intersection(*routes)
        return common.union(*self.sets.hitting(routes, common, cuts)) if cuts > 1 else common

    def stranded(self, failure: int) -> frozenset[int]:
        """The links that are down after this failure whatever their route."""
        if failure < self.fiber_count and failure not in self._plant.bridges_without(None):
            return self.network.stranded
        if failure >= self.listed and self._leave_plant_whole(self.causes(failure)):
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

    def _leave_plant_whole(self, singles: Sequence[int]) -> bool:
        """As nearly all sets do. True is certain."""
        sums = [0]
        for label in map(self.cut_classes.item, singles):
            if label in sums:
                return False
            sums += [label ^ other for other in sums]
        return True

    def _find_stranded(self, failure: int) -> frozenset[int]:
        loss = self.loss(failure)
        if not self._plant.may_split(loss.fibers, loss.nodes):
            return self.network.with_bundles(self.links_taken(failure) | self.network.stranded)
        self.deadline.check()
        return self.network.stranded_by(loss)

    @cached_property
    def cut_classes(self) -> np.ndarray:
        """A number for each single. Those of a set that splits the plant, or of some of it, XOR to 0."""
        return np.append(self._plant.classes(), np.zeros(self.singles - self.fiber_count, np.int64))

    def cuts_to_strand(self, link: int) -> int:
        """Fewer singles than this always leave the link a route."""
        network = self.network
        if link in network.lag_of or not network.needs_route[link]:
            return 1
        return self._plant.connectivity(*network.link_nodes[link])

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
    """How many failures each model adds to those of fewer cuts. Fibers and leased links always count."""
    singles = len(problem.fibers) + sum(link.leased for link in problem.links)
    listed = {"span": len(problem.srlgs), "node": len(problem.nodes), "router": len(problem.routers)}
    return {
        model: listed.get(model, math.comb(singles, cuts_at_once([model]))) for model in ("link", *models)
    }
