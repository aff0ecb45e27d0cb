"""One flow-and-cut model, solved in Pyomo on HiGHS or as clauses."""
