"""What a researcher would write instead of `exact`: one flow model with lazy cuts, on SCIP or on CP-SAT.

Both start with the cuts around each router, and on a small problem around each link. Both have one row a
fiber for the links of a ring. They find broken cuts with survmap's own verifier, and so lose no time there.
Each returns the optimum, infinity for a proof that there is none, or None at the limit.
"""

import math
import os
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import igraph

import survmap
from survmap import Domain, Link, MappingProblem

MOST_CUTS_A_ROUND = 200
FEW_FAILURES = 150  # Then a cut is written against them all at once.

Row = tuple[list[Any], int]
"""Variables, and the most that their sum may be."""
Routes = dict[str, list[str]]


class Failure(NamedTuple):
    fibers: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()
    srlg: str | None = None


class Flows:
    """A binary for each link and direction of a fiber. `balance` takes arcs out, arcs in and the supply."""

    def __init__(
        self, problem: MappingProblem, binary: Callable[[int], Any], balance: Callable[..., Any]
    ) -> None:
        self.problem, self.domains = problem, {d.id: d for d in problem.domains or [Domain("all")]}
        self.ends = {k.id: (problem.node_of(k.source), problem.node_of(k.target)) for k in problem.links}
        self.arcs: dict[str, dict[tuple[str, str, str], Any]] = {}
        self.on, self.into, self._written = defaultdict(list), defaultdict(list), set()
        for link in (link.id for link in problem.links if problem.needs_route(link)):
            (source, target), leaving = self.ends[link], defaultdict(list)
            arcs = self.arcs[link] = {}
            for fiber in problem.fibers:
                for tail, head in ((fiber.source, fiber.target), (fiber.target, fiber.source)):
                    if head != source and tail != target:
                        arcs[fiber.id, tail, head] = arc = binary(1)
                        self.on[link, fiber.id].append(arc)
                        self.into[link, head].append(arc)
                        leaving[tail].append(arc)
            for node in (node.id for node in problem.nodes):
                balance(leaving[node], self.into[link, node], (node == source) - (node == target))
        self.groups = problem.srlgs if "span" in problem.failures else ()
        self.hit = {(link, group.id): binary(0) for link in self.arcs for group in self.groups}
        self.failures = [Failure((fiber.id,)) for fiber in problem.fibers]
        self.failures += [Failure(group.fibers, group.nodes, group.id) for group in self.groups]
        self.failures += [Failure(nodes=(node.id,)) for node in problem.nodes if "node" in problem.failures]

    def implications(self) -> Iterator[tuple[list[Any], Any]]:
        """Arcs of which a route has at most one, and the variable of a group that they set."""
        for link in self.arcs:
            for group in self.groups:
                causes = [
                    *(self.on[link, f] for f in group.fibers),
                    *(self.into[link, n] for n in group.nodes),
                ]
                yield from ((arcs, self.hit[link, group.id]) for arcs in causes if arcs)

    def using(self, links: list[str], fiber: str) -> list[Any]:
        return [arc for link in links for arc in self.on[link, fiber]]

    def first_rows(self) -> Iterator[Row]:
        problem = self.problem
        for fiber in problem.fibers:
            if fiber.channels is not None:
                yield self.using(list(self.arcs), fiber.id), fiber.channels
        for domain in self.domains.values():
            links = problem.links_of(domain)
            sides = [{end} for end in dict.fromkeys(end for k in links for end in (k.source, k.target))]
            if len(sides) > 3 and len(self.failures) <= FEW_FAILURES:
                sides += [{link.source, link.target} for link in links]
            for side in (side for side in sides if side.isdisjoint(domain.exits or ())):
                yield from self._against_all(domain, side)
            for ring in [] if domain.exits else _rings(links):
                yield from ((self.using(ring, fiber.id), 1) for fiber in problem.fibers)

    def _crossing(self, domain: Domain, side: set[str], down: set[str]) -> list[str]:
        links = self.problem.links_of(domain)
        return [
            k.id
            for k in links
            if (k.source in side) != (k.target in side) and not down & {k.source, k.target}
        ]

    def _against_all(self, domain: Domain, side: set[str]) -> Iterator[Row]:
        links = self._crossing(domain, side, set())
        if (key := frozenset(links)) in self._written or not key <= self.arcs.keys():
            return
        self._written.add(key)
        for failure in self.failures:
            if failure.srlg is None and failure.fibers:
                yield (
                    self.using(links, failure.fibers[0]),
                    len(links) - 1 - ("double" in self.problem.failures),
                )
            elif viable := [link for link in links if set(self.ends[link]).isdisjoint(failure.nodes)]:
                yield [hit for link in viable for hit in self._hits(link, failure)], len(viable) - 1

    def _hits(self, link: str, failure: Failure, route: list[str] | None = None) -> list[Any]:
        """Of two cut fibers, it is the one on this route."""
        if failure.srlg is not None:
            return [self.hit[link, failure.srlg]]
        if failure.nodes:
            return self.into[link, failure.nodes[0]]
        return self.on[link, next(fiber for fiber in failure.fibers if route is None or fiber in route)]

    def routes(self, is_set: Callable[[Any], bool]) -> Routes | None:
        routes: Routes = {link: [] for link in self.ends}
        for link, arcs in self.arcs.items():
            used = [key for key, arc in arcs.items() if is_set(arc)]
            graph = igraph.Graph.TupleList([key[1:] for key in used], directed=True)
            if not used or not set(graph.vs["name"]).issuperset(self.ends[link]):
                return None
            routes[link] = [used[e][0] for e in graph.get_shortest_path(*self.ends[link], output="epath")]
        return routes

    def broken_rows(self, routes: Routes) -> Iterator[Row]:
        problem = self.problem
        for violation in survmap.verify(problem, routes).violations[:MOST_CUTS_A_ROUND]:
            domain, side = self.domains[violation.domain or "all"], set(violation.cut_off)
            down = {r for r in problem.routers if problem.node_of(r) in violation.nodes} | {
                *violation.routers
            }
            links, failure = (
                self._crossing(domain, side, down),
                Failure(violation.fibers, violation.nodes, violation.srlg),
            )
            yield [hit for link in links for hit in self._hits(link, failure, routes[link])], len(links) - 1
            if len(self.failures) <= FEW_FAILURES:
                yield from self._against_all(domain, side)
            for fiber in violation.fibers if "double" in problem.failures else ():
                yield self.using(links, fiber), len(links) - 2


def _rings(links: list[Link]) -> Iterator[list[str]]:
    """The sets of three or more links of which every two form a cut."""
    graph, seen = (
        igraph.Graph.TupleList([(k.source, k.target, k.id) for k in links], edge_attrs=["id"]),
        set(),
    )
    for number, link in enumerate(links if not graph.bridges() else ()):
        if link.id not in seen:
            rest = graph.copy()
            rest.delete_edges([number])
            seen.update(ring := [link.id, *rest.es[rest.bridges()]["id"]])
            yield from [ring] if len(ring) > 2 else []


def scip(problem: MappingProblem, limit: float) -> float | None:
    from pyscipopt import SCIP_RESULT, Conshdlr, Model, quicksum

    class Survival(Conshdlr):
        def routes(self, solution: Any) -> Routes | None:
            return flows.routes(lambda arc: model.getSolVal(solution, arc) > 0.5)

        def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
            holds = (routes := self.routes(solution)) is not None and survmap.verify(
                problem, routes
            ).survivable
            return {"result": SCIP_RESULT.FEASIBLE if holds else SCIP_RESULT.INFEASIBLE}

        def consenfolp(self, *_: Any) -> dict[str, Any]:
            rows = list(flows.broken_rows(self.routes(None)))
            if any(most < 0 for _, most in rows):
                return {"result": SCIP_RESULT.CUTOFF}
            add(rows)
            return {"result": SCIP_RESULT.CONSADDED if rows else SCIP_RESULT.FEASIBLE}

        def consenfops(self, *_: Any) -> dict[str, Any]:
            return {"result": SCIP_RESULT.SOLVELP}

        def conslock(self, constraint: Any, kind: Any, positive: int, negative: int) -> None:
            """Dual reductions are switched off instead."""

    def add(rows: Any) -> None:
        for variables, most in rows:
            model.addCons(quicksum(variables) <= most)

    started, model = time.monotonic(), Model()
    model.hideOutput()
    flows = Flows(
        problem,
        lambda cost: model.addVar(vtype="B", obj=cost),
        lambda out, into, supply: model.addCons(quicksum(out) - quicksum(into) == supply),
    )
    for arcs, hit in flows.implications():
        model.addCons(quicksum(arcs) <= hit)
    add(flows.first_rows())
    model.includeConshdlr(
        Survival(), "survival", "", enfopriority=-1, chckpriority=-9_999_999, needscons=False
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


def cp_sat(problem: MappingProblem, limit: float) -> float | None:
    """It has no lazy rows. So it is solved again with the cuts that its last solutions broke."""
    from ortools.sat.python import cp_model

    class Watch(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            solutions.append(list(self.response_proto.solution))

    ends, model, costly, total = time.monotonic() + limit, cp_model.CpModel(), [], cp_model.LinearExpr.sum

    def binary(cost: int) -> Any:
        variable = model.new_bool_var("")
        costly.extend([variable] * cost)
        return variable

    flows = Flows(problem, binary, lambda out, into, supply: model.add(total(out) - total(into) == supply))
    for arcs, hit in flows.implications():
        model.add(total(arcs) <= hit)
    model.minimize(total(costly))
    rows, best = list(flows.first_rows()), math.inf
    while (left := ends - time.monotonic()) > 0:
        for variables, most in rows:
            model.add(total(variables) <= most)
        solver, solutions, rows = cp_model.CpSolver(), [], []
        solver.parameters.max_time_in_seconds, solver.parameters.num_workers = (
            left,
            max(2, os.cpu_count() or 1),
        )
        solver.parameters.linearization_level, solver.parameters.cp_model_probing_level = 2, 0
        status = solver.solve(model, Watch())
        if status == cp_model.INFEASIBLE:
            return best
        if status != cp_model.OPTIMAL:
            return None
        for values in reversed(solutions[-4:]):
            routes = flows.routes(lambda arc, values=values: values[arc.index])
            rows += (broken := list(flows.broken_rows(routes)))
            best = best if broken else min(best, sum(map(len, routes.values())))
        if best <= round(solver.objective_value):
            return best
        model.add(total(costly) >= round(solver.objective_value))
    return None
