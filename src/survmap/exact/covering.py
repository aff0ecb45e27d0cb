"""Which links to build: the rows that every repair meets, and the cheapest choice that meets them."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

from survmap.core.failures.cuts import Cut
from survmap.core.runtime.deadline import Deadline
from survmap.exact.program import Program, Variable, proved_optimum


class Need(NamedTuple):
    """Of `built`, in which a link may count several times, `least` are built; or one of `unless` is not."""

    built: tuple[int, ...]
    least: int = 1
    unless: tuple[int, ...] = ()

    def lack(self, chosen: Collection[int]) -> int:
        if not all(link in chosen for link in self.unless):
            return 0
        return max(0, self.least - sum(link in chosen for link in self.built))

    def write(self, program: Program, variables: Mapping[int, Variable]) -> None:
        plus, minus = [variables[k] for k in self.built], [variables[k] for k in self.unless] * self.least
        program.require(("need", program.row_count), plus, minus, least=self.least - len(minus))


class Covering:
    """`prices` are by link. `needs` has the cuts that each row comes from."""

    def __init__(self, prices: Mapping[int, float], deadline: Deadline) -> None:
        self.prices, self._deadline = prices, deadline
        self.needs: dict[Need, tuple[Cut, ...]] = {}
        self.bound: float = 0
        """No choice that meets the rows costs less."""

    def price(self, chosen: Collection[int]) -> float:
        return sum(self.prices[link] for link in sorted(chosen))

    def is_met_by(self, chosen: Collection[int]) -> bool:
        return not any(need.lack(chosen) for need in self.needs)

    def hopeless(self) -> list[Need]:
        """The rows that no choice meets, even alone."""
        return [need for need in self.needs if len(need.built) < need.least and not need.unless]

    def completed(self, chosen: frozenset[int]) -> frozenset[int] | None:
        """Greedily, with the link that meets the most rows for its price. None where adding cannot do it."""
        while lacking := [need for need in self.needs if need.lack(chosen)]:
            self._deadline.check()
            gains = Counter(link for need in lacking for link in sorted(set(need.built) - chosen))
            if not gains:
                return None
            chosen |= {min(gains, key=lambda link: (self.prices[link] / gains[link], link))}
        return chosen

    def cheapest(self) -> frozenset[int] | None:
        """None is a proof that no choice meets the rows."""
        from survmap.exact.pyomo_program import PyomoProgram  # Pyomo takes half a second to load.

        if self.hopeless():
            return None
        if self.is_met_by(()):
            return frozenset()
        program = PyomoProgram(self._deadline)
        links = sorted({link for need in self.needs for link in (*need.built, *need.unless)})
        built = {link: program.binary(("built", link), self.prices[link]) for link in links}
        for need in self.needs:
            need.write(program, built)
        if (ones := proved_optimum(program)) is None:
            return None
        chosen = frozenset(link for link in links if id(built[link]) in ones)
        self.bound = max(self.bound, self.price(chosen))
        return chosen
