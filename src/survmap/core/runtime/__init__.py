"""Clocks, deadlines, threads and forks, and the native solvers that run on them."""
