"""What is wrong with today's routes, so that each move can say what it cures."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from survmap.model import wording
from survmap.model.answers.result import Result
from survmap.model.errors import counted
from survmap.model.failure import Failure, worst_first
from survmap.model.problem.load_limit import exceeds
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.report.exposure import beyond

if TYPE_CHECKING:
    from survmap.analysis.traffic import Traffic

_MOST = 500


class Danger(NamedTuple):
    """`fibers` are those that go dark, and `words` say what fails and what follows."""

    fibers: frozenset[str]
    words: str
    failure: Failure


def dangers_of(problem: MappingProblem, today: Result, loads: "Traffic | None", limit: float) -> list[Danger]:
    """The failures that cut routers off, the worst first, and then those that overload a link."""
    names, links = wording.Names(problem), {link.id: link for link in problem.links}

    fibers_at = defaultdict(list)
    for fiber in problem.fibers:
        fibers_at[fiber.source].append(fiber.id)
        fibers_at[fiber.target].append(fiber.id)

    def danger(failure: Failure, effect: str) -> Danger:
        at_nodes = [fiber for node in failure.nodes for fiber in fibers_at[node]]
        return Danger(
            frozenset([*failure.fibers, *at_nodes]), f"losing {names.failure(failure)} {effect}", failure
        )

    avoidable = [
        violation
        for violation in beyond(today.now, today.violations)
        if violation.pieces > violation.least_pieces
    ]
    worst = worst_first(avoidable)[:_MOST]
    found = [danger(violation.failure, f"cuts off {wording.cut_off(violation)}") for violation in worst]
    splits = {violation.failure for violation in avoidable}
    for entry in loads.by_failure[:_MOST] if loads else ():
        if exceeds(entry.utilization, limit) and entry.failure not in splits:
            found.append(
                danger(
                    entry.failure, f"loads link {wording.edge(links[entry.link])} to {entry.utilization:.1%}"
                )
            )
    return found


def danger_lines(dangers: Sequence[Danger]) -> list[str]:
    if not dangers:
        return []
    count = f"{'at least ' if len(dangers) >= _MOST else ''}{counted(len(dangers), 'failure')}"
    more = f" In all, {count} cut off a router or overload a link." if dangers[1:] else ""
    return [f"Today's routes are not safe: {dangers[0].words}.{more}"]


def cured(dangers: Sequence[Danger], today: Sequence[str], planned: Sequence[str]) -> str:
    """The dangers that take the link down today, and would not after its move."""
    ended = [d.words for d in dangers if not d.fibers.isdisjoint(today) and d.fibers.isdisjoint(planned)]
    if ended:
        return ended[0] + (f" (and {len(ended) - 1:,} more)" if ended[1:] else "")
    return ""
