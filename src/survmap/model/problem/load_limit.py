"""The limit on loads, and how a load is compared with it."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING

from survmap.model.errors import BadUsage, shown

if TYPE_CHECKING:
    import numpy as np

FORWARDINGS = ("ecmp", "te")

NOTABLE_RISE = 0.05 + 1e-9
"""An overload that is known already counts as worse once it rises by this share of the capacity."""

_TOLERANCE = 1 + 1e-9  # Sums of shares of demands differ in their last digits.
_SEARCH_TOLERANCE = 1 + 1e-10  # Stricter, so that the verifier passes whatever a search accepts.


def highest_within(limit: float) -> float:
    return limit * _TOLERANCE


def exceeds(load: float, limit: float | None) -> bool:
    return limit is not None and load > highest_within(limit)


@dataclass(frozen=True, eq=False)
class LoadLimit:
    """No failure may load a link past `utilization` of its capacity, when routers forward in this way.

    Without a `utilization` it only says how loads are measured. `capacity` replaces the links' own.
    """

    utilization: float | None = None
    forwarding: str = "ecmp"
    capacity: "np.ndarray | None" = None

    def with_stated(self, utilization: float | None, forwarding: str | None) -> "LoadLimit":
        """With these in place of its own, unless they are None."""
        utilization = self.utilization if utilization is None else utilization
        check_max_utilization(utilization)
        if forwarding is not None and forwarding not in FORWARDINGS:
            raise BadUsage(f"forwarding must be {' or '.join(FORWARDINGS)}, not {shown(forwarding)}")
        return LoadLimit(utilization, forwarding or self.forwarding)

    @property
    def safe_utilization(self) -> float:
        """Where loads are shown though no limit was set, a link may be full."""
        return self.utilization or 1

    @property
    def is_set(self) -> bool:
        return self.utilization is not None

    @property
    def is_ideal(self) -> bool:
        return self.forwarding == "te"

    @property
    def highest(self) -> float:
        """The highest utilization that counts as within it."""
        return math.inf if self.utilization is None else highest_within(self.utilization)

    def exceeded_by(self, utilization: float) -> bool:
        return exceeds(utilization, self.utilization)

    def allowed_gbps(self, own_capacity: "np.ndarray") -> "np.ndarray":
        """The most that a search may put on each link."""
        assert self.utilization is not None
        capacity = own_capacity if self.capacity is None else self.capacity
        return self.utilization * capacity * _SEARCH_TOLERANCE


NO_LIMIT = LoadLimit()


def check_max_utilization(value: object) -> None:
    if value is not None and (
        isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < 1e9
    ):
        raise BadUsage(f"max_utilization must be a share above 0, such as 0.8 for 80%, not {shown(value)}")
