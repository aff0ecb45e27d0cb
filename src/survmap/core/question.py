"""What was asked about a problem. Every entry point settles it here, so that no setting can drift."""

from collections import abc
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from typing import Self

from survmap.core.failures.table import FailureTable
from survmap.core.network import Network
from survmap.core.runtime.deadline import Deadline, check_time_limit
from survmap.model.answers.mapping import Mapping, todays_mapping
from survmap.model.answers.result import Result
from survmap.model.caveats import caveats_on
from survmap.model.errors import BadUsage, shown
from survmap.model.problem.failure_models import failure_models
from survmap.model.problem.load_limit import NO_LIMIT, LoadLimit
from survmap.model.problem.mapping_problem import MappingProblem, check_problem
from survmap.model.problem.rates import CUTS_PER_1000KM_YEAR, REPAIR_HOURS, Rates
from survmap.model.problem.traffic import require_traffic

Routes = abc.Mapping[str, Sequence[str]] | Result | None
"""Fiber ids by link id, a result that has them, or None for today's."""


@dataclass(frozen=True)
class Question:
    """The properties follow from the fields alone, and are worked out once."""

    problem: MappingProblem
    failures: Sequence[str]
    allow_unavoidable: bool = False
    limit: LoadLimit = NO_LIMIT
    rates: Rates = field(default_factory=Rates)
    seed: int = 0
    deadline: Deadline = field(default_factory=Deadline)
    wavelengths: bool = False
    """Whether each lightpath needs the same channels along its whole route."""

    @classmethod
    def of(
        cls,
        problem: MappingProblem,
        routes: Routes = None,
        *,
        failures: Sequence[str] | None = None,
        allow_unavoidable: bool = False,
        max_utilization: float | None = None,
        forwarding: str | None = None,
        seed: int = 0,
        time_limit: float | None = None,
        cuts_per_1000km_year: float = CUTS_PER_1000KM_YEAR,
        repair_hours: float = REPAIR_HOURS,
        wavelengths: bool = False,
    ) -> Self:
        """A setting that is not given is the result's, if the routes are one; or else the default.

        Failures that are not given are the problem's and the result's together.
        """
        check_problem(problem)
        check_time_limit(time_limit)
        check_seed(seed)
        usual_failures, limit, usual_rates = list(problem.failures), NO_LIMIT, Rates()
        if isinstance(routes, Result):
            usual_failures += routes.failures
            allow_unavoidable = allow_unavoidable or routes.allow_unavoidable
            limit, usual_rates = LoadLimit(routes.max_utilization, routes.forwarding), routes.rates or Rates()
        limit = limit.with_stated(max_utilization, forwarding)
        if max_utilization is not None:
            require_traffic(problem)
        models = failure_models(usual_failures if failures is None else failures)
        problem.account.require(*models)
        if problem.account.unread and (wavelengths or problem.has_channels):
            problem.account.require("slots")
        rates = usual_rates.with_stated(cuts_per_1000km_year=cuts_per_1000km_year, repair_hours=repair_hours)
        return cls(
            problem,
            models,
            allow_unavoidable,
            limit,
            rates,
            int(seed),
            Deadline(time_limit),
            bool(wavelengths),
        )

    @cached_property
    def network(self) -> Network:
        return Network(self.problem)

    @cached_property
    def table(self) -> FailureTable:
        return FailureTable(self.network, self.failures, self.deadline)

    @cached_property
    def caveats(self) -> tuple[str, ...]:
        """Those that go with any answer to it. One that says what is down says how full the links are."""
        with_loads = bool(self.problem.demands) and (self.limit.is_set or bool(self.problem.down))
        return caveats_on(self.problem, self.failures, with_loads)


def as_mapping(problem: MappingProblem, mapping: Routes) -> Mapping:
    if mapping is None:
        return todays_mapping(problem)
    if isinstance(mapping, Result):
        return mapping.mapping
    return mapping if isinstance(mapping, Mapping) else Mapping(mapping)


def check_seed(seed: object) -> None:
    if not isinstance(seed, Integral):
        raise BadUsage(f"the seed must be a whole number, not {shown(seed)}")
