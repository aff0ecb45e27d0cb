"""Numba kernels. Each has one source, which small problems run as plain Python, with the same result.

Reach a kernel as `kernels.module.name` at each call: compiling replaces the modules, and those for
traffic and downtime are loaded on first use.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from survmap.core.kernels import failure_sweep, initial_solution, pair_filter, route_search
from survmap.core.kernels.compiling import compile_all, prepare

if TYPE_CHECKING:
    from survmap.core.kernels import balancing, ecmp, overload, splits

__all__ = [
    "balancing", "compile_all", "ecmp", "failure_sweep", "initial_solution", "load", "overload",
    "pair_filter", "prepare", "route_search", "splits",
]  # fmt: skip


def load(name: str) -> ModuleType:
    compile_all()  # First, or the module would import the plain form of a kernel that it calls.
    return importlib.import_module(f"{__name__}.{name}")


def __getattr__(name: str) -> ModuleType:
    if name not in ("balancing", "ecmp", "overload", "splits"):
        raise AttributeError(name)
    return load(name)
