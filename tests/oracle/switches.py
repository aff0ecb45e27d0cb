"""Every feature and setting as a switch, and sets of switches in which all of them meet."""

import itertools
import random

MODELS = [(), ("span",), ("node",), ("double",), ("span", "node"), ("span", "node", "double")]
LIMITS = ("channels", "reach", "pinned")

# Each switch has its chance of being on in a case that is about others. Those that leave few problems
# with a mapping are rare.
FEATURES = {
    "span": 0.3, "node": 0.2, "router": 0.2, "double": 0.15, "triple": 0.08,
    "groups_of_any_parts": 0.3,
    "spur": 0.15, "plant_is_a_tree": 0.03, "logical_chain": 0.04, "logical_pieces": 0.04,
    "two_routers_a_site": 0.3, "leased": 0.25, "lag": 0.2, "min_links": 0.15, "protection": 0.2,
    "channels": 0.25, "slots": 0.25, "reach": 0.2, "routes_today": 0.5, "pinned": 0.2, "return_route": 0.15,
    "domains": 0.2, "exits": 0.15, "failures_of_a_domain": 0.1, "diverse": 0.15,
    "down_fiber": 0.25, "down_link": 0.15, "down_node": 0.08, "down_router": 0.2,
    "demands": 0.3, "demands_of_sites": 0.25, "metrics": 0.3, "delays": 0.3,
    "stated_rates": 0.2, "scaled_prices": 0.3,
}  # fmt: skip
SETTINGS = {
    "allow_unavoidable": 0.7, "max_utilization": 0.25, "te": 0.25, "wavelengths": 0.3,
    "other_rates": 0.3, "sampled_downtime": 0.3, "new_fibers": 0.2, "no_shortcuts": 0.3, "partial": 0.4,
    "exact_repair": 0.4, "whole_waves": 0.3,
}  # fmt: skip
OBJECTIVES = ("hops", "km", "price", "changes", "utilization", "downtime", "fewest_channels")
METHODS = ("auto", "exact", "ilp", "model", "heuristic")

_IMPLIES = {
    "min_links": {"lag"},
    "pinned": {"routes_today"},
    "return_route": {"routes_today"},
    "exits": {"domains"},
    "failures_of_a_domain": {"domains"},
    "demands_of_sites": {"demands", "two_routers_a_site"},
    "max_utilization": {"demands"},
    "te": {"demands"},
    "whole_waves": {"demands", "max_utilization"},
    "changes": {"routes_today"},
    "utilization": {"demands"},
}
_REFUSED = [
    *itertools.combinations(OBJECTIVES, 2),
    *itertools.combinations(METHODS, 2),
    *itertools.product(("ilp", "model"), ("utilization", "downtime", "fewest_channels")),
    *itertools.product(("model",), ("max_utilization", "te")),
    ("heuristic", "changes"),
    ("exact", "downtime"),
]
"""Pairs that survmap does not offer."""


def with_implied(switches):
    return frozenset(switches).union(*(_IMPLIES.get(switch, ()) for switch in switches))


def can_meet(switches):
    return not any(a in switches and b in switches for a, b in _REFUSED)


def some_switches(seed, offered=FEATURES, on=()):
    """Those that must be `on`, and others by their chances: one objective and one method, if offered."""
    rng, chosen, chances = random.Random(f"switches {seed}"), set(on), FEATURES | SETTINGS
    for group in (OBJECTIVES, METHODS):
        if group[0] in offered and chosen.isdisjoint(group):
            chosen.add(rng.choice([switch for switch in group if can_meet({*chosen, switch})]))
    for switch in offered:
        if rng.random() < chances.get(switch, 0) and can_meet({*chosen, switch}):
            chosen.add(switch)
    return with_implied(chosen)


class Coverage:
    """The sets of `size` switches that have not yet been on together in a case that was judged."""

    def __init__(self, offered, size):
        self._offered, self._size = sorted(offered), size
        self.unmet = set(filter(can_meet, itertools.combinations(self._offered, size)))

    def next_switches(self, seed):
        """Of a few draws around one unmet set, the one that meets the most."""
        wanted = random.Random(seed).choice(sorted(self.unmet))
        draws = (some_switches(f"{seed} {draw}", self._offered, wanted) for draw in range(3))
        return max(draws, key=lambda switches: len(self.unmet & self._sets_in(switches)))

    def meet(self, switches):
        self.unmet -= self._sets_in(switches)

    def _sets_in(self, switches):
        return set(itertools.combinations(sorted(switches), self._size))
