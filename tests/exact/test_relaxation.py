"""What a model says of itself: its status, its objective and its linear relaxation."""

import math

import pyomo.environ as pyo
import pytest
from oracle import Oracle, some_switches, tiny_problem

import survmap


def relaxed(model):
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model.pyomo)
    solver = pyo.SolverFactory("appsi_highs")
    results = solver.solve(model.pyomo, load_solutions=False)
    return results.problem.upper_bound if pyo.check_optimal_termination(results) else math.inf


@pytest.mark.parametrize("seed", range(11))
def test_the_lp_bound_is_the_relaxation_over_all_cuts(seed):
    models = [("link", "node", "span", "link")[seed % 4]]
    problem = survmap.generate(
        "nsfnet", routers=7, degree=2 + seed % 3 * 0.3, ducts=2, failures=models, seed=seed
    )
    if seed % 6 == 5:
        problem = survmap.generate("nsfnet3ec", routers=6, degree=3.4, failures=["double"], seed=seed)
    whole = relaxed(survmap.build_model(problem, objective="km", cuts="all"))
    assert survmap.build_model(problem, objective="km").lp_bound() == pytest.approx(whole)


@pytest.mark.parametrize("seed", range(20))
def test_the_lp_bound_holds_with_domains_and_parts_down(seed):
    problem, allow = (
        tiny_problem(seed, *some_switches(seed, on=["down_fiber"]) - {"return_route"}),
        seed % 2 == 0,
    )
    best = Oracle(problem).optimum("km", allow)
    model = survmap.build_model(problem, objective="km", allow_unavoidable=allow)
    bound, result = model.lp_bound(), model.solve()
    assert bound <= (math.inf if best is None else best + 1e-6)
    assert model.status == ("infeasible" if best is None else "optimal") and result.status != "unknown"
    assert model.objective_value == model.objective_bound == (best and pytest.approx(best))


@pytest.fixture
def model():
    return survmap.build_model(survmap.generate("nsfnet", logical="regular", degree=3, seed=1))


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_changed_model_reports_its_own_objective(model, sense):
    m = model.pyomo
    m.cost.deactivate()
    m.most = pyo.Var()
    m.carried = pyo.Constraint(m.fibers, rule=lambda m, f: sum(m.uses[k, f] for k in m.links) <= m.most)
    m.least = pyo.Objective(expr=sense * (m.most + 0.5), sense=sense)
    bound, result = model.lp_bound(), model.solve()
    heaviest = sense * (max(result.mapping.loads().values()) + 0.5)
    assert model.status == "optimal" and model.objective_value == model.objective_bound == pytest.approx(
        heaviest
    )
    assert 0 < sense * bound <= sense * heaviest + 1e-9 and "model's own objective" in result.note
    m.most.setub(1)
    assert model.solve().status == "unknown"
    assert (model.status, model.objective_value, model.lp_bound()) == ("infeasible", None, sense * math.inf)


def test_at_the_time_limit(model):
    model.solve(time_limit=0)
    assert (model.status, model.objective_value) == ("time_limit", None)
    with pytest.raises(survmap.SurvmapError, match="did not finish"):
        model.lp_bound(time_limit=0)


def test_ilp_relax_has_a_bound_at_the_time_limit(ticking):
    problem = survmap.generate("lattice", nodes=49)
    result = survmap.solve(problem, "ilp-relax", time_limit=0.05)
    assert result.reason is survmap.Reason.TIME_LIMIT
    assert result.lower_bound == survmap.solve(problem, "shortest-path").cost
