"""build_model: the integer program as a Pyomo model that a user may change, write out and solve."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from survmap.core.runtime import clock
from survmap.core.runtime.deadline import Deadline, EndedEarly, TimeUp, check_time_limit
from survmap.exact.bounds.separation import relaxation_bound
from survmap.exact.cut_generation import CutGeneration
from survmap.exact.model import Relaxed
from survmap.exact.model_files import model_text
from survmap.exact.pyomo_program import PyomoProgram
from survmap.exact.solvers.engine import Found
from survmap.exact.solvers.highs import refuse_unsupported
from survmap.exact.user_changes import Original
from survmap.exact.written_out import CUTS, check_size, cuts_named, written_out
from survmap.formats.files import PathLike
from survmap.formats.outputs import stream_of, write_bytes, writing
from survmap.model.answers.result import Result
from survmap.model.collector import collector_paused
from survmap.model.errors import BadUsage, NotFinished, shown
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.reasons import Reason
from survmap.objectives import objective_named
from survmap.planning.answering import answer
from survmap.planning.methods import check_solver
from survmap.planning.programs import explain_infeasible
from survmap.planning.proofs import structure
from survmap.request import Request
from survmap.run import Outcome, Run

_NO_SOLUTION = Outcome(
    reason=Reason.CHANGED_MODEL,
    note="The changed model has no solution. That says nothing of the problem itself.",
)
_FRACTIONAL = Outcome(
    reason=Reason.CHANGED_MODEL,
    note="The changed model's solution splits links over several routes. Its variables hold that solution.",
)


def build_model(
    problem: MappingProblem,
    *,
    objective: str = "hops",
    cuts: str = "single",
    failures: Sequence[str] | None = None,
    allow_unavoidable: bool = False,
    wavelengths: bool = False,
) -> "Model":
    """Write Modiano and Narula-Tam's integer program for a problem, as a Pyomo model that you may change.

    Args:
        problem: The problem.
        objective: "hops", "km", "price" or "changes".
        cuts: The cuts to write out at first: "single", "small" or "all".
        failures: The failure models, such as `["srlg", "node"]`. By default, the problem's.
        allow_unavoidable: Set aside the failures that no routing survives.
        wavelengths: Add the variables `first_channel`, which keep each link on its channels all the way.

    Returns:
        The model.

    Raises:
        SurvmapError: The objective is no sum over the routes, or the problem is too large to write
            out.

    Examples:
        >>> problem = survmap.generate("nsfnet", logical="regular", degree=3, seed=1)
        >>> survmap.build_model(problem).solve()
        <Result: survivable by model, cost 48, lower bound 48>
    """
    request = Request.of(
        problem, failures=failures, allow_unavoidable=allow_unavoidable, wavelengths=wavelengths
    )
    goal = objective_named(objective)
    if not goal.is_sum:
        raise BadUsage(f"the program minimises a sum over the routes, which {objective} is not")
    if cuts not in CUTS:
        raise BadUsage(f"cuts must be {', '.join(CUTS)}, not {shown(cuts)}")
    with collector_paused():
        return Model(request.with_objective(goal), cuts)


class Model:
    """The integer program of one problem. `build_model` makes it.

    Attributes:
        status: How the last `solve` of the model as it then stood ended: "optimal", "infeasible",
            "time_limit" or "failed"; or "feasible", where your own options let the solver stop with a gap.
        objective_value: The value of its own objective in the solution, or None.
        objective_bound: No solution has a better value than this; or None.

    Examples:
        >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
        >>> problem = survmap.MappingProblem.from_edges(fibers=ring, links=ring)
        >>> import pyomo.environ as pyo
        >>> model = survmap.build_model(problem)
        >>> model.pyomo.avoid = pyo.Constraint(expr=model.pyomo.uses["l0", "f0"] == 0)
        >>> model.solve().status
        'unknown'
    """

    def __init__(self, request: Request, cuts: str) -> None:
        self._request = request
        self.status: str | None = None
        self.objective_value: float | None = None
        self.objective_bound: float | None = None
        self._program = PyomoProgram(Deadline(), solver=None)
        check_size(request, request.network.router_count, request.wavelengths)  # Listing cuts can take long.
        listed = cuts_named(cuts, Run.of(request))
        check_size(request, len(listed), request.wavelengths)
        self._model = written_out(request, listed, self._program, request.wavelengths)
        self.pyomo.uses = pyo.Expression(
            self.pyomo.links, self.pyomo.fibers, rule=self._uses, doc="The link's route has the fiber."
        )
        self._original = Original(self._program)

    def _uses(self, _: Any, link_id: str, fiber_id: str) -> Any:
        network = self._request.network
        link, fiber = network.link_number[link_id], network.fiber_number[fiber_id]
        if arcs := self._model.flows.arcs_on(link, fiber):
            return pyo.quicksum(arcs)
        return self._program.zero() + int(network.pinned[link] and fiber in network.today[link])

    @property
    def pyomo(self) -> pyo.ConcreteModel:
        """The `ConcreteModel`, which is yours to change."""
        return self._program.model

    @property
    def cuts(self) -> dict[int, tuple[str, ...]]:
        """For each number in the set `pyomo.cuts`, the routers on one side of that cut."""
        names = self._request.network.router_names
        return {number: names(cut.routers) for cut, number in self._model.labels.cuts.items()}

    @property
    def cut_domains(self) -> dict[int, str | None]:
        """For each number in the set `pyomo.cuts`, the id of that cut's domain, or None."""
        domains = self._request.network.domains
        return {number: domains[cut.domain].id for cut, number in self._model.labels.cuts.items()}

    def __repr__(self) -> str:
        return f"<Model: {self.pyomo.nvariables():,} variables, {self.pyomo.nconstraints():,} constraints>"

    def write(self, path: PathLike) -> None:
        """Write the model as it stands.

        Args:
            path: A name that ends in .lp or .mps.

        Raises:
            SurvmapError: The name ends otherwise, or the file cannot be written.
        """
        with writing(path):  # Pyomo writes a temporary file first.
            write_bytes(path, model_text(self.pyomo, model_format(path)))

    def solve(
        self, solver: str = "highs", time_limit: float | None = None, options: Mapping[str, Any] | None = None
    ) -> Result:
        """Solve the model, add the cuts that its solution breaks, and repeat until the verifier passes.

        The variables are left holding the solution, or None if there is none.

        Args:
            solver: "highs", or any other that Pyomo finds.
            time_limit: In seconds; by default there is none.
            options: The solver's own, such as `{"ratio": 0.01}` for CBC.

        Returns:
            A result. If you have changed the model it has no lower bound, and is never "infeasible".

        Raises:
            SurvmapError: The solver is not installed, or HiGHS refuses an option or a part of the model.
        """
        check_solver(solver)
        check_time_limit(time_limit)
        if not isinstance(options, Mapping | None):
            raise BadUsage(f"options must be a dictionary, not {shown(options)}")
        started, changed = clock.monotonic(), self._original.is_changed()
        if changed and solver == "highs":
            refuse_unsupported(self.pyomo, self._original.users_rows())
        run = Run.of(replace(self._request, deadline=Deadline(time_limit)))
        self._program.deadline = run.deadline
        self.status, self.objective_value, self.objective_bound = "failed", None, None
        try:
            outcome = self._outcome(run, solver, options or {}, changed)
        finally:
            self._original.extend()
        result = answer(run, "model", outcome, started=started)
        if self.status != "optimal" and not result.survivable:  # That solution may yet break a cut.
            self.objective_value = None
        if not changed:
            return result
        if result.certificate:
            result = replace(result, status="unknown", certificate=None, reason=Reason.CHANGED_MODEL)
        elif result.survivable and run.deadline.cut_short:  # Its own objective may be far from the least.
            result = replace(result, reason=TimeUp.reason, note=TimeUp.note)
        elif result.survivable and self._original.has_new_objective():
            note = f"The cost is by {result.objective}. The model's own objective is {self.objective_value}."
            result = replace(result, note=note)
        return replace(result, lower_bound=None)

    def lp_bound(self, time_limit: float | None = None) -> float:
        """Solve the linear relaxation of the model as it stands, over every cut, on HiGHS.

        Minimum cuts find the rows that a solution breaks, and these stay in the model.

        Args:
            time_limit: In seconds; by default there is none.

        Returns:
            The best value of its objective. If there is no solution, infinity; negative, if you maximise.

        Raises:
            SurvmapError: HiGHS refuses a part of the model, or time ran out.
        """
        check_time_limit(time_limit)
        refuse_unsupported(self.pyomo, self._original.users_rows())
        self._program.deadline = Deadline(time_limit)
        try:
            with collector_paused():
                bound = relaxation_bound(self._request, self._model, self._program)
        except TimeUp:
            raise NotFinished("the linear relaxation did not finish within the time limit") from None
        finally:
            self._original.extend()
        return self._sense() * math.inf if bound is None else bound

    def _sense(self) -> int:
        objective = self._program.objective()
        return 1 if objective is None else int(objective.sense)

    def _take_status(self, is_solution: bool) -> None:
        """From the last solve. Each is of a relaxation of the next, so the tightest bound holds."""
        objective, sense = self._program.objective(), self._sense()
        end, bound, _ = self._program.last or Found("optimal", math.inf)
        self.status = "time_limit" if end == "stopped" else end
        value = 0 if objective is None else pyo.value(objective, exception=False)
        self.objective_value = value if is_solution else None
        if end == "optimal" and is_solution:
            self.objective_bound = value
        elif math.isfinite(bound) and any(variable.is_integer() for variable in self._program.variables):
            known = bound if self.objective_bound is None else self.objective_bound
            self.objective_bound = sense * max(sense * bound, sense * known)

    def _outcome(self, run: Run, solver: str, options: Mapping[str, Any], changed: bool) -> Outcome:
        generation = CutGeneration(
            run, self._model, every_cut=True, with_channels=False, with_reach=self.pyomo.reach.active,
            tighten=False,
        )  # fmt: skip
        outcome, solved_at = Outcome(), None
        try:
            if not changed and (certificate := structure.unroutable_link(run.request)):
                self.status = "infeasible"
                return Outcome(run.request.start, certificate=certificate)
            self._program.use(solver, options)
            for relaxed in generation.solutions():
                if relaxed.infeasible:
                    self.status, self.objective_value, self.objective_bound = "infeasible", None, None
                    return _NO_SOLUTION if changed else explain_infeasible(run, list(self._model.labels.cuts))
                if relaxed.routes is not None:
                    self._program.load_solution()
                    solved_at = self._program.row_count
                if relaxed.routes is not None and not self._model.flows.are_whole():
                    self._take_status(is_solution=True)
                    return _FRACTIONAL
                routes = relaxed.routes if self._drop_cycles(relaxed) else None
                self._take_status(is_solution=routes is not None)
                bound = run.found.raise_cost_bound(relaxed.lower_bound or 0)
                outcome = Outcome(routes, bound, wavelengths=relaxed.wavelengths)
        except EndedEarly as stop:
            self.status = "time_limit" if isinstance(stop, TimeUp) else "failed"
            outcome = replace(outcome, reason=stop.reason, note=stop.note)
        finally:
            if solved_at != self._program.row_count:  # The values break the rows that were added since.
                self._program.clear_solution()
                self.objective_value = None
        return outcome

    def _drop_cycles(self, relaxed: Relaxed) -> bool:
        """Whether the routes alone are a solution. A flow may hold cycles beside its route.

        If the user's changes need those, they are ruled out, and the model must be solved again.
        """
        if relaxed.routes is None:
            return False
        objective = self._program.objective()

        def cost() -> float:
            return 0 if objective is None else objective.sense * pyo.value(objective)

        before = cost()
        strays = [
            arc for arc, taken in self._model.flows.values(relaxed.routes) if round(arc.value) and not taken
        ]
        if not strays:
            return True
        if not any(arc.fixed for arc in strays):
            for arc in strays:
                arc.set_value(0)
            if self._original.users_demands_hold() and cost() <= before + 1e-9 * abs(before):
                return True
        self._program.load_solution()
        self._model.forbid_cycles()
        return False


def model_format(path: PathLike) -> str:
    """A stream gets LP."""
    suffix = ".lp" if stream_of(path) is not None else os.path.splitext(path)[1].lower()
    if suffix not in (".lp", ".mps"):
        raise BadUsage(f"{path}: a model's name must end in .lp or .mps")
    return suffix[1:]
