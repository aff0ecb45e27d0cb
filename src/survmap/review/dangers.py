"""What is wrong with today's routes, so that each move can say what it cures."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from survmap.analysis.traffic import Traffic
from survmap.core.question import Question
from survmap.model import wording
from survmap.model.answers.verdict import Judgement
from survmap.model.failure import Failure
from survmap.model.problem.load_limit import exceeds
from survmap.review.changes import WorkList

_MOST_NAMED = 500


class Danger(NamedTuple):
    """`words` say what fails and what follows. It darkens `fibers`, and takes `links` on any route."""

    failure: Failure
    words: str
    fibers: frozenset[str]
    links: frozenset[str]
    splits: bool


@dataclass(frozen=True)
class Dangers:
    """`named` has the failures that cut routers off, the worst first, and then those that overload a link."""

    named: Sequence[Danger] = ()
    splitting: int = 0
    overloading: int | None = None
    """How many others load a link past the `limit`; None where the loads were not worked out."""
    limit: float = 1
    are_all_counted: bool = True
    cures: Mapping[str, Sequence[Danger]] = field(default_factory=dict)
    """By the link whose move cures them."""

    def with_cures(self, work: WorkList, left: Collection[Failure] | None) -> "Dangers":
        """`left` has the failures that overload a link after the work too, if they are known."""
        cures = defaultdict(list)
        for danger in (each for each in self.named if each.splits or each.failure not in (left or ())):
            moves = [move for move in work.moves if move.link.id not in danger.links]
            today = {move.link.id for move in moves if not danger.fibers.isdisjoint(move.today.fibers)}
            planned = {move.link.id for move in moves if not danger.fibers.isdisjoint(move.planned.fibers)}
            for link in today - planned:
                cures[link].append(danger)
            if today <= planned and left is not None and not (danger.splits or work.builds or work.upgrades):
                for link in planned - today:
                    words = f"{danger.words} ({link} will fail with it, which sends traffic another way)"
                    cures[link].append(danger._replace(words=words))
        return replace(self, cures=dict(cures))


def dangers_of(question: Question, today: Judgement, loads: Traffic | None) -> Dangers:
    problem, network, limit = question.problem, question.network, question.limit.safe_utilization
    names, links = wording.Names(problem), {link.id: link for link in problem.links}

    def danger(failure: Failure, effect: str, splits: bool = False) -> Danger:
        impact = network.impact_of(network.loss_of(failure))
        fibers = frozenset(problem.fibers[fiber].id for fiber in impact.fibers)
        taken = frozenset(problem.links[link].id for link in impact.links)
        return Danger(failure, f"losing {names.failure(failure)} {effect}", fibers, taken, splits)

    avoidable = [v for v in today.further_violations if v.pieces > v.least_pieces]
    splits = {violation.failure for violation in avoidable}
    entries = loads.by_failure if loads else ()
    overloads = [e for e in entries if exceeds(e.utilization, limit) and e.failure not in splits]
    named = [danger(v.failure, wording.harm(v), splits=True) for v in avoidable[:_MOST_NAMED]]
    for entry in overloads[:_MOST_NAMED]:
        named.append(
            danger(entry.failure, f"loads link {wording.edge(links[entry.link])} to {entry.utilization:.1%}")
        )
    # Of the sets of cuts that overload, only some are listed.
    is_whole = today.lists_every_failure and not (overloads and question.table.cuts > 1)
    return Dangers(named, len(splits), len(overloads) if loads else None, limit, is_whole)
