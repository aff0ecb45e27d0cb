"""Integer programs in Pyomo on HiGHS. Importing a module of this package loads Pyomo."""
