"""One flow-and-cut model, solved in Pyomo on HiGHS or, for feasibility alone, as clauses."""
