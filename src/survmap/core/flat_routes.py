"""Routes as the kernels take them, where few have changed since the last time."""

from collections.abc import Sequence
from itertools import compress
from operator import is_not

import numpy as np

from survmap.core.choices import Route
from survmap.core.graphs import flattened

_HOPS_A_SPLICE = 300  # What splicing in one route costs.


class FlatRoutes:
    """As `flattened`, but long stretches of routes that are as they were last time are only copied."""

    def __init__(self) -> None:
        self._last: tuple[Sequence[Route], np.ndarray, np.ndarray] | None = None

    def of(self, routes: Sequence[Route]) -> tuple[np.ndarray, np.ndarray]:
        before, start, fibers = self._last or (routes, *flattened(routes))
        changed = list(compress(range(len(routes)), map(is_not, routes, before)))
        if len(changed) * _HOPS_A_SPLICE > len(fibers):
            start, fibers = flattened(routes)
        elif changed:
            kept = np.split(fibers, start[np.add.outer(changed, [0, 1]).ravel()])
            kept[1::2] = [np.array(routes[link], np.int64) for link in changed]
            start, fibers = np.cumsum([0, *map(len, routes)]), np.concatenate(kept)
        self._last = tuple(routes), start, fibers
        return start, fibers
