"""The integer program as a user changes it, writes it out, and solves it on other solvers."""

import dataclasses
import re
import shutil
import subprocess
import sys
import time
from urllib.parse import unquote

import highspy
import pyomo.environ as pyo
import pytest
from oracle import Oracle, pairs, some_switches, tiny_problem
from pyomo.common import Executable

import survmap
from survmap import MappingProblem, Reason, SurvmapError, build_model
from survmap.exact.solvers import highs

needs_glpk = pytest.mark.skipif(not shutil.which("glpsol"), reason="needs GLPK's glpsol (glpk-utils)")
needs_cbc = pytest.mark.skipif(not shutil.which("cbc"), reason="needs CBC (coinor-cbc)")
SOLVERS = ["highs", pytest.param("glpk", marks=needs_glpk), pytest.param("cbc", marks=needs_cbc)]
ODD = ["Zürich HB", "a[1]", "a(1)", "-3e: x" * 20]


def tiny(seed):
    """(problem, settings, optimum)"""
    problem, lenient = tiny_problem(seed, *some_switches(seed) - {"return_route"}), seed % 3 > 0
    objective = "changes" if any(link.route for link in problem.links) else ("km", "hops")[seed % 2]
    settings = {"objective": objective, "allow_unavoidable": lenient}
    return problem, settings, Oracle(problem).optimum(objective, lenient)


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


def by_cbc(path):
    said = subprocess.run(["cbc", path, "solve"], check=True, capture_output=True, text=True).stdout
    assert "invalid" not in said.lower() and "too long" not in said.lower()
    found = re.search(r"(?m)^(?:Objective value:|Optimal - objective value) +(\S+)", said)
    return found and float(found[1])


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
    for problem, settings, best in map(tiny, range(10)):
        for result in (
            build_model(problem, **settings).solve(solver),
            survmap.solve(problem, "ilp", options={"solver": solver}, **settings),
        ):
            assert result.status == ("infeasible" if best is None else "survivable")
            assert best is None or result.cost == result.lower_bound == best
    # Two pairs of routers, whose two links to each other would both take the fiber B-C.
    fibers = pairs("AB AB BC CD CD AE EF FG GD")
    problem = MappingProblem.from_edges(fibers, pairs("AB AB CD CD AC BD"))
    model = build_model(problem)
    assert model.solve(solver).cost == Oracle(problem).optimum() and model.cuts[5] in [("A", "B"), ("C", "D")]


@needs_cbc
@pytest.mark.parametrize("name", ["net.lp", "net.mps"])
def test_cbc_reads_the_longest_names(name, tmp_path):
    a, b, c = (letter * 200 for letter in "ABC")
    nodes, ends = map(survmap.Node, (a, b, c)), [(a, b), (b, c), (c, a)]
    fibers = [survmap.Fiber(f"{'f' * 200}{n}", *pair) for n, pair in enumerate(ends)]
    links = [survmap.Link(f"{'l' * 200}{n}", *pair) for n, pair in enumerate(ends)]
    build_model(MappingProblem(list(nodes), fibers, links), cuts="all").write(tmp_path / name)
    assert by_cbc(tmp_path / name) == 3


def test_a_model_on_standard_output_is_nothing_but_the_model(square, tmp_path):
    survmap.save(square, tmp_path / "net.json")
    command = [
        sys.executable,
        "-m",
        "survmap",
        "model",
        tmp_path / "net.json",
        "--objective",
        "km",
        "-o",
        "-",
    ]
    (tmp_path / "net.lp").write_bytes(subprocess.run(command, check=True, capture_output=True).stdout)
    assert by_highs(tmp_path / "net.lp") == 8


@pytest.mark.parametrize("solver", SOLVERS[1:])
def test_exact_closes_its_gap_on_another_solver(solver):
    problem = survmap.generate("lattice", nodes=100, seed=2)  # Prices leave a gap here.
    on_highs, other = (survmap.solve(problem, "exact", options={"solver": s}) for s in ("highs", solver))
    assert other.cost == other.lower_bound == on_highs.cost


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
    ring = pairs("AB BC CA")
    for problem in (crossed, spur, MappingProblem.from_edges(ring, ring)):
        model = build_model(problem)
        change(model.pyomo)
        result = model.solve()
        assert result.status != "infeasible" and result.lower_bound is None


def test_a_missing_solver_is_a_clear_error(run, spur):
    survmap.save(spur, "net.json")
    ran = run("solve", "net.json", "--method", "ilp", "--option", "solver=nonesuch")
    assert ran.exit_code == 2 and "Pyomo finds no solver 'nonesuch'" in ran.stderr and not ran.stdout


@pytest.fixture
def fake(tmp_path):
    """Puts a shell script in the place of a solver's program, for all but the question of its version."""
    faked = []

    def fake(program, script):
        path, real = tmp_path / program, shutil.which(program)
        path.write_text(f'#!/bin/sh\nREAL={real}\n[ $# -lt 4 ] && exec $REAL "$@"\n{script}\n')
        path.chmod(0o755)
        faked.append(Executable(program))
        faked[-1].set_path(str(path))

    yield fake
    for executable in faked:
        executable.set_path(None)


@needs_glpk
def test_a_solver_that_fails_or_hangs_gives_unknown(square, fake, alarm):
    for script, reason in (("exit 1", "solver_failed"), (f"touch {alarm.bell}; sleep 600", "time_limit")):
        fake("glpsol", script)
        result = build_model(square).solve("glpk", time_limit=alarm.limit)
        assert (result.status, result.reason) == ("unknown", reason)


def cbc_that_says(first_line):
    return f'while [ "$1" != -solu ]; do shift; done; echo "{first_line}" > "$2"'


@needs_cbc
def test_another_solvers_infeasible_is_proved_again(fake):
    problem = survmap.generate("lattice", nodes=100, seed=2)  # Prices leave a gap here.
    best = survmap.solve(problem, "exact").cost
    fake("cbc", cbc_that_says("Infeasible - objective value 0"))
    small = survmap.generate(routers=5, degree=3)
    assert build_model(small).solve("cbc").cost == survmap.solve(small, "exact").cost
    with pytest.MonkeyPatch.context() as patch:  # With no local search, only the program finds the optimum.
        patch.setattr(
            "survmap.planning.optimise.least_cost.lower_cost", lambda search, *_: list(search.pool.routes)
        )
        result = survmap.solve(problem, "exact", options={"solver": "cbc"})
    assert result.lower_bound == best == result.cost


@needs_cbc
def test_cbcs_time_out_with_no_solution_is_the_time_limit(square, fake):
    fake("cbc", cbc_that_says("Stopped on time (no integer solution - continuous used) - objective value 1"))
    result = build_model(square).solve("cbc", time_limit=1000)
    assert (result.status, result.reason) == ("unknown", Reason.TIME_LIMIT)


@needs_cbc
def test_a_solver_gets_its_own_time_limit_no_gap_and_the_users_options(square, fake, alarm, tmp_path):
    fake("cbc", f'echo "$@" > {tmp_path}/asked; exec $REAL "$@"')
    assert build_model(square).solve("cbc", alarm.limit, options={"cuts": "off"}).gap == 0
    asked = (tmp_path / "asked").read_text()
    assert "-ratio 0 " in asked and "-cuts off " in asked and re.search(r"-sec (999|1000) ", asked)


def test_highs_takes_options_and_a_gap_is_no_optimum():
    problem = survmap.generate("nsfnet", logical="regular", degree=3, seed=2)
    best = survmap.solve(problem, "exact", objective="km").cost
    loose = build_model(problem, objective="km").solve(options={"mip_rel_gap": 0.9})
    assert loose.survivable and loose.lower_bound <= best <= loose.cost
    with pytest.raises(SurvmapError, match="option 'mip_rel_gab'"):
        build_model(problem).solve(options={"mip_rel_gab": 0})


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (lambda m: pyo.SOSConstraint(var=m.extra, sos=1), "no SOSConstraint, which mine is"),
        (lambda m: pyo.LogicalConstraint(expr=m.truth), "no LogicalConstraint, which mine is"),
        (lambda m: pyo.Constraint(expr=1e15 * m.uses["l0", "f0"] <= 1), "mine has 1e\\+15"),
        (lambda m: pyo.Constraint(expr=1e-12 * m.uses["l0", "f0"] <= 0), "mine has 1e-12"),
        (lambda m: pyo.Constraint(expr=m.extra[0] >= 1e25), "mine has 1e\\+25"),
        (lambda m: pyo.Constraint(expr=m.extra[0] * m.extra[1] <= 1), "mine is not linear"),
    ],
)
def test_what_highs_would_not_be_given_is_refused_by_name(part, message, square):
    model = build_model(square)
    model.pyomo.extra, model.pyomo.truth = pyo.Var([0, 1], bounds=(0, None)), pyo.BooleanVar()
    model.pyomo.mine = part(model.pyomo)
    with pytest.raises(SurvmapError, match=message):
        model.solve()


def holds(model):
    rows = model.pyomo.component_data_objects(pyo.Constraint, active=True)
    return all(min(row.lslack(), row.uslack()) > -1e-6 for row in rows)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_variables_hold_a_solution_or_nothing(solver, square):
    model = build_model(square)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model.pyomo)
    model.pyomo.half = pyo.Constraint(expr=model.pyomo.uses["l2", "f4"] == 0.5)
    result = model.solve(solver)
    assert (result.status, result.reason) == ("unknown", Reason.CHANGED_MODEL) and holds(model)
    model.pyomo.never = pyo.Constraint(expr=model.pyomo.uses["l2", "f4"] == 0)
    assert model.solve(solver).reason == Reason.CHANGED_MODEL
    assert {arc.value for arc in model.pyomo.flow.values()} == {None}


def test_the_incumbent_is_kept_at_the_time_limit(square, monkeypatch, alarm):
    run = highs.Highs.run

    def stopped(self, *arguments):
        found = run(self, *arguments)
        alarm.ring()
        time.sleep(0.01)
        return found._replace(end="stopped", bound=1)

    monkeypatch.setattr(highs.Highs, "run", stopped)
    model = build_model(square, objective="km")
    model.pyomo.avoid = pyo.Constraint(expr=model.pyomo.uses["l2", "f4"] == 0)
    result = model.solve(time_limit=alarm.limit)
    assert (result.status, result.reason, result.cost) == ("survivable", Reason.TIME_LIMIT, 10) and holds(
        model
    )


def test_a_program_too_large_to_write_is_refused_before_it_is_built(run):
    survmap.save(survmap.generate("lattice", nodes=100, f=0.05, degree=6, failures=["double"]), "net.json")
    ran = run("model", "net.json", "--cuts", "single", "-o", "net.lp")
    assert ran.exit_code == 2 and "the limit is 2,500,000" in ran.stderr and "--cuts" not in ran.stderr


def test_each_cut_names_its_domain():
    ring = MappingProblem.from_edges(pairs("AB BC CD DA AC"), pairs("AB BC CA CD DA"))
    assert set(build_model(ring).cut_domains.values()) == {None}
    model = build_model(
        ring.replace(domains=[survmap.Domain("all"), survmap.Domain("core", ("l0", "l1", "l2"))])
    )
    assert model.cut_domains.keys() == model.cuts.keys() == set(model.pyomo.cuts)
    of_core = [set(model.cuts[cut]) for cut, domain in model.cut_domains.items() if domain == "core"]
    assert of_core and all(routers < set("ABC") for routers in of_core)
