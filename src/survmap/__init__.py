"""Route IP links over a fiber plant so that the IP network survives failures.

The names in `__all__` are the public interface. Submodules are private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from survmap.model.answers.certificate import Certificate
from survmap.model.answers.improvement import Improvement
from survmap.model.answers.iteration import Iteration
from survmap.model.answers.mapping import Mapping
from survmap.model.answers.result import Result
from survmap.model.answers.solver import Solver
from survmap.model.answers.verdict import Verdict
from survmap.model.errors import SurvmapError
from survmap.model.failure import Violation
from survmap.model.problem.candidates import Candidates
from survmap.model.problem.down import Down
from survmap.model.problem.elements import Bundle, Demand, Domain, Fiber, Link, Node, Router, Srlg
from survmap.model.problem.import_log import Account
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.work import Work
from survmap.model.reasons import Reason

if TYPE_CHECKING:
    from survmap.analysis.availability import Availability, availability
    from survmap.analysis.demands import Demands, demands
    from survmap.analysis.evaluator import Evaluator
    from survmap.analysis.link_routes import candidate_routes, shortest_route
    from survmap.analysis.periods import Maintenance
    from survmap.analysis.traffic import Traffic, traffic
    from survmap.api.generating import generate
    from survmap.api.loading import load_candidates, load_layers, load_problem, load_result, save
    from survmap.api.maintaining import maintenance
    from survmap.api.modelling import Model, build_model
    from survmap.api.reporting import write_report
    from survmap.core.verifier import verify
    from survmap.exact.cross_layer_cut import min_cross_layer_cut
    from survmap.experiments.campaign import compare, load_campaign
    from survmap.experiments.family import Family
    from survmap.experiments.inference import PairedTest
    from survmap.experiments.results import Campaign
    from survmap.formats.exports.export import export_csv, export_gnpy
    from survmap.formats.exports.geojson_export import export_geojson
    from survmap.instances.suites import best_known, suite
    from survmap.planning.disjoint_routes import disjoint_routes
    from survmap.planning.ordering import Move, order_moves
    from survmap.planning.proofs.checking import check_certificate
    from survmap.planning.repair.repairing import Repair, repair
    from survmap.planning.solving import solve
    from survmap.report.plots import plot
    from survmap.report.trace import plot_trace

# Imported on first use: they bring in igraph, Numba and more.
_LAZY = {
    "Availability": "analysis.availability",
    "Campaign": "experiments.results",
    "Demands": "analysis.demands",
    "Evaluator": "analysis.evaluator",
    "Family": "experiments.family",
    "Maintenance": "analysis.periods",
    "Model": "api.modelling",
    "Move": "planning.ordering",
    "PairedTest": "experiments.inference",
    "Repair": "planning.repair.repairing",
    "Traffic": "analysis.traffic",
    "availability": "analysis.availability",
    "best_known": "instances.suites",
    "build_model": "api.modelling",
    "candidate_routes": "analysis.link_routes",
    "check_certificate": "planning.proofs.checking",
    "compare": "experiments.campaign",
    "demands": "analysis.demands",
    "disjoint_routes": "planning.disjoint_routes",
    "export_csv": "formats.exports.export",
    "export_geojson": "formats.exports.geojson_export",
    "export_gnpy": "formats.exports.export",
    "generate": "api.generating",
    "load_campaign": "experiments.campaign",
    "load_candidates": "api.loading",
    "load_layers": "api.loading",
    "load_problem": "api.loading",
    "load_result": "api.loading",
    "maintenance": "api.maintaining",
    "min_cross_layer_cut": "exact.cross_layer_cut",
    "order_moves": "planning.ordering",
    "plot": "report.plots",
    "plot_trace": "report.trace",
    "repair": "planning.repair.repairing",
    "save": "api.loading",
    "shortest_route": "analysis.link_routes",
    "solve": "planning.solving",
    "suite": "instances.suites",
    "traffic": "analysis.traffic",
    "verify": "core.verifier",
    "write_report": "api.reporting",
}

__all__ = [
    "Account", "Availability", "Bundle", "Campaign", "Candidates", "Certificate", "Demand", "Demands",
    "Domain", "Down", "Evaluator", "Family", "Fiber", "Improvement", "Iteration", "Link", "Maintenance",
    "Mapping", "MappingProblem", "Model", "Move", "Node", "PairedTest", "Reason", "Repair", "Result",
    "Router", "Solver", "Srlg", "SurvmapError", "Traffic", "Verdict", "Violation", "Work", "availability",
    "best_known", "build_model", "candidate_routes", "check_certificate", "compare", "demands",
    "disjoint_routes", "export_csv", "export_geojson", "export_gnpy", "generate", "load_campaign",
    "load_candidates", "load_layers", "load_problem", "load_result", "maintenance", "min_cross_layer_cut",
    "order_moves", "plot", "plot_trace", "repair", "save", "shortest_route", "solve", "suite", "traffic",
    "verify", "write_report",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'survmap' has no attribute {name!r}")
    return getattr(importlib.import_module(f"survmap.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
