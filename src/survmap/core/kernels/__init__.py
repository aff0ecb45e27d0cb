"""Numba kernels. Each has one source, which small problems run as plain Python, with the same result.

Reach a kernel as `kernels.module.name` at each call: compiling replaces the modules.
"""

from survmap.core.kernels import failure_sweep, initial_solution, route_search
from survmap.core.kernels.compiling import compile_all, prepare

__all__ = ["compile_all", "failure_sweep", "initial_solution", "prepare", "route_search"]
