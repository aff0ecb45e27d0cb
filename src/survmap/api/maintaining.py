"""maintenance: whether planned works may go ahead."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from survmap.analysis.demands import delays_on
from survmap.analysis.periods import Maintenance, Periods, Window
from survmap.core.question import Question, Routes
from survmap.core.verifier import whole_routes
from survmap.formats.works import works_in
from survmap.formats.works.context import WorksContext
from survmap.formats.works.times import instants, widest
from survmap.model.caveats import beside_loads
from survmap.model.collector import collector_paused
from survmap.model.errors import BadValue, listed, located, shown
from survmap.model.log import log
from survmap.model.problem.down import all_of
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.optional_fields import FOR_DEMANDS
from survmap.model.problem.part_names import PartNames
from survmap.model.problem.traffic import require_traffic
from survmap.model.problem.work import Work


@collector_paused()
def maintenance(
    problem: MappingProblem,
    works: Any,
    routes: Routes = None,
    *,
    max_utilization: float | None = None,
    failures: Sequence[str] | None = None,
    timezone: str | None = None,
    ignore: Iterable[str] = (),
    time_limit: float | None = None,
) -> Maintenance:
    """Check planned works, period by period, on top of what is down already.

    Args:
        problem: The problem.
        works: A table with the columns id, start, end and down; a file of carriers' notices; a `Work`; or a
            list of any of these.
        routes: Fiber ids by link id, or a result that has them; by default, today's routes.
        max_utilization: No period may load a link past this share of its capacity; by default, the
            result's limit or else 1.
        failures: The failure models, such as `["srlg", "node"]`. By default, the problem's and any result's.
        timezone: The zone of the times that have none, such as "Europe/Berlin"; by default UTC.
        ignore: Names that a caveat has asked about, and that do not matter: columns, sheets, properties,
            impacts, and ids that match nothing in this network.
        time_limit: In seconds; by default there is none.

    Returns:
        The periods, and whether all are `safe`, which is None where that is not known.

    Raises:
        SurvmapError: A file cannot be read, a work ends before it starts, or a link has no route.

    Examples:
        >>> problem = survmap.load_layers("examples/germany50.gml", "examples/nobel-germany.csv")
        >>> survmap.maintenance(problem, "examples/works.csv").safe
        False
    """
    question = Question.of(
        problem, routes, failures=failures, max_utilization=max_utilization, time_limit=time_limit
    )
    if problem.demands:
        require_traffic(problem)
    given, context = works if isinstance(works, list | tuple) else [works], WorksContext(timezone, ignore)
    with context.imports.told():
        read = works_in([file for file in given if not isinstance(file, Work)], context)
        own = [_in_utc(work, context) for work in given if isinstance(work, Work)]
    windows, unmatched = _windows(problem, [*own, *read], context)
    caveats = [*beside_loads(problem, question.caveats), *context.caveats]
    if unmatched:
        named = listed([f"{shown(name)} of {work}" for name, work in unmatched.items()], 200)
        caveats.insert(
            0,
            f"Nothing in this network has the id {named}, so that is not taken down. Mend the id, or if it "
            "is no part of this network give --ignore ID.",
        )
    if instant := [window.id for window in windows if window.start == window.end]:
        caveats.append(
            f"A work that ends as it starts is not checked: {listed(instant)}. Give it a later end."
        )
    table, limit = question.table, question.limit.safe_utilization
    needed, unread = whole_routes(table.network, routes), dict(question.problem.account.unread)
    if table.demands and FOR_DEMANDS in unread:
        log.warning("the customers' delays are not checked, since %s", unread[FOR_DEMANDS])
    delays = delays_on(question, routes) if table.demands and "traffic" not in unread else None
    periods = Periods(table, needed, windows, limit, delays)
    return Maintenance(
        tuple(periods.found),
        limit,
        table.models,
        tuple(unmatched),
        tuple(caveats),
        tuple(periods.unfinished()),
        complete=not (context.is_incomplete or instant or unmatched or periods.unchecked_from),
        before=periods.before,
    )


def _windows(
    problem: MappingProblem, works: Iterable[Work], context: WorksContext
) -> tuple[list[Window], dict[str, str]]:
    """Also returns the ids that match nothing, each with a work that names it."""
    names, windows, unmatched = PartNames(problem), [], dict[str, str]()
    for work in works:
        with located(f"work {shown(work.id)}"):
            ids = [work.down] if isinstance(work.down, str) else work.down
            found = {name: names.find(name, "link" if work.of_circuits else "") for name in map(str, ids)}
        for name in (name for name, parts in found.items() if parts is None and not context.ignores(name)):
            unmatched[name] = work.id
        windows.append(Window(work.id, work.start, work.end, all_of(filter(None, found.values()))))
    return windows, unmatched


def _in_utc(work: Work, context: WorksContext) -> Work:
    with located(f"work {shown(work.id)}"):
        for moment in (work.start, work.end):
            if not isinstance(moment, datetime):
                raise BadValue(f"expected a datetime, not {shown(moment)}")
        starts, ends = (instants(context.zoned(moment, "the works")) for moment in (work.start, work.end))
        start, end = widest(starts, ends)
    return replace(work, start=start, end=end)
