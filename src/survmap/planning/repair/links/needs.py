"""Where new links are needed, and where none can help."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from survmap.core.failures.cuts import Cut
from survmap.core.failures.plant_cuts import parts_plant
from survmap.core.failures.sweep import Break
from survmap.core.runtime.deadline import TimeUp
from survmap.core.verifier import failure_of
from survmap.model import wording
from survmap.model.errors import listed
from survmap.model.reasons import Reason
from survmap.planning.proofs.witnesses import witness
from survmap.planning.repair.links.new_links import Pair
from survmap.request import Request
from survmap.run import Run

_MOST_NAMED = 8


class Obstacle(NamedTuple):
    """Why no new link can help."""

    cause: Reason | None
    reason: str


class Needs:
    """Disjoint sets of routers, each of which every repair must give a new link."""

    def __init__(self) -> None:
        self._sides: list[frozenset[int]] = []
        self.lower_bound = 0

    def find(self, run: Run, breaks: Sequence[Break]) -> None:
        """Look among the pieces that are cut off in a problem that has no mapping."""
        self._sides = []
        taken: set[int] = set()
        network = run.request.network
        pieces = {(tuple(piece), found.domain) for found in breaks for piece in found.cut_off}
        with suppress(TimeUp):
            for piece, domain in sorted(pieces, key=lambda entry: (len(entry[0]), entry)):
                if taken.isdisjoint(piece) and _hopeless(
                    run, Cut.around(network, network.domains[domain], piece)
                ):
                    self._sides.append(frozenset(piece))
                    taken.update(piece)
        self.lower_bound = max(1, math.ceil(len(self._sides) / 2))  # A link has two ends.

    def take(self, sides: Sequence[frozenset[int]]) -> None:
        """Sets that are known to need a link, or two if they come twice."""
        self._sides = list(dict.fromkeys(sides))
        self.lower_bound = math.ceil(len(sides) / 2)

    def _lacking(self, pairs: Sequence[Pair]) -> list[frozenset[int]]:
        side_of = {router: side for side in self._sides for router in side}
        crossed = {
            side_of.get(end) for a, b in pairs if side_of.get(a) is not side_of.get(b) for end in (a, b)
        }
        return [side for side in self._sides if side not in crossed]

    def least_beside(self, pair: Pair) -> int:
        """How many other links a repair needs, however many it has between these two routers."""
        return math.ceil(len(self._lacking([pair])) / 2)

    def met_by(self, pairs: Sequence[Pair]) -> bool:
        return not self._lacking(pairs)

    def completing(self, rest: Sequence[Pair], options: Iterable[Pair]) -> list[Pair]:
        """The options that meet every need that `rest` leaves."""
        lacking = self._lacking(rest)
        return [pair for pair in options if all(len(side.intersection(pair)) == 1 for side in lacking)]


def _hopeless(run: Run, cut: Cut) -> bool:
    request = run.request
    if cut.is_too_thin(request.table) and not request.allow_unavoidable:
        return True
    return witness(run, [cut], request.start, False) is None


def split_plant(request: Request, breaks: Sequence[Break]) -> Obstacle | None:
    """Names the failures that leave no fiber between some routers."""
    splitting = [found for found in breaks if found.least_pieces > 1 and _parts_plant(request, found)]
    if not splitting:
        return None
    names = wording.Names(request.problem)
    failures = listed([names.failure(failure_of(request.table, b.failure)) for b in splitting], _MOST_NAMED)
    if any(request.network.domains[found.domain].exits for found in splitting):
        words = f"No IP link can help: losing any of {failures} leaves a router no way to an exit."
        return Obstacle(Reason.PLANT_SPLIT, f"{words} That takes new fiber, or another exit.")
    return Obstacle(
        Reason.PLANT_SPLIT,
        f"No IP link can help: the plant itself is split between routers by losing any of {failures}. "
        "That takes new fiber, or a leased link from --candidates.",
    )


def _parts_plant(request: Request, found: Break) -> bool:
    request.deadline.check()
    network = request.network
    return parts_plant(network, request.table.loss(found.failure), [network.domains[found.domain]])
