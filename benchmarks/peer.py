"""`exact` beside what a researcher would write instead: python benchmarks/peer.py [SUITE...] [--seconds 10]

The peer is a plain flow model with lazy cuts on SCIP (pip install pyscipopt). It starts with the rows of the
single-router cuts, and finds broken cuts with survmap's own verifier, so that it loses no time there.
"""

import argparse
import gc
import math
import time
from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean
from typing import Any

import igraph
from common import hardware, heading, seconds, table, timed, warm_up
from pyscipopt import SCIP_RESULT, Conshdlr, Model, quicksum

import survmap
from survmap import MappingProblem

SHIFT_SECONDS = 0.1
MOST_CUTS_A_ROUND = 200


class Flows:
    """A binary for each link and each direction of a fiber."""

    def __init__(self, model: Model, problem: MappingProblem) -> None:
        self.problem = problem
        self.ends = {k.id: (problem.node_of(k.source), problem.node_of(k.target)) for k in problem.links}
        self.routed = [link.id for link in problem.links if problem.needs_route(link)]
        self.arcs: dict[str, dict[tuple[str, str, str], Any]] = {}
        self.on, self.into = defaultdict(list), defaultdict(list)
        for link in self.routed:
            (source, target), leaving = self.ends[link], defaultdict(list)
            arcs = self.arcs[link] = {}
            for fiber in problem.fibers:
                for tail, head in ((fiber.source, fiber.target), (fiber.target, fiber.source)):
                    if head != source and tail != target:
                        arcs[fiber.id, tail, head] = arc = model.addVar(vtype="B", obj=1)
                        self.on[link, fiber.id].append(arc)
                        self.into[link, head].append(arc)
                        leaving[tail].append(arc)
            for node in (node.id for node in problem.nodes):
                supply = (node == source) - (node == target)
                model.addCons(quicksum(leaving[node]) - quicksum(self.into[link, node]) == supply)
        for fiber in problem.fibers:
            if fiber.channels is not None:
                model.addCons(self.using(self.routed, fiber.id) <= fiber.channels)

    def using(self, links: list[str], fiber: str) -> Any:
        return quicksum(arc for link in links for arc in self.on[link, fiber])

    def cut(self, routers: set[str]) -> list[survmap.Link]:
        return [link for link in self.problem.links if (link.source in routers) != (link.target in routers)]

    def single_router_rows(self) -> Iterator[Any]:
        problem, spared = self.problem, 2 if "double" in self.problem.failures else 1
        for router in problem.routers:
            links = [link.id for link in self.cut({router})]
            if all(link in self.arcs for link in links):
                yield from (self.using(links, fiber.id) <= len(links) - spared for fiber in problem.fibers)
                for node in problem.nodes if "node" in problem.failures else ():
                    if passing := [link for link in links if node.id not in self.ends[link]]:
                        yield quicksum(a for k in passing for a in self.into[k, node.id]) <= len(passing) - 1

    def routes(self, model: Model, solution: Any) -> dict[str, list[str]] | None:
        routes: dict[str, list[str]] = {link: [] for link in self.ends}
        for link, arcs in self.arcs.items():
            used = [key for key, arc in arcs.items() if model.getSolVal(solution, arc) > 0.5]
            graph = igraph.Graph.TupleList([key[1:] for key in used], directed=True)
            if not used or not set(graph.vs["name"]).issuperset(self.ends[link]):
                return None
            routes[link] = [used[e][0] for e in graph.get_shortest_path(*self.ends[link], output="epath")]
        return routes

    def broken_rows(self, routes: dict[str, list[str]], violation: survmap.Violation) -> Iterator[Any]:
        """Not every link of the cut may stay on the part of the failure that now takes it down."""
        down = {r for r in self.problem.routers if self.problem.node_of(r) in violation.nodes}
        down.update(violation.routers)
        links = [k.id for k in self.cut(set(violation.cut_off)) if down.isdisjoint((k.source, k.target))]
        terms = []
        for link in links:
            fibers = [fiber for fiber in violation.fibers if fiber in routes[link]]
            terms += self.on[link, fibers[0]] if fibers else self.into[link, violation.nodes[0]]
        yield quicksum(terms) <= len(links) - 1
        for fiber in violation.fibers if "double" in self.problem.failures else ():
            yield self.using(links, fiber) <= len(links) - 2


class Survival(Conshdlr):
    def __init__(self, flows: Flows) -> None:
        self.flows = flows

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        routes = self.flows.routes(self.model, solution)
        holds = routes is not None and survmap.verify(self.flows.problem, routes).survivable
        return {"result": SCIP_RESULT.FEASIBLE if holds else SCIP_RESULT.INFEASIBLE}

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        routes = self.flows.routes(self.model, None)
        violations = survmap.verify(self.flows.problem, routes).violations[:MOST_CUTS_A_ROUND]
        for violation in violations:
            for row in self.flows.broken_rows(routes, violation):
                self.model.addCons(row)
        return {"result": SCIP_RESULT.CONSADDED if violations else SCIP_RESULT.FEASIBLE}

    def consenfops(self, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.SOLVELP}

    def conslock(self, constraint: Any, kind: Any, positive: int, negative: int) -> None:
        """Dual reductions are switched off instead."""


def peer(problem: MappingProblem, limit: float) -> float | None:
    """The optimum, infinity for a proof that there is none, or None at the limit."""
    started, model = time.monotonic(), Model()
    model.hideOutput()
    flows = Flows(model, problem)
    for row in flows.single_router_rows():
        model.addCons(row)
    model.includeConshdlr(
        Survival(flows), "survival", "", enfopriority=-1, chckpriority=-9_999_999, needscons=False
    )
    model.setParams(
        {"misc/allowstrongdualreds": False, "misc/allowweakdualreds": False, "misc/usesymmetry": 0}
    )
    # On these models presolve costs more than it saves, and it may not split them into components.
    model.setParams({"presolving/maxrounds": 0, "constraints/components/propfreq": -1})
    model.setParam("limits/time", max(0, limit - (time.monotonic() - started)))
    model.optimize()
    if model.getStatus() == "optimal":
        return round(model.getObjVal())
    return math.inf if model.getStatus() == "infeasible" else None


def ours(problem: MappingProblem, limit: float) -> float | None:
    result = survmap.solve(problem, "exact", time_limit=limit)
    return math.inf if result.status == "infeasible" else result.cost if result.gap == 0 else None


def shifted_mean(times: list[float]) -> float:
    return math.exp(fmean(math.log(each + SHIFT_SECONDS) for each in times)) - SHIFT_SECONDS


def row(suite: str, limit: float) -> list[object]:
    proved, times = {ours: 0, peer: 0}, {ours: [], peer: []}
    for name, problem in survmap.suite(suite).items():
        answers = set()
        for method in (ours, peer):
            gc.collect()  # Or this run may pay for freeing the models of earlier ones.
            answer, took = timed(method, problem, limit)
            proved[method] += answer is not None
            times[method].append(min(took, limit))
            answers.add(answer)
        assert len(answers - {None}) <= 1, f"{name}: the two disagree, {answers}"
    means = [shifted_mean(each) for each in times.values()]
    return [
        f"`{suite}`",
        len(times[ours]),
        *proved.values(),
        *map(seconds, means),
        f"{means[1] / means[0]:.0f}×",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=["paper", "plants", "hard"])
    parser.add_argument("--seconds", type=float, default=10, help="for each run")
    arguments = parser.parse_args()
    print(hardware())
    warm_up()
    heading(f"`exact` and SCIP, {arguments.seconds:g} s a run")
    columns = ["suite", "problems", "`exact` proves", "SCIP proves", "`exact`", "SCIP", "ratio"]
    table(columns, (row(suite, arguments.seconds) for suite in arguments.suites))
