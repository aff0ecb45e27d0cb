"""The command to run next, with the files and flags of the one that was run."""

import os
import shlex
from collections.abc import Sequence
from itertools import chain, count
from typing import Any

import click
from click.core import ParameterSource

from survmap.cli.inputs import Inputs
from survmap.core.failures.plant_cuts import parts_plant
from survmap.core.network import Loss, Network
from survmap.core.question import Question
from survmap.model.answers.certificate import Certificate
from survmap.model.answers.result import Result
from survmap.model.answers.standing import Standing
from survmap.model.answers.verdict import Judgement
from survmap.model.failure import Violation
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.reasons import Reason
from survmap.objectives import stored_objective
from survmap.planning.methods import METHODS
from survmap.report.lines import Step

_NOT_CARRIED = ("output", "as_json", "result_path", "trace", "trace_figure")
_FILES = ("physical", "logical", "srlgs", "demands", "aliases", "sites")  # They come first.
_MOST_FAILURES_TRIED = 300


class Advice:
    """The commands that it suggests keep the settings of `result`, which is the one given or just found."""

    def __init__(self, inputs: Inputs, problem: MappingProblem, result: Result | None = None) -> None:
        self._context = context = click.get_current_context()
        self._problem, self._path, self._result_path = problem, inputs.path, inputs.result_path
        self._result, self._is_live = result, any(link.route for link in problem.links)
        self._settings = (_flags_for(Question.of(problem, result)) if result else {}) | {
            name: value
            for name, value in context.params.items()
            if context.get_parameter_source(name) is ParameterSource.COMMANDLINE and name not in _NOT_CARRIED
        }

    def command(self, name: str, *more_paths: str, **changes: Any) -> str:
        """A change to None leaves that flag out."""
        settings = dict(self._settings)
        if "repair" in (name, self._context.info_name) and name != self._context.info_name:
            settings.pop("method", None)  # Its methods are not those of solve.
        settings |= changes
        if name == self._context.info_name != "report":
            settings.setdefault("output", self._context.params.get("output"))
        if name == "repair" and not settings.get("output"):
            settings["output"] = _free_name()
        return self._written(name, [self._path, *more_paths], settings)

    def _written(self, name: str, paths: Sequence[str | None], settings: dict[str, Any]) -> str:
        words = ["survmap", name, *filter(None, paths)]
        options = self._context.find_root().command.commands[name].params  # type: ignore[attr-defined]
        for option in sorted(options, key=lambda option: option.name not in _FILES):
            value = settings.get(option.name) if isinstance(option, click.Option) else None
            for one in value if isinstance(value, tuple) else [value]:
                if one is True:
                    words.append(option.opts[0])
                elif one is not None and one is not False:
                    words += [option.opts[0], f"{one:.10g}" if isinstance(one, float) else str(one)]
        return shlex.join(map(str, words))

    def after(self, judged: Judgement) -> list[Step]:
        advise = {
            "survivable": self._after_survivable_routes,
            "not survivable": self._after_failing_routes,
            "infeasible": self._after_proof,
            "rejected": lambda _: [Step("to solve the problem afresh", self.command("solve"))],
            "unknown": self._after_unknown,
        }
        return advise[judged.word](judged)

    def _after_survivable_routes(self, judged: Judgement) -> list[Step]:
        return self.after_loads(judged) + self._against_unavoidable(judged.verdict.violations, allowed=True)

    def after_loads(self, judged: Judgement) -> list[Step]:
        if not (judged.verdict.survivable and judged.is_overloaded):
            return []
        rerouted = self._result is not None and stored_objective(self._result.objective).lowers_load
        return self.after_overload(judged.verdict.max_utilization or 1, rerouted)

    def _after_failing_routes(self, judged: Judgement) -> list[Step]:
        verdict = judged.verdict
        limit = float(verdict.max_utilization or 1)
        solve = self.command(
            "solve",
            objective="changes" if self._is_live else None,
            allow_unavoidable=bool(verdict.allow_unavoidable or verdict.unavoidable_count),
            **({"max_utilization": limit} if judged.is_overloaded else {}),
        )
        purpose = "to find the fewest moves that fix this" if self._is_live else "to find routes"
        if verdict.unavoidable_count:
            purpose += ", unavoidable failures aside"
        return [
            Step(purpose, solve),
            *(self.after_overload(limit, rerouted=True) if judged.is_overloaded else []),
        ]

    def _after_unknown(self, judged: Judgement) -> list[Step]:
        result = self._result
        if judged.standing in (Standing.UNCHECKED, Standing.PROOF_UNCHECKED):
            return [self.without_limit("verify")]
        if result is None or self._result_path:
            return self._after_failing_routes(judged)
        if result.method not in METHODS or not METHODS[result.method].complete:
            return self._after_heuristic(result)
        if result.mapping and judged.fails_on_load_alone:
            return self.after_overload(result.max_utilization or 1, rerouted=True)
        if result.reason is Reason.PINNED_RETURN_ROUTE:
            return [Step("once that link is unpinned", self.command("solve"))]
        if result.reason is Reason.NO_WAVELENGTHS:
            return [Step("for the routes without channel numbers", self.command("solve", wavelengths=None))]
        return [self.once_more("solve")]

    def _after_heuristic(self, result: Result) -> list[Step]:
        steps = [Step("to find a mapping or a proof", self.command("solve", method=None, settings=None))]
        method, settings = METHODS.get(result.method), self._settings.get("settings", ())
        if method and "pieces" in method.choices and not any(s.startswith("pieces") for s in settings):
            larger = self.command("solve", settings=(*settings, "pieces=any"))
            steps.insert(0, Step("to go on with larger pieces", larger))
        return steps

    def once_more(self, name: str) -> Step:
        if (limit := self._settings.get("time_limit")) is not None:
            return Step("to search for longer", self.command(name, time_limit=max(10.0, 4 * limit)))
        return Step("to try other random choices", self.command(name, seed=self._settings.get("seed", 0) + 1))

    def _after_proof(self, judged: Judgement) -> list[Step]:
        certificate, verdict = judged.certificate, judged.verdict
        assert certificate is not None
        if certificate.cuts and not (certificate.overloads or certificate.wavelengths):
            unavoidable = verdict.unavoidable_count and not verdict.allow_unavoidable
            steps = self._against_unavoidable(verdict.violations, allowed=False) if unavoidable else []
            return steps or [Step("to add the IP links that are missing", self.command("repair"))]
        cause = certificate.cause or self._unstated_cause(certificate, judged)
        if cause is Reason.NO_FIBER_PATH and self._can_dig():
            return [Step("to see where to dig", self.command("repair", fibers=True))]
        if cause is Reason.ALWAYS_OVERLOADED:
            return self.after_overload(verdict.max_utilization or 1, rerouted=True)
        return [Step("once you have changed what the proof names", self.command("solve"))]

    def _unstated_cause(self, certificate: Certificate, judged: Judgement) -> Reason | None:
        """For a proof with no cuts from an earlier release, which stored no cause."""
        if parts_plant(Network(self._problem), Loss()):
            return Reason.NO_FIBER_PATH
        if certificate.links and judged.fails_on_load_alone and len(judged.verdict.faults) == 1:
            return Reason.ALWAYS_OVERLOADED
        return None

    def without_limit(self, name: str) -> Step:
        return Step(
            "to check with no time limit", self.command(name, self._result_path or "", time_limit=None)
        )

    def after_overload(self, limit: float, rerouted: bool = False) -> list[Step]:
        buy = Step("to reroute and add capacity", self.command("repair", max_utilization=float(limit)))
        if rerouted:
            return [buy]
        lowest = self.command(
            "solve", objective="utilization", max_utilization=None, method=None, settings=None
        )
        steps = [Step("to lower the load by rerouting alone", lowest), buy]
        if self._is_live:
            fewest = self.command(
                "solve", objective="changes", max_utilization=float(limit), method=None, settings=None
            )
            steps.insert(1, Step("to find the fewest moves that make the traffic fit", fewest))
        return steps

    def after_repair(self, written: str | None, result: str | None) -> list[Step]:
        """Of one that succeeded."""
        if written is None:
            return [Step("to keep the repaired problem", self.command("repair"))]
        if result is not None:
            return [
                Step(
                    "to list the routes",
                    self._written("export", [written, result], {"output": _free_name("routes", "csv")}),
                )
            ]
        kept = {
            key: self._settings.get(key) for key in ("allow_unavoidable", "max_utilization", "forwarding")
        }
        solve = self._written(
            "solve",
            [written],
            kept | {"objective": "changes" if self._is_live else None, "output": _free_name("result")},
        )
        purpose = "to route the repaired network afresh"
        if self._is_live:
            purpose += ", with the fewest moves"
        if written == self._path:  # Once repaired in place, the problem would give another answer.
            return [Step(purpose, solve)]
        keep = self.command("repair", result_path=_free_name("result"))
        return [Step("to keep these very routes", keep), Step(purpose, solve)]

    def after_failed_repair(self, status: str, cause: Reason | None) -> list[Step]:
        if status == "unknown":
            return [self.once_more("repair")]
        steps = []
        if cause is Reason.TOO_FEW_CANDIDATES:
            return [Step("once you have more quotes", self.command("repair"))]
        if cause in (Reason.PLANT_SPLIT, Reason.NO_FIBER_PATH):
            if self._can_dig() and not self._settings.get("fibers") and self._has_weak_fiber():
                steps.append(Step("to see where to dig", self.command("repair", fibers=True)))
            if cause is Reason.PLANT_SPLIT:
                steps.append(Step("to repair all the rest", self.command("repair", allow_unavoidable=True)))
        return steps or [Step("once you have changed what the proof names", self.command("repair"))]

    def _against_unavoidable(self, violations: Sequence[Violation], allowed: bool) -> list[Step]:
        unavoidable = [violation for violation in violations if violation.unavoidable]
        if not unavoidable:
            return []
        network = Network(self._problem)
        parting = [v for v in unavoidable[:_MOST_FAILURES_TRIED] if parts_plant(network, network.loss_of(v))]
        if not parting:
            return [Step("to add the IP links that end this", self.command("repair", allow_unavoidable=None))]
        steps = []
        if self._can_dig() and self._has_weak_fiber():
            others = any(len(v.fibers + v.links) != 1 or v.nodes or v.routers for v in parting)
            steps.append(
                Step("to see where to dig", self.command("repair", fibers=True, allow_unavoidable=others))
            )
        if not allowed:
            steps.append(
                Step("to protect against all other failures", self.command("solve", allow_unavoidable=True))
            )
        return steps

    def _can_dig(self) -> bool:
        return all(node.lon is not None and node.lat is not None for node in self._problem.nodes)

    def _has_weak_fiber(self) -> bool:
        """Whether the plant has routers that are apart, or that one cut parts."""
        network = Network(self._problem)
        return parts_plant(network, Loss(tuple(network.plant.bridges()), links=tuple(network.leased)))


def _flags_for(question: Question) -> dict[str, Any]:
    has_other_failures = {"link", *question.failures} != {"link", *question.problem.failures}
    return {
        "failures": ",".join(question.failures) if has_other_failures else None,
        "allow_unavoidable": question.allow_unavoidable,
        "max_utilization": question.limit.utilization,
        "forwarding": "te" if question.limit.is_ideal else None,
    }


def _free_name(stem: str = "repaired", suffix: str = "json") -> str:
    names = chain([f"{stem}.{suffix}"], (f"{stem}-{number}.{suffix}" for number in count(2)))
    return next(name for name in names if not os.path.lexists(name))
