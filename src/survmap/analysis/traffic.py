"""traffic: what each link carries with nothing failed, and after each failure."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from survmap.core.failures.loads import all_fit, ideal_loads_so_far, loads_so_far
from survmap.core.failures.now import state_now
from survmap.core.failures.outages import Outages
from survmap.core.failures.overloads import over_under_ecmp
from survmap.core.failures.table import NOTHING_FAILED
from survmap.core.question import Question, Routes
from survmap.core.runtime.deadline import Deadline, TimeUp
from survmap.core.traffic.forwarding import OutageLoad
from survmap.core.traffic.ideal import is_practical
from survmap.core.verifier import failure_of, whole_routes
from survmap.model.caveats import beside_loads
from survmap.model.display import card
from survmap.model.failure import Failure
from survmap.model.problem.down import Now
from survmap.model.problem.load_limit import exceeds, highest_within
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.problem_file import plain
from survmap.model.problem.traffic import require_traffic

_TE_SECONDS = 10


@dataclass(frozen=True)
class LinkLoad:
    """Gbit/s in the link's busier direction. `worst_failure` is None if no failure raises the load."""

    id: str
    capacity_gbps: float
    normal_gbps: float
    normal_utilization: float
    worst_gbps: float
    worst_utilization: float
    worst_failure: Failure | None


@dataclass(frozen=True)
class FailureLoad:
    """After `failure`, the fullest link is `link`. Unless `exact`, ideal routing may do a little better."""

    failure: Failure
    links_down: tuple[str, ...]
    utilization: float
    link: str
    lost_gbps: float
    exact: bool = True


@dataclass(frozen=True, repr=False)
class Traffic:
    """What the links carry with nothing failed, and after each failure.

    Attributes:
        worst_utilization: The highest load of any link over its capacity, after any failure.
        normal_utilization: The highest with nothing failed.
        most_lost_gbps: The most traffic that any failure leaves with no path.
        total_gbps: All the demands together.
        failures: The failure models that were tried.
        by_link: Each link's load with nothing failed, and at worst.
        by_failure: Each failure's fullest link, the worst first. Of sets of fibers, only those that load
            or lose most are listed.
        caveats: Sentences on what the model leaves out.
        forwarding: "ecmp", or "te" for ideal traffic engineering.
        unfinished: Sentences on what the time limit left undone. The figures are then those found so far.
        range: Then the least and the most that the worst utilization can be; the most may be None.
        now: If parts are down, the state that they leave. The normal loads are then its loads.

    Examples:
        >>> problem = survmap.generate("nsfnet", demands="gravity")
        >>> loads = survmap.traffic(problem, survmap.solve(problem))
        >>> loads.by_failure[0].utilization == loads.worst_utilization
        True
    """

    worst_utilization: float
    normal_utilization: float
    most_lost_gbps: float
    total_gbps: float
    failures: tuple[str, ...]
    by_link: tuple[LinkLoad, ...]
    by_failure: tuple[FailureLoad, ...]
    caveats: tuple[str, ...] = ()
    forwarding: str = "ecmp"
    unfinished: tuple[str, ...] = ()
    range: tuple[float, float | None] | None = None
    now: Now | None = None

    def fits(self, max_utilization: float = 1) -> bool:
        """Whether it is known that no failure loses traffic, or loads a link past this share."""
        most = self.range[1] if self.range else self.worst_utilization
        return most is not None and not exceeds(most, max_utilization) and not self.most_lost_gbps

    def overloads(self, max_utilization: float = 1) -> bool:
        """Whether it is known that some failure loads a link past this share of its capacity."""
        return exceeds(self.range[0] if self.range else self.worst_utilization, max_utilization)

    def __repr__(self) -> str:
        return (
            f"<Traffic: {self.normal_utilization:.1%} with nothing failed, {self.worst_utilization:.1%} at "
            f"worst, {self.most_lost_gbps:g} Gbit/s lost>"
        )

    def _repr_html_(self) -> str:
        facts = {
            "with nothing failed": f"{self.normal_utilization:.1%}",
            "most Gbit/s lost": self.most_lost_gbps,
            "caveats": " ".join(self.caveats),
            "not finished in time": " ".join(self.unfinished),
        }
        rows = [(e.failure.label(), e.link, f"{e.utilization:.1%}", e.lost_gbps) for e in self.by_failure]
        return card(
            f"worst load {self.worst_utilization:.1%}",
            facts,
            ["failure", "fullest link", "its load", "Gbit/s lost"],
            rows,
        )

    def to_dict(self) -> dict[str, Any]:
        """What `traffic --json` prints."""
        content = asdict(self, dict_factory=plain)
        content["by_failure"] = [{**entry.pop("failure"), **entry} for entry in content["by_failure"]]
        if content.pop("now") and self.now:
            content["now"] = self.now.to_dict()
        if not self.unfinished:
            del content["unfinished"], content["range"]
        return content


def te_would_fit(question: Question, mapping: Routes, deadline: Deadline) -> bool | None:
    """Whether ideal traffic engineering would keep within the limit. None if that takes long."""
    table, highest = question.table, highest_within(question.limit.safe_utilization)
    if not is_practical(table.forwarding):
        return None
    with suppress(TimeUp):
        deadline = Deadline(min(deadline.remaining, _TE_SECONDS))
        outages = list(over_under_ecmp(table, whole_routes(table.network, mapping), highest, deadline))
        return all_fit(table.ideal, outages, highest, deadline)
    return None


def traffic(
    problem: MappingProblem,
    mapping: Routes = None,
    *,
    failures: Sequence[str] | None = None,
    forwarding: str | None = None,
    time_limit: float | None = None,
) -> Traffic:
    """Work out each link's load with nothing failed, and after each failure.

    Args:
        problem: The problem.
        mapping: Fiber ids by link id, or a result that has them; by default, today's routes.
        failures: The failure models, such as `["srlg", "node"]`. By default, the problem's and any result's.
        forwarding: "ecmp", or "te" for ideal traffic engineering; by default, the result's or else
            "ecmp".
        time_limit: In seconds; by default there is none.

    Returns:
        The loads, by link and by failure. If time ran out, its `unfinished` says what is missing.

    Raises:
        SurvmapError: The problem has no demands, a link has no capacity or no route, or the network is
            too large for "te".

    Examples:
        >>> problem = survmap.generate("nsfnet", demands="gravity")
        >>> survmap.traffic(problem, survmap.solve(problem)).most_lost_gbps
        0.0
    """
    question = Question.of(problem, mapping, failures=failures, forwarding=forwarding, time_limit=time_limit)
    return traffic_of(question, mapping, question.deadline, math.inf)


def traffic_of(question: Question, mapping: Routes, deadline: Deadline, limit: float) -> Traffic:
    """Whether the loads keep within `limit` is settled first."""
    require_traffic(question.problem)
    problem, table, how = question.problem, question.table, question.limit
    routes = whole_routes(table.network, mapping)
    now = Outages(table, routes).now
    normal = table.forwarding.gbps_after(now)
    if how.is_ideal:
        loads = ideal_loads_so_far(table, routes, deadline, each=True, limit=highest_within(limit))
        normal = table.ideal.estimate(now, deadline, high=-1).gbps
    else:
        loads = loads_so_far(table, routes, deadline)
    ids, capacity = [link.id for link in problem.links], table.forwarding.capacity.tolist()

    def failure_loads(load: OutageLoad) -> list[FailureLoad]:
        down = tuple(ids[link] for link in sorted(table.network.with_bundles(load.outage.links)))
        figures = load.utilization, ids[load.link], load.lost_gbps, load.exact
        return [
            FailureLoad(failure_of(table, failure), down, *figures)
            for failure in load.outage.failures
            if failure != NOTHING_FAILED
        ]

    columns = ids, capacity, normal.tolist(), loads.peaks.tolist(), loads.causes.tolist()
    by_link = tuple(
        LinkLoad(name, most, usual, usual / most, peak, peak / most,
                 None if peak <= usual * (1 + 1e-12) else failure_of(table, cause))
        for name, most, usual, peak, cause in zip(*columns, strict=True)
    )  # fmt: skip
    return Traffic(
        loads.worst_utilization,
        max(link.normal_utilization for link in by_link),
        max(load.lost_gbps for load in loads.by_outage),
        float(table.forwarding.matrix.gbps.sum()),
        table.models,
        by_link,
        tuple(entry for load in loads.by_outage for entry in failure_loads(load)),
        beside_loads(question.problem, question.caveats),
        how.forwarding,
        loads.unfinished(),
        loads.range,
        state_now(table, routes) if problem.down else None,
    )
