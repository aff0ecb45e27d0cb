"""write_report: the page, from a claim that is checked first."""

from dataclasses import replace

from survmap.formats.files import PathLike
from survmap.model.answers.result import Result
from survmap.model.errors import BadUsage, shown
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.planning.repair.repairing import Repair
from survmap.report.page.document import write_plan
from survmap.request import Request
from survmap.review.claims import rechecked
from survmap.review.plan import Plan


def write_report(
    problem: MappingProblem,
    result: Result | Repair | None,
    path: PathLike,
    *,
    name: str = "IP network",
    time_limit: float | None = None,
) -> None:
    """Write the plan as one HTML page. The result is verified again first, so a false claim is not repeated.

    Args:
        problem: The problem.
        result: A result, a repair of the problem, or None for today's routes.
        path: The page. A name that ends in .png, .svg or .pdf gets the map alone.
        name: What heads the page.
        time_limit: In seconds, for the checks and the figures. The page says which it had no time for.

    Raises:
        SurvmapError: The file cannot be written, or the result belongs to another problem.

    Examples:
        >>> problem = survmap.generate("nsfnet", logical="regular", degree=3, seed=1)
        >>> survmap.write_report(problem, survmap.solve(problem), "plan.html", name="NSFNET")
    """
    if isinstance(result, Repair):
        request, found = Request.of(problem, result.result, time_limit=time_limit), result
        if found.result:
            repaired = replace(request, problem=found.problem, failures=found.problem.failures)
            found = replace(found, result=rechecked(repaired, found.result))
        plan = Plan.of_repair(request, found)
    elif isinstance(result, Result | None):
        plan = Plan.of_given(Request.of(problem, result, time_limit=time_limit), result)
    else:
        raise BadUsage(f"expected a Result, a Repair or None, not {shown(result)}")
    write_plan(plan, path, name)
