"""Independent truth: one generator of tiny problems, and one plain oracle for them."""

from oracle.definitions import NOTHING, Oracle, failure_of
from oracle.generator import any_routes, pairs, tiny_backbone, tiny_problem, with_rates, with_traffic
from oracle.switches import LIMITS, MODELS, some_switches

__all__ = [
    "LIMITS", "MODELS", "NOTHING", "Oracle", "any_routes", "failure_of", "pairs", "some_switches",
    "tiny_backbone", "tiny_problem", "with_rates", "with_traffic",
]  # fmt: skip
