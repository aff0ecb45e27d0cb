"""Wavelength continuity in the model: each link has one first channel along its whole route.

Two links that share a fiber may not overlap. Those rows are written for all pairs of a small problem, and
otherwise for the pairs that have clashed.
"""

import math
from collections.abc import Callable, Sequence
from itertools import combinations, pairwise

from survmap.core.choices import Route
from survmap.core.graphs import inverted
from survmap.core.network import Network
from survmap.exact.model.labels import Labels
from survmap.exact.program import Program, Variable

FEW_LINKS = 50

Uses = Callable[[int, int], Sequence[Variable]]
"""For a link that can move and a fiber, the variables whose sum says whether it is on the route."""


class Continuity:
    """With `in_normal_form`, numberings that only differ by symmetry or by gaps are left out."""

    def __init__(
        self, network: Network, program: Program, labels: Labels, uses: Uses, in_normal_form: bool
    ) -> None:
        self._network, self._program, self._labels, self._uses = network, program, labels, uses
        self._pinned = network.with_returns(network.today, today=False)
        self.links = [link for link, needs in enumerate(network.needs_route) if needs]
        widths = [network.slots[link] for link in self.links]
        self._limits = [min(channels, sum(widths)) for channels in network.channels.tolist()]
        self._channels = range(
            1, max(self._limits, default=0) + 1, (math.gcd(*widths) or 1) if in_normal_form else 1
        )
        self._first = {link: self._add_first_channel(link) for link in self.links}
        self._taking: dict[int, list[Sequence[Variable]]] = {}
        self._apart: set[tuple[int, int]] = set()
        if in_normal_form and len(set(widths)) == len(set(self._limits)) == 1:
            self._open_channels_in_order()

    def _use(self, link: int, fiber: int) -> tuple[Sequence[Variable], int]:
        """As variables and a constant."""
        if self._network.pinned[link]:
            return (), int(fiber in self._pinned[link])
        return self._uses(link, fiber), 0

    def _add_first_channel(self, link: int) -> dict[int, Variable]:
        program, name, slots = self._program, self._labels.links[link], self._network.slots[link]
        highest = self._channels.stop - slots
        first = {c: program.binary(("first_channel", name, c)) for c in self._channels if c <= highest}
        program.require(("one_channel", name), [*first.values()], least=1, most=1)
        too_high = {
            limit: program.one_of([variable for c, variable in first.items() if c + slots - 1 > limit])
            for limit in sorted(set(self._limits))
        }
        for fiber, limit in enumerate(self._limits):
            variables, fixed = self._use(link, fiber)
            if too_high[limit] and (variables or fixed):
                label = "channel_exists", name, self._labels.fibers[fiber]
                program.require(label, [*variables, *too_high[limit]], most=1 - fixed)
        return first

    def _open_channels_in_order(self) -> None:
        """Where all channels are alike, a link takes one only if an earlier link has the one below."""
        for count, link in enumerate(self.links):
            step = self._network.slots[link]
            for below, channel in pairwise([c for c in self._first[link] if (c - 1) % step == 0]):
                earlier = [self._first[other][below] for other in self.links[:count]]
                self._program.require(
                    self._labels.numbered("in_order"), [self._first[link][channel]], earlier, most=0
                )

    def _takes(self, link: int) -> list[Sequence[Variable]]:
        """For each channel, the variables whose sum says whether the link has it."""
        if link not in self._taking:
            first, slots = self._first[link], self._network.slots[link]
            windows = (
                [first[c] for c in range(last - slots + 1, last + 1) if c in first] for last in self._channels
            )
            self._taking[link] = list(map(self._program.one_of, windows))
        return self._taking[link]

    def keep_all_apart(self) -> None:
        for a, b in combinations(self.links, 2):
            self.keep_apart(a, b)

    def keep_apart(self, a: int, b: int) -> None:
        if (a, b) in self._apart:
            return
        self._apart.add((a, b))
        program, names = self._program, (self._labels.links[a], self._labels.links[b])
        shares = program.binary(("shares", *names), whole=False)
        for fiber, name in enumerate(self._labels.fibers):
            (of_a, fixed_a), (of_b, fixed_b) = self._use(a, fiber), self._use(b, fiber)
            if (of_a or fixed_a) and (of_b or fixed_b):
                program.require(
                    ("shared_fiber", *names, name), [*of_a, *of_b], [shares], most=1 - fixed_a - fixed_b
                )
        for channel, of_a, of_b in zip(self._channels, self._takes(a), self._takes(b), strict=True):
            if of_a and of_b:
                program.require(("no_overlap", *names, channel), [*of_a, *of_b, shares], most=2)

    def numbers(self, chosen: frozenset[int]) -> list[int]:
        """Each link's first channel in this solution, or 0."""
        numbers = [0] * self._network.link_count
        for link, first in self._first.items():
            numbers[link] = next((c for c, variable in first.items() if id(variable) in chosen), 0)
        return numbers

    def clashes(self, routes: Sequence[Route], numbers: Sequence[int]) -> list[tuple[int, int]]:
        slots, needed = self._network.slots, self._network.with_returns(routes, today=False)
        pairs = {
            pair for links in inverted(needed, self._network.fiber_count) for pair in combinations(links, 2)
        }
        return [(a, b) for a, b in sorted(pairs) if -slots[a] < numbers[a] - numbers[b] < slots[b]]
