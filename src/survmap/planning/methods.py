"""The table of methods. A solver's module is imported only when it runs."""

import importlib
import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from survmap.model.errors import BadUsage, shown, suggestion


@dataclass(frozen=True)
class Method:
    """`solver` is "module:function". Its keyword-only parameters are the method's options."""

    solver: str
    summary: str
    own_model: str | None = None
    counts_changes: bool = False
    claims_optimum: bool = False
    complete: bool = False
    """Whether, given time, it ends with a mapping or a proof on a problem of any size."""
    traced: bool = False
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def load(self) -> Callable[..., Any]:
        module, _, function = self.solver.partition(":")
        return getattr(importlib.import_module(f"survmap.{module}"), function)

    def defaults(self) -> dict[str, Any]:
        parameters = inspect.signature(self.load()).parameters.values()
        return {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}

    def check_options(self, name: str, options: Mapping[str, object]) -> None:
        defaults = self.defaults() if options else {}
        for key, value in options.items():
            if key not in defaults:
                raise BadUsage(f"{name} has no option {shown(key)}; it has {', '.join(defaults) or 'none'}")
            if key == "solver":
                check_solver(value)
            elif key in self.choices:
                if value not in self.choices[key]:
                    raise BadUsage(f"{key} must be {' or '.join(self.choices[key])}, not {shown(value)}")
            elif isinstance(value, bool) or not isinstance(value, int) or not 1 <= value <= 10**6:
                raise BadUsage(f"{key} must be a whole number from 1 to 1,000,000, not {shown(value)}")


METHODS = {
    "auto": Method(
        "planning.auto:auto",
        "a short mapping, or a proof that there is none",
        counts_changes=True,
        complete=True,
    ),
    "smart": Method("heuristics.smart:smart", "ring trimming, against fiber cuts", traced=True),
    "smart-auto": Method(
        "heuristics.smart:smart_auto", "the variant of SMART for the problem's failures", traced=True
    ),
    "smart-span": Method(
        "heuristics.smart:smart_span", "ring trimming, against SRLGs too", "span", traced=True
    ),
    "smart-node": Method(
        "heuristics.smart:smart_node", "ring trimming, against node failures too", "node", traced=True
    ),
    "smart-df": Method(
        "heuristics.smart:smart_df",
        "trimming of larger pieces, against two cuts",
        "double",
        traced=True,
        choices={"pieces": ("paper", "any")},
    ),
    "tabu97": Method("heuristics.tabu97:tabu97", "tabu search, against fiber cuts (a reconstruction)"),
    "simple-layout": Method(
        "heuristics.simple_layout:simple_layout",
        "protects each router alone from fiber cuts (a reconstruction)",
        choices={"order": ("ascending", "descending")},
    ),
    "shortest-path": Method("heuristics.shortest_path:shortest_path", "no protection at all"),
    "ilp": Method(
        "planning.programs:ilp",
        "the optimum, every cut written out; small problems",
        counts_changes=True,
        claims_optimum=True,
    ),
    "ilp-relax": Method(
        "planning.programs:ilp_relax",
        "a lower bound from small cuts; its mapping may survive",
        counts_changes=True,
        claims_optimum=True,
        choices={"cuts": ("small", "single")},
    ),
    "exact": Method(
        "planning.programs:exact",
        "the optimum, cuts added as needed",
        complete=True,
        counts_changes=True,
        claims_optimum=True,
    ),
}


def method_named(name: object) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        hint = suggestion(str(name), METHODS) or f": use {', '.join(METHODS)}"
        raise BadUsage(f"unknown method {shown(name)}{hint}")
    return METHODS[name]


def check_solver(name: object) -> None:
    if not isinstance(name, str):
        raise BadUsage(f"solver must be a name, such as highs or glpk, not {shown(name)}")
    if name != "highs":
        from survmap.exact.solvers.others import require_solver  # Pyomo takes half a second to load.

        require_solver(name)


def parse_option(setting: str) -> tuple[str, int | str]:
    key, equals, value = (part.strip() for part in setting.partition("="))
    if not equals:
        raise BadUsage(f"an option is written NAME=VALUE, not {shown(setting)}")
    return key, int(value) if re.fullmatch(r"-?[0-9]{1,18}", value) else value
