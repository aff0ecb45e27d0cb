"""maintenance: whether planned works may go ahead."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

from survmap.analysis.periods import Maintenance, Window, periods_of
from survmap.core.question import Question, Routes
from survmap.core.verifier import whole_routes
from survmap.formats.reading import ImportContext
from survmap.formats.works import works_in
from survmap.model.errors import BadValue, listed, located, shown
from survmap.model.problem.down import all_of
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.part_names import PartNames
from survmap.model.problem.traffic import require_traffic
from survmap.model.problem.work import Work


def maintenance(
    problem: MappingProblem,
    works: Any,
    routes: Routes = None,
    *,
    max_utilization: float | None = None,
    failures: Sequence[str] | None = None,
) -> Maintenance:
    """Check planned works, period by period, on top of what is down already.

    Args:
        problem: The problem.
        works: A table with the columns id, start, end and down; a file of carriers' notices; a `Work`; or a
            list of any of these.
        routes: Fiber ids by link id, or a result that has them; by default, today's routes.
        max_utilization: No period may load a link past this share of its capacity; by default, the
            result's limit or else 1.
        failures: The failure models, such as `["srlg", "node"]`, in place of those that would hold.

    Returns:
        The periods, and whether all are safe.

    Raises:
        SurvmapError: A file cannot be read, a work ends before it starts, or a link has no route.

    Examples:
        >>> problem = survmap.load_layers("examples/germany50.gml", "examples/nobel-germany.csv")
        >>> survmap.maintenance(problem, "examples/works.csv").safe
        False
    """
    question = Question.of(problem, routes, failures=failures, max_utilization=max_utilization)
    if problem.demands:
        require_traffic(problem)
    given, context = works if isinstance(works, list | tuple) else [works], ImportContext()
    with context.told():
        read = works_in([file for file in given if not isinstance(file, Work)], context)
    windows, unmatched = _windows(problem, [*(work for work in given if isinstance(work, Work)), *read])
    caveats = [*question.caveats, *context.caveats]
    if unmatched:
        named = listed([f"{shown(name)} of {work}" for name, work in unmatched.items()], 200)
        caveats.insert(0, f"Nothing in this network has the id {named}, so that is not taken down.")
    if instants := [window.id for window in windows if window.start == window.end]:
        caveats.append(f"A work that ends as it starts is not checked: {listed(instants)}.")
    table, limit = question.table, question.limit.safe_utilization
    periods = periods_of(table, whole_routes(table.network, routes), windows, limit)
    return Maintenance(tuple(periods), limit, table.models, tuple(unmatched), tuple(caveats))


def _windows(problem: MappingProblem, works: Iterable[Work]) -> tuple[list[Window], dict[str, str]]:
    """Also returns the ids that match nothing, each with a work that names it."""
    names, windows, unmatched = PartNames(problem), [], dict[str, str]()
    for work in works:
        with located(f"work {shown(work.id)}"):
            start, end = _in_utc(work.start), _in_utc(work.end)
            if end < start:
                raise BadValue(f"it ends at {end.isoformat()}, before its start at {start.isoformat()}")
            ids = [work.down] if isinstance(work.down, str) else work.down
            found = {name: names.find(name, "link" if work.of_circuits else "") for name in map(str, ids)}
        unmatched |= {name: work.id for name, parts in found.items() if parts is None}
        windows.append(Window(work.id, start, end, all_of(filter(None, found.values()))))
    return windows, unmatched


def _in_utc(moment: object) -> datetime:
    if not isinstance(moment, datetime):
        raise BadValue(f"expected a datetime, not {shown(moment)}")
    try:
        return moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)
    except OverflowError:
        raise BadValue(f"the time {moment.isoformat()} is out of range") from None
