"""repair: the fewest new IP links that give a problem a survivable mapping."""

import logging
import math
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations, count, islice, product

from survmap.core.cuts import Cut
from survmap.core.deadline import Deadline, TimeUp
from survmap.core.failures import FailureTable
from survmap.core.network import Network, Route
from survmap.core.sweep import Break
from survmap.core.task import Task
from survmap.core.verifier import violation_of
from survmap.heuristics.best_effort import least_damage
from survmap.model import wording
from survmap.model.elements import Link
from survmap.model.errors import listed
from survmap.model.problem import MappingProblem
from survmap.model.result import Result
from survmap.planning.auto import Decision, conclude, decide, new_search
from survmap.planning.proof import witness
from survmap.planning.repair.new_links import Cover, Distances, Pair
from survmap.planning.solving import answer, check_settings
from survmap.planning.structure import unroutable_link

log = logging.getLogger("survmap")

_ROUNDS = 12
_TRIAL_LINKS = 60_000  # The trials of shorter or fewer links route about this many links in all.
_MOST_TRIALS = 300


@dataclass(frozen=True)
class Repair:
    """`problem` has the `added` links, and `result` is its verified mapping, if `status` is "survivable".

    "infeasible" means that no IP link can help, and `reason` says why. No repair has fewer links
    than `lower_bound`.
    """

    status: str
    problem: MappingProblem
    added: tuple[Link, ...] = ()
    lower_bound: int | None = None
    result: Result | None = None
    reason: str | None = None


def repair(
    problem: MappingProblem,
    *,
    failures: Sequence[str] | None = None,
    allow_unavoidable: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
) -> Repair:
    """Add as few links between existing routers as can be found, short ones first. None can be dropped."""
    started = time.monotonic()
    check_settings("auto", "hops", seed, time_limit, {})
    problem = problem if failures is None else problem.replace(failures=failures)
    repairer = _Repairer(problem, allow_unavoidable, seed, Deadline(time_limit))
    try:
        if obstacle := repairer.grow():
            return Repair("infeasible", problem, reason=obstacle)
        repairer.improve()
    except TimeUp:
        pass
    if repairer.mapped is None:
        cause = (
            "The time limit passed."
            if repairer.deadline.expired
            else "No new links were found that fit the channels."
        )
        return Repair("unknown", problem, lower_bound=repairer.lower_bound, reason=cause)
    task = repairer.mapped.search.task
    result = answer(task, "auto", conclude(repairer.mapped), wavelengths=False, started=started)
    repaired = task.network.problem
    return Repair(
        result.status,
        repaired,
        tuple(repaired.links[len(problem.links) :]),
        repairer.lower_bound,
        result,
        result.note,
    )


class _Repairer:
    def __init__(
        self, problem: MappingProblem, allow_unavoidable: bool, seed: int, deadline: Deadline
    ) -> None:
        self._problem = problem
        self._network = Network(problem)
        self._routers = self._network.routers.tolist()
        self._allow_unavoidable = allow_unavoidable
        self._seed = seed
        self._distances = Distances(self._network)
        self._trials = max(20, min(_MOST_TRIALS, _TRIAL_LINKS // (1 + len(problem.links))))
        self._needy: list[frozenset[int]] = []
        """Disjoint sets of routers, each of which every repair must give a new link."""
        self.deadline = deadline
        self.added: list[Pair] = []
        self.mapped: Decision | None = None
        self.lower_bound = 0

    def grow(self) -> str | None:
        """Add links until there is a mapping. Returns the obstacle where no link can help."""
        task = self._task([])
        if certificate := unroutable_link(task):
            return certificate.reason
        added: list[Pair] = []
        for attempt in range(_ROUNDS):
            log.info("repair: %d new links so far", len(added))
            decision = self._decide(added, shrink=task.network.has_channels, attempt=attempt)
            if decision.mapped:
                self.added, self.mapped = added, decision
                return None
            sides = self._sides(decision)
            if not sides:
                if not added and decision.certificate:
                    return decision.certificate.reason
                added = []  # They overran the channels: start again, on other random choices.
                continue
            search = decision.search
            search.pool.adopt(least_damage(search))
            breaks = [b for b in search.sweep().breaks if b.worse_than_need_be or not self._allow_unavoidable]
            if not added:
                if obstacle := self._split_plant(search.task, breaks):
                    return obstacle
                self._find_needy(search.task, breaks)
            cover = Cover(search.task, breaks, search.pool.spare, self._distances).links() if breaks else []
            # Any repair crosses a cut of the certificate.
            added = added + (
                cover or self._distances.crossing(sides, self._routers, each=3)[attempt % 3 :][:1]
            )
        return None

    def improve(self) -> None:
        if self.mapped:
            self._drop_needless()
            before = list(self.added)
            self._merge()
            self._shorten()
            if self.added != before:
                self._drop_needless()

    def _drop_needless(self) -> None:
        for pair in sorted(self.added, key=self._distances.of, reverse=True):
            rest = self._without([pair])
            if len(rest) >= self.lower_bound and self._serves_needy(rest):
                log.info("repair: trying to drop one of %d new links", len(self.added))
                if (decision := self._decide(rest)).mapped:
                    self.added, self.mapped = rest, decision

    def _merge(self) -> None:
        """Put one link in the place of two."""
        trials = self._trials
        while len(self.added) > self.lower_bound:
            for two in combinations(self.added, 2):
                rest = self._without(two)
                options = [(a, b) for a, b in product(*two) if a != b]
                if not rest:
                    options += self._certified_options(rest)
                options = [pair for pair in options if self._serves_needy([*rest, pair])][:trials]
                trials -= len(options)
                if any(self._try([*rest, pair]) for pair in options):
                    break
            else:
                return

    def _shorten(self) -> None:
        for old in sorted(self.added, key=self._distances.of, reverse=True):
            rest = self._without([old])
            shorter = [
                pair
                for pair in self._certified_options(rest)
                if self._distances.of(pair) < self._distances.of(old)
            ]
            for pair in shorter[: max(2, self._trials // len(self.added))]:
                if self._try([*rest, pair]):
                    break

    def _certified_options(self, rest: list[Pair]) -> list[Pair]:
        """The links that might complete `rest`, shortest first: they cross a cut of its certificate."""
        options = self._distances.crossing(self._sides(self._decide(rest)), self._routers, each=self._trials)
        lacking = [side for side in self._needy if not _crossed(side, rest)]
        return [pair for pair in options if all(_crossed(side, [pair]) for side in lacking)]

    def _try(self, added: list[Pair]) -> bool:
        """Take these links if the search alone maps them."""
        log.info("repair: looking for fewer and shorter links than these %d", len(self.added))
        task = self._task(added)
        search = new_search(task, self._known_routes(task, added))
        if not all(task.start) or not search.settle(patience=60):
            return False
        if not self._allow_unavoidable and search.sweep().breaking:
            return False
        self.added, self.mapped = added, Decision(search, mapped=True)
        return True

    def _known_routes(self, task: Task, added: list[Pair]) -> list[Route]:
        routes, old = self.mapped.search.pool.routes if self.mapped else task.start, self._network.link_count
        known = dict(zip(self.added, routes[old:], strict=False))
        return [
            *routes[:old],
            *(known.get(pair, start) for pair, start in zip(added, task.start[old:], strict=True)),
        ]

    def _decide(self, added: list[Pair], shrink: bool = False, attempt: int = 0) -> Decision:
        task = self._task(added, attempt)
        decision = decide(task, self._known_routes(task, added), shrink=shrink)
        if not decision.mapped and not decision.certificate:
            raise TimeUp
        return decision

    def _task(self, added: list[Pair], attempt: int = 0) -> Task:
        problem = self._problem
        taken = {link.id for link in problem.links}
        ids = (name for name in (f"new{number}" for number in count(1)) if name not in taken)
        links = [Link(next(ids), problem.nodes[a].id, problem.nodes[b].id) for a, b in added]
        table = FailureTable(Network(problem.replace(links=[*problem.links, *links])), problem.failures)
        return Task(table, "hops", self._allow_unavoidable, self._seed + attempt, self.deadline)

    def _sides(self, decision: Decision) -> list[frozenset[int]]:
        cuts = decision.certificate.cuts if decision.certificate else ()
        return [frozenset(map(self._network.node_number.__getitem__, cut)) for cut in cuts]

    def _without(self, pairs: Iterable[Pair]) -> list[Pair]:
        rest = list(self.added)
        for pair in pairs:
            rest.remove(pair)
        return rest

    def _serves_needy(self, added: list[Pair]) -> bool:
        return all(_crossed(side, added) for side in self._needy)

    def _find_needy(self, task: Task, breaks: Sequence[Break]) -> None:
        self._needy, self.lower_bound = [], 1
        taken: set[int] = set()
        with suppress(TimeUp):
            for piece in sorted(
                {tuple(piece) for found in breaks for piece in found.cut_off}, key=lambda p: (len(p), p)
            ):
                if taken.isdisjoint(piece) and not witness(
                    task, [Cut.around(task.network, piece)], task.start, False
                ):
                    self._needy.append(frozenset(piece))
                    taken.update(piece)
        self.lower_bound = max(1, math.ceil(len(self._needy) / 2))  # A link has two ends.

    def _split_plant(self, task: Task, breaks: Sequence[Break]) -> str | None:
        """The failures that leave no fiber between some routers."""
        splitting = []
        for found in breaks if not self._allow_unavoidable else ():
            side = (
                task.table.plant_after(found.failure).connected_components().membership
                if found.least_pieces > 1
                else None
            )
            down = task.table.members(found.failure)[1]
            if side and len({side[router] for router in self._routers if router not in down}) > 1:
                splitting.append(found)
        if not splitting:
            return None
        names = [
            wording.failure(self._problem, violation_of(task.table, found)) for found in islice(splitting, 8)
        ]
        return (
            "No IP link can help: the plant itself is split between routers by losing any of "
            f"{listed(names, 8)}"
            f"{f' and {len(splitting) - 8:,} more' if len(splitting) > 8 else ''}. "
            "That takes new fiber; --allow-unavoidable repairs all the rest."
        )


def _crossed(side: frozenset[int], pairs: Iterable[Pair]) -> bool:
    return any((a in side) != (b in side) for a, b in pairs)
