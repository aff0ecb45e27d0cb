"""A constraint of your own: two links may share no fiber."""

import pyomo.environ as pyo

import survmap

problem = survmap.generate("nsfnet", logical="regular", degree=3, seed=1)
model = survmap.build_model(problem, objective="km")
free = model.solve()

first, second = "l0", "l6"
print(f"{free.cost:,.0f} km; they share", *sorted(set(free.mapping[first]) & set(free.mapping[second])))

m = model.pyomo  # A plain ConcreteModel. m.uses[link, fiber] is 1 if the link's route has that fiber.
m.apart = pyo.Constraint(m.fibers, rule=lambda m, fiber: m.uses[first, fiber] + m.uses[second, fiber] <= 1)

apart = model.solve(solver="highs", time_limit=60)
assert apart.survivable and set(apart.mapping[first]).isdisjoint(apart.mapping[second])
print(f"{apart.cost:,.0f} km once they are kept apart")
