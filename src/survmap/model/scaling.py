"""Costs in a unit of their own, so that no tolerance and no tie depends on the user's unit."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

_WIDEST_RANGE = 1e9
_LARGEST_DENOMINATOR = 1000
_KEPT = 2.0**40  # About 12 digits. Multiplying by a factor disturbs the 16th.


def normalised(costs: Sequence[float]) -> tuple[list[float], float]:
    """The costs as multiples of one unit, and that unit. Any multiple of them gives the very same numbers.

    They are whole numbers where the costs allow it, which keeps equal sums equal.
    """
    sizes = {abs(cost) for cost in costs} - {0}
    if not sizes:
        return list(costs), 1.0
    least, most = min(sizes), max(sizes)
    unit = max(least / _common_denominator(size / least for size in sizes), most / _WIDEST_RANGE)
    rounded = {cost: _rounded(cost / unit) for cost in set(costs)}
    return [rounded[cost] for cost in costs], unit


def _common_denominator(ratios: Iterable[float]) -> int:
    """1 where there is no small one."""
    common = 1
    for ratio in ratios:
        if ratio > _WIDEST_RANGE:
            return 1
        if not _is_whole(ratio * common):
            common = math.lcm(common, Fraction(ratio).limit_denominator(_LARGEST_DENOMINATOR).denominator)
            if common > _LARGEST_DENOMINATOR or not _is_whole(ratio * common):
                return 1
    return common


def _is_whole(value: float) -> bool:
    return math.isclose(value, round(value), rel_tol=1e-14)


def in_stated_units(cost: float, unit: float) -> float:
    """Less the digits that `normalised` has disturbed."""
    return cost if unit == 1 and cost % 1 == 0 else float(f"{cost * unit:.11g}")


def _rounded(value: float) -> float:
    mantissa, exponent = math.frexp(value)
    return math.ldexp(round(mantissa * _KEPT) / _KEPT, exponent)


def closed(cost: float, bound: float) -> bool:
    return bound >= cost * (1 - 1e-10)  # Sums of kilometres differ in their last digits.
