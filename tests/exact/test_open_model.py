"""The integer program as a user changes it, writes it out, and solves it on other solvers."""

import dataclasses
import re
import shutil
import subprocess
from urllib.parse import unquote

import backbone_truth
import highspy
import pyomo.environ as pyo
import pytest
import truth
from pyomo.common import Executable

import survmap
from survmap import MappingProblem, Reason, SurvmapError, build_model

needs_glpk = pytest.mark.skipif(not shutil.which("glpsol"), reason="needs GLPK's glpsol (glpk-utils)")
SOLVERS = ["highs", pytest.param("glpk", marks=needs_glpk)]
ODD = ["Zürich HB", "a[1]", "a(1)", "-3e: x" * 20]


def tiny(seed):
    """(problem, settings, optimum)"""
    lenient = seed % 3 > 0
    if seed % 2:
        problem = backbone_truth.tiny_backbone(seed // 2, limits=seed % 4 == 1)
        return (
            problem,
            {"objective": "km", "allow_unavoidable": lenient},
            backbone_truth.optimum(problem, lenient),
        )
    problem = truth.tiny_problem(seed, truth.MODELS[seed // 2 % 6], limits=True)
    objective = "changes" if seed % 8 == 0 else "hops"
    return (
        problem,
        {"objective": objective, "allow_unavoidable": lenient},
        truth.optimum(problem, objective, lenient),
    )


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


def by_glpk(path):
    form = "--lp" if path.suffix == ".lp" else "--freemps"
    subprocess.run(["glpsol", form, path, "-o", f"{path}.out"], check=True, capture_output=True)
    report = path.with_name(f"{path.name}.out").read_text()
    return float(re.search(r"Objective: .*= (\S+)", report)[1]) if "OPTIMAL" in report else None


@pytest.fixture
def square():
    """A square with a diagonal, whose ids no file format takes as they are."""
    a, b, c, d = ODD
    fibers = [(a, b, 1), (b, c, 2), (c, d, 3), (d, a, 4), (a, c, 5)]
    return MappingProblem.from_edges(fibers, [(a, b), (b, c), (c, a)])


@pytest.mark.parametrize("read", [by_highs, pytest.param(by_glpk, marks=needs_glpk)])
def test_the_files_give_the_optimum(read, square, tmp_path):
    for problem, settings, best in [*map(tiny, range(28)), (square, {"objective": "km"}, 8)]:
        model = build_model(problem, cuts="all", **settings)
        for path in (tmp_path / "net.lp", tmp_path / "net.mps"):
            model.write(path)
            assert read(path) == (best if best is None else pytest.approx(best)), (problem, path.name)


def test_a_name_in_a_file_leads_back_to_the_ids(square, run, tmp_path):
    survmap.save(square, "net.json")
    assert "variables and" in run("model", "net.json", "-o", "net.lp").stdout
    names = re.findall(r"flow\((\S+)\)", (tmp_path / "net.lp").read_text())
    assert {("l0", "f0", ODD[0]), ("l1", "f1", ODD[1])} < {
        tuple(map(unquote, name.split(","))) for name in names
    }
    assert run("model", "net.json", "-o", "net.txt").exit_code == 2


@pytest.mark.parametrize("solver", SOLVERS)
def test_broken_cuts_are_added_until_the_optimum_or_a_proof(solver):
    for problem, settings, best in map(tiny, range(20)):
        for result in (
            build_model(problem, **settings).solve(solver),
            survmap.solve(problem, "ilp", options={"solver": solver}, **settings),
        ):
            assert result.status == ("infeasible" if best is None else "survivable")
            assert best is None or result.cost == result.lower_bound == best
    # Two pairs of routers, whose two links to each other would both take the fiber B-C.
    fibers = truth.pairs("AB AB BC CD CD AE EF FG GD")
    problem = MappingProblem.from_edges(fibers, truth.pairs("AB AB CD CD AC BD"))
    model = build_model(problem)
    assert model.solve(solver).cost == truth.optimum(problem) and model.cuts[5] in [("A", "B"), ("C", "D")]


@needs_glpk
def test_exact_closes_its_gap_on_glpk():
    problem = survmap.generate("lattice", nodes=100, seed=2)  # Prices leave a gap here.
    on_highs, on_glpk = (survmap.solve(problem, "exact", options={"solver": s}) for s in ("highs", "glpk"))
    assert on_glpk.cost == on_glpk.lower_bound == on_highs.cost


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_users_constraint_is_honoured(solver, square):
    model = build_model(square, objective="km")
    uses = model.pyomo.uses
    model.pyomo.avoid = pyo.Constraint(expr=uses["l2", "f4"] == 0)
    result = model.solve(solver)
    assert result.survivable and result.mapping["l2"] == ("f2", "f3") and result.lower_bound is None
    assert pyo.value(uses["l2", "f3"]) == 1 and pyo.value(model.pyomo.cost) == result.cost == 10

    model.pyomo.never = pyo.Constraint(expr=uses["l2", "f3"] == 0)
    result = model.solve(solver)
    assert (result.status, result.reason, result.certificate) == ("unknown", Reason.CHANGED_MODEL, None)

    del model.pyomo.avoid, model.pyomo.never
    assert model.solve(solver).lower_bound == 8


def test_a_fiber_that_the_user_asks_for_is_on_the_route_and_not_on_a_stray_cycle():
    fibers = [
        ("A", "B", 1),
        ("A", "B", 1),
        ("A", "C", 9),
        ("B", "E", 9),
        ("C", "D", 1),
        ("D", "E", 1),
        ("E", "C", 1),
    ]
    model = build_model(MappingProblem.from_edges(fibers, [("A", "B")] * 2), objective="km")
    model.pyomo.through = pyo.Constraint(expr=model.pyomo.uses["l0", "f4"] == 1)
    assert model.solve().mapping["l0"] == ("f2", "f4", "f5", "f3")


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_objective_can_be_replaced(solver):
    problem = survmap.generate("nsfnet", routers=7, degree=3)
    model = build_model(problem)
    m = model.pyomo
    m.busiest = pyo.Var(domain=pyo.NonNegativeReals)
    m.busy = pyo.Constraint(m.fibers, rule=lambda m, f: sum(m.uses[k, f] for k in m.links) <= m.busiest)
    m.least_busy = pyo.Objective(expr=m.busiest)
    with pytest.raises(SurvmapError, match="several objectives"):
        model.solve(solver)
    m.cost.deactivate()
    most = max(model.solve(solver).mapping.loads().values())
    assert most == pytest.approx(m.busiest.value)
    tighter = problem.replace(fibers=[dataclasses.replace(f, channels=most - 1) for f in problem.fibers])
    assert survmap.solve(tighter).status == "infeasible"


@pytest.mark.parametrize(
    "change",
    [
        lambda m: m.flow["l0", "f0", "A"].fix(0),
        lambda m: m.flow["l0", "f0", "A"].setub(0),
        lambda m: m.survival.deactivate(),
        lambda m: m.cost.set_sense(pyo.maximize),
        lambda m: m.cost.set_value(m.uses["l0", "f0"]),
    ],
)
def test_no_change_leaves_a_bound_or_a_proof(change, crossed, spur):
    ring = truth.pairs("AB BC CA")
    for problem in (crossed, spur, MappingProblem.from_edges(ring, ring)):
        model = build_model(problem)
        change(model.pyomo)
        result = model.solve()
        assert result.status != "infeasible" and result.lower_bound is None


def test_a_missing_solver_is_a_clear_error(run, spur):
    survmap.save(spur, "net.json")
    ran = run("solve", "net.json", "--method", "ilp", "--option", "solver=nonesuch")
    assert ran.exit_code == 2 and "Pyomo finds no solver 'nonesuch'" in ran.stderr and not ran.stdout


@needs_glpk
@pytest.mark.parametrize(
    ("script", "reason"), [("exit 1", Reason.SOLVER_FAILED), ("sleep 600", Reason.TIME_LIMIT)]
)
def test_a_solver_that_fails_or_hangs_gives_unknown(script, reason, square, tmp_path):
    fake = tmp_path / "glpsol"
    fake.write_text(f'#!/bin/sh\n[ "$1" = --version ] && exec {shutil.which("glpsol")} --version\n{script}\n')
    fake.chmod(0o755)
    Executable("glpsol").set_path(str(fake))
    try:
        result = build_model(square).solve("glpk", time_limit=1)
    finally:
        Executable("glpsol").set_path(None)
    assert (result.status, result.reason) == ("unknown", reason)
