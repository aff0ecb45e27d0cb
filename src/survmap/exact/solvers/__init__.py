"""The back ends: HiGHS, any other solver that Pyomo finds, and the SAT solver CaDiCaL."""
