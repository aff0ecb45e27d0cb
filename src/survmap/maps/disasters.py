"""What one disk can take, anywhere: the globe is cut into ever smaller cells until each has one answer."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from survmap.maps.sphere import Segments, in_space
from survmap.model.errors import BadUsage, MissingData, counted, listed, shown
from survmap.model.geography import EARTH_RADIUS_KM
from survmap.model.log import log
from survmap.model.problem.elements import Fiber, Node, Srlg

SMALLEST_KM, LARGEST_KM = 0.05, 3000
_MARGIN = 0.02  # A group is what a disk takes that is at most this share wider.
_PAIRS_AT_A_TIME = 100_000


class _Cells(NamedTuple):
    """Squares of longitude and latitude, and in order the pairs (cell, piece) that may still matter."""

    centres: np.ndarray
    side: float
    cell: np.ndarray
    piece: np.ndarray


def check_radius(km: object) -> None:
    if isinstance(km, bool) or not isinstance(km, int | float) or not SMALLEST_KM <= km <= LARGEST_KM:
        raise BadUsage(
            f"a disaster's radius must be from {SMALLEST_KM} to {LARGEST_KM:,} km, not {shown(km)}"
        )


def disasters(
    nodes: Sequence[Node], fibers: Sequence[Fiber], radius_km: float, ids: Iterator[str]
) -> list[Srlg]:
    """Groups that cover every disk. None is within another that has the same nodes.

    A group that takes a node cannot stand in for one that spares it: a spared router must stay attached.
    """
    check_radius(radius_km)
    place = {node.id: (node.lon, node.lat) for node in nodes if node.lon is not None and node.lat is not None}
    lit = {end for fiber in fibers for end in (fiber.source, fiber.target)}
    if unplaced := [shown(node.id) for node in nodes if node.id not in place and node.id in lit]:
        raise MissingData(
            f"disasters need each node's longitude and latitude, and there is no position for "
            f"{counted(len(unplaced), 'node')}: {listed(unplaced, 4)}"
        )
    if not fibers:
        return []
    sites, number = list(place), {name: index for index, name in enumerate(place, len(fibers))}
    geometries = [fiber.geometry or (place[fiber.source], place[fiber.target]) for fiber in fibers]
    # A piece is so short that its chord sags by a thousandth of the radius.
    pieces = Segments.along(
        [*geometries, *([place[site]] for site in sites)], math.sqrt(0.008 * radius_km * EARTH_RADIUS_KM)
    )
    at_node = defaultdict(set)
    for index, fiber in enumerate(fibers):
        for end in (fiber.source, fiber.target):
            at_node[number[end]].add(index)
    by_nodes: dict[tuple[int, ...], dict[frozenset[int], tuple[float, float]]] = defaultdict(dict)
    for members, centre in _Search(pieces, len(fibers), radius_km).run():
        struck = tuple(member for member in members if member >= len(fibers))
        dark = frozenset(members).difference(struck).union(*(at_node[node] for node in struck))
        by_nodes[struck].setdefault(dark, centre)
    return [
        Srlg(
            next(ids),
            tuple(fibers[index].id for index in sorted(dark)),
            tuple(sites[node - len(fibers)] for node in struck),
            kind="disaster",
            lon=round(centres[dark][0], 7),
            lat=round(centres[dark][1], 7),
            radius_km=radius_km,
        )
        for struck, centres in sorted(by_nodes.items())
        for dark in _largest(list(centres))
    ]


def _largest(sets: list[frozenset[int]]) -> list[frozenset[int]]:
    kept: list[frozenset[int]] = []
    holding: dict[int, list[frozenset[int]]] = defaultdict(list)
    for members in sorted(sets, key=lambda members: (-len(members), sorted(members))):
        if not any(members <= other for other in (holding[min(members)] if members else kept)):
            kept.append(members)
            for member in members:
                holding[member].append(members)
    return kept


class _Search:
    """Owners from `first_node` on are nodes."""

    def __init__(self, pieces: Segments, first_node: int, radius_km: float) -> None:
        self._pieces, self._first_node, self._radius = pieces, first_node, radius_km
        self._labels = np.random.default_rng(0).integers(0, 2**63, pieces.owner[-1] + 1, np.uint64)
        self._found: dict[int, tuple[list[int], tuple[float, float]]] = {}

    def run(self) -> list[tuple[list[int], tuple[float, float]]]:
        every = np.arange(len(self._pieces.km))
        waiting = [_Cells(np.array([[lon, 0.0]]), 180, 0 * every, every) for lon in (-90, 90)]
        while waiting:
            log.info("disasters: %d sets of fibers and nodes so far", len(self._found))
            waiting += self._quartered(self._unsettled(waiting.pop()))
        return list(self._found.values())

    def _unsettled(self, cells: _Cells) -> _Cells:
        """Record the cells for which one disk stands for all, and return the others."""
        radius, widest = self._radius, self._radius * (1 + _MARGIN)
        nearest_equator = np.radians(np.maximum(abs(cells.centres[:, 1]) - cells.side / 2, 0))
        reach = EARTH_RADIUS_KM * math.radians(cells.side / 2) * np.hypot(1, np.cos(nearest_equator))
        far, _ = self._pieces.nearest(in_space(cells.centres)[cells.cell], cells.piece)
        near = far <= radius + reach[cells.cell]
        cell, piece, far = cells.cell[near], cells.piece[near], far[near]
        if not len(cell):
            return cells._replace(cell=cell, piece=piece)
        owner = self._pieces.owner[piece]
        runs = np.flatnonzero(np.diff(cell, prepend=-1) | np.diff(owner, prepend=-1))
        least, run_cell, run_owner = np.minimum.reduceat(far, runs), cell[runs], owner[runs]
        is_node = run_owner >= self._first_node

        def in_each_cell(values: np.ndarray) -> np.ndarray:
            return np.bincount(run_cell, values, len(reach))

        doubtful = in_each_cell((least > widest) | (is_node & (least + reach[run_cell] > radius)))
        matters = in_each_cell(1 + is_node) > 1
        settled = matters & ((doubtful == 0) | (reach <= radius * _MARGIN))
        self._record(cells.centres, run_cell[settled[run_cell]], run_owner[settled[run_cell]])
        # A piece that is much farther than its owner's nearest is not the nearest anywhere in the cell.
        rivals = far <= np.repeat(least, np.diff(runs, append=len(far))) + 2 * reach[cell]
        keep = rivals & (matters & ~settled)[cell]
        return cells._replace(cell=cell[keep], piece=piece[keep])

    def _record(self, centres: np.ndarray, cell: np.ndarray, owner: np.ndarray) -> None:
        if not len(cell):
            return
        starts = np.flatnonzero(np.diff(cell, prepend=-1))
        ends = np.append(starts[1:], len(cell))
        keys, firsts = np.unique(np.add.reduceat(self._labels[owner], starts), return_index=True)
        for key, first in zip(keys.tolist(), firsts.tolist(), strict=True):
            if key not in self._found:
                lon, lat = centres[cell[starts[first]]].tolist()
                self._found[key] = owner[starts[first] : ends[first]].tolist(), (lon, lat)

    def _quartered(self, cells: _Cells) -> list[_Cells]:
        if not len(cells.cell):
            return []
        kept, cell = np.unique(cells.cell, return_inverse=True)
        corners = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) * cells.side / 4
        quarters = [
            _Cells(cells.centres[kept] + corner, cells.side / 2, cell, cells.piece) for corner in corners
        ]
        if 4 * len(cell) > _PAIRS_AT_A_TIME:
            return quarters
        numbers = np.concatenate([cell + quarter * len(kept) for quarter in range(4)])
        return [
            _Cells(
                np.concatenate([q.centres for q in quarters]),
                cells.side / 2,
                numbers,
                np.tile(cells.piece, 4),
            )
        ]
