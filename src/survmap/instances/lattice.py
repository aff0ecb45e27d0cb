"""The paper's f-lattice: a square lattice that has lost a share f of its edges at random."""

import random
from collections import Counter, defaultdict

from survmap.model.errors import BadUsage

_Point = tuple[int, int]
_Face = tuple[int, int, bool] | None
_TRIES = 300


def f_lattice(side: int, f: float, connectivity: int, rng: random.Random) -> list[tuple[int, int]]:
    """Edges over nodes numbered by rows, still 2- or 3-edge-connected. For 3, each corner gets a diagonal."""
    last = side - 1
    grid = [((x, y), (x + 1, y)) for y in range(side) for x in range(last)]
    grid += [((x, y), (x, y + 1)) for y in range(last) for x in range(side)]
    corners = [(x, y) for x in (0, last) for y in (0, last)] if connectivity == 3 else []
    diagonals = [((x, y), (x - 1 if x else 1, y - 1 if y else 1)) for x, y in corners]
    faces = {edge: _faces_beside(edge, last, corners) for edge in grid + diagonals}
    wanted = int(f * len(grid) + 1e-9)
    for _ in range(max(3, min(_TRIES, 100_000 // len(grid)))):
        dual = _Dual(list(faces.values()))
        removed: set[tuple[_Point, _Point]] = set()
        for edge in rng.sample(grid, len(grid)):
            if len(removed) < wanted and dual.merge(*faces[edge], connectivity):
                removed.add(edge)
        if len(removed) == wanted:
            kept = [edge for edge in faces if edge not in removed]
            return sorted((ay * side + ax, by * side + bx) for (ax, ay), (bx, by) in kept)
    raise BadUsage(
        f"no {connectivity}-edge-connected lattice of {side**2} nodes was found at f = {f}: lower f"
    )


def _faces_beside(edge: tuple[_Point, _Point], last: int, corners: list[_Point]) -> tuple[_Face, _Face]:
    """A face is a cell, or half of a corner's cell; None is the outside."""
    (ax, ay), (bx, by) = edge

    def face(offset: float) -> _Face:
        x, y = (ax + bx) / 2 + offset * (ay - by), (ay + by) / 2 + offset * (bx - ax)
        if not (0 < x < last and 0 < y < last):
            return None
        return int(x), int(y), any(1 > abs(x - cx) > abs(y - cy) for cx, cy in corners)

    return face(0.1), face(-0.1)


class _Dual:
    """Removing an edge merges its two faces. A cut of k edges is a ring of k faces, so the test is local."""

    def __init__(self, borders: list[tuple[_Face, _Face]]) -> None:
        self._merged_into: dict[_Face, _Face] = {}
        self._borders: dict[_Face, Counter[_Face]] = defaultdict(Counter)
        for a, b in borders:
            self._borders[a][b] += 1
            self._borders[b][a] += 1

    def merge(self, a: _Face, b: _Face, connectivity: int) -> bool:
        small, large = sorted((self._find(a), self._find(b)), key=lambda face: len(self._borders[face]))
        borders = self._borders
        if borders[small][large] > 1 or (
            connectivity == 3 and any(n in borders[large] for n in borders[small])
        ):
            return False
        self._merged_into[small] = large
        for neighbour, edges in borders.pop(small).items():
            borders[neighbour].pop(small)
            if neighbour != large:
                borders[large][neighbour] += edges
                borders[neighbour][large] += edges
        return True

    def _find(self, face: _Face) -> _Face:
        while face in self._merged_into:
            face = self._merged_into[face]
        return face
