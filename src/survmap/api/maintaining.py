"""maintenance: whether planned works may go ahead."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from survmap.analysis.periods import Period, Window, periods_of
from survmap.core.failures.table import FailureTable
from survmap.core.network import Network
from survmap.core.verifier import Routes, failures_of, whole_routes
from survmap.formats.reading import ImportContext
from survmap.formats.works import works_in
from survmap.model import wording
from survmap.model.errors import BadValue, listed, located, shown
from survmap.model.problem.down import all_of
from survmap.model.problem.load_limit import check_max_utilization
from survmap.model.problem.mapping_problem import MappingProblem, check_problem
from survmap.model.problem.part_names import PartNames
from survmap.model.problem.traffic import require_traffic
from survmap.model.problem.work import Work


@dataclass(frozen=True)
class Maintenance:
    """What planned works do to a network.

    Attributes:
        periods: In order of time. Each has its `start` and `end`, the `works` under way, the routers
            `cut_off`, the `utilization` of the fullest link, and the `breaking_count` of further failures.
            If it is not `safe`, its `clash` has the fewest works that do the harm.
        max_utilization: The highest load that counts as safe.
        failures: The failure models that were checked.
        unmatched: The ids that name no part of the problem.
        caveats: Sentences on what the answer leaves out.

    Examples:
        >>> problem = survmap.load_layers("examples/germany50.gml", "examples/nobel-germany.csv")
        >>> survmap.maintenance(problem, "examples/works.csv").periods[0].works
        ('splice-12',)
    """

    periods: tuple[Period, ...]
    max_utilization: float
    failures: tuple[str, ...]
    unmatched: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()

    @property
    def safe(self) -> bool:
        """Whether no period cuts off a router or passes the limit, as far as the ids were matched."""
        return all(period.safe for period in self.periods)

    def to_dict(self) -> dict[str, Any]:
        """What `maintenance --json` prints."""
        return {
            "safe": self.safe,
            "max_utilization": self.max_utilization,
            "failures": list(self.failures),
            "unmatched": list(self.unmatched),
            "caveats": list(self.caveats),
            "periods": [period.to_dict() for period in self.periods],
        }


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
        max_utilization: No period may load a link past this share of its capacity; by default 1.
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
    check_problem(problem)
    check_max_utilization(max_utilization)
    if problem.demands or max_utilization is not None:
        require_traffic(problem)
    given, context = works if isinstance(works, list | tuple) else [works], ImportContext()
    with context.told():
        read = works_in([file for file in given if not isinstance(file, Work)], context)
    windows, unmatched = _windows(problem, [*(work for work in given if isinstance(work, Work)), *read])
    table = FailureTable(Network(problem), failures_of(problem, routes, failures))
    caveats = [*wording.caveats(problem, table.models), *context.caveats]
    if unmatched:
        named = listed([f"{shown(name)} of {work}" for name, work in unmatched.items()], 200)
        caveats.insert(0, f"Nothing in this network has the id {named}, so that is not taken down.")
    if instants := [window.id for window in windows if window.start == window.end]:
        caveats.append(f"A work that ends as it starts is not checked: {listed(instants)}.")
    limit = max_utilization or 1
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
