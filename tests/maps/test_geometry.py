"""Planted trenches anywhere on the globe, and disasters against sampled disks."""

import random
from itertools import pairwise

import numpy as np
import pytest
from pyproj import Geod

import survmap
from survmap import Fiber, Node
from survmap.maps.groups import with_disasters
from survmap.maps.trenches import trenches

GLOBE = Geod(a=6371000, b=6371000)
ORIGINS = [(8, 50), (179.97, -17), (-179.99, 66), (25, 84), (0, 89.97), (-70, -55)]


def drawn(origin, turn, *points):
    """Kilometres east and north of the origin, turned, as degrees."""
    east, north = np.array(points, float).T
    start = (np.full(len(east), degrees, float) for degrees in origin)
    lon, lat, _ = GLOBE.fwd(*start, np.degrees(np.arctan2(east, north)) + turn, np.hypot(east, north) * 1000)
    return tuple(zip(lon.tolist(), lat.tolist(), strict=True))


@pytest.mark.parametrize("origin", ORIGINS)
@pytest.mark.parametrize("seed", range(3))
def test_planted_trenches(origin, seed):
    rng = random.Random(seed)
    first, second, gap = rng.uniform(1.3, 4), rng.uniform(1.3, 4), rng.uniform(0, 0.045)
    lines = [
        [(x, 0) for x in (-20, *sorted(rng.uniform(-20, 20) for _ in range(rng.choice([0, 200]))), 20)],
        [(-9, 5), (-9, gap), (first - 9, gap), (first - 9, 5)],  # With the first line,
        [(2 + second, -5), (2 + second, -gap), (2, -gap), (2, -5)],  # and so is this one, elsewhere.
        [(-19, 0.06), (-12, 0.06)],  # Too far.
        [(10, 3), (10, 0.01), (10.7, 0.01), (10.7, 3)],  # Too short.
        [(15, -4), (15, 4)],  # It only crosses.
    ]
    turn = rng.uniform(0, 360)
    found = dict(trenches([drawn(origin, turn, *line) for line in lines], 0.05))
    assert found == {(0, 1): pytest.approx(first, abs=0.11), (0, 2): pytest.approx(second, abs=0.11)}


def test_three_in_one_trench_and_two_that_go_on():
    lines = [[(0, 0), (9, 0)], [(0, 0.02), (9, 0.02)], [(0, -0.02), (3, -0.02), (3, -5)]]
    found = dict(trenches([drawn((8, 50), 0, *line) for line in lines], 0.05))
    assert found == {(0, 1): pytest.approx(9, abs=0.1), (0, 1, 2): pytest.approx(3, abs=0.1)}


def test_lines_parted_at_frequent_sites_still_share_their_trench():
    pieces = [drawn((8, 50), 0, (x, y), (x + 0.6, y)) for y in (0, 0.02) for x in (0, 0.6, 1.2)]
    assert trenches(pieces, 0.05) == []
    assert sorted(dict(trenches(pieces, 0.05, "aaabbb"))) == [(0, 3), (1, 4), (2, 5)]


@pytest.mark.parametrize("origin", ORIGINS)
def test_disasters_cover_every_disk_and_no_more(origin):
    rng, radius = random.Random(str(origin)), 6
    spots = [(rng.uniform(-25, 25), rng.uniform(-25, 25)) for _ in range(7)]
    nodes = [Node(f"n{n}", *position) for n, position in enumerate(drawn(origin, 0, *spots))]
    fibers, glass = [], []
    for number in range(10):
        a, b = rng.sample(range(7), 2)
        course = drawn(origin, 0, spots[a], *[(rng.uniform(-25, 25), 0)] * (number % 2), spots[b])
        fibers.append(Fiber(f"f{number}", f"n{a}", f"n{b}", geometry=course if number % 2 else None))
        for start, end in pairwise(course):
            glass += [(f"f{number}", *point) for point in (start, *GLOBE.npts(*start, *end, 150), end)]
    names, lon, lat = map(np.array, zip(*glass, *((n.id, n.lon, n.lat) for n in nodes), strict=True))

    def struck(x, y, km):
        return set(names[GLOBE.inv(np.full(len(lon), x), np.full(len(lon), y), lon, lat)[2] <= km * 1000])

    groups = with_disasters([], nodes, fibers, radius)
    for group in groups:
        assert {*group.fibers, *group.nodes} <= struck(group.lon, group.lat, radius * 1.03)
        assert [
            other for other in groups if other.nodes == group.nodes and {*group.fibers} <= {*other.fibers}
        ] == [group]
    for centre in drawn(origin, 0, *((rng.uniform(-30, 30), rng.uniform(-30, 30)) for _ in range(200))):
        if len(taken := struck(*centre, radius)) > 1:
            near = struck(*centre, radius * 1.05)
            assert any(taken <= {*g.fibers, *g.nodes} and {*g.nodes} <= near for g in groups)


def test_disasters_need_positions_and_a_radius():
    with pytest.raises(survmap.SurvmapError, match="no position for 21 nodes"):
        survmap.load_layers("arpa2", disasters=10)
    with pytest.raises(survmap.SurvmapError, match="radius must be from"):
        survmap.load_layers("nsfnet", disasters=0)
    assert "not drawn runs straight: 21 fibers" in str(survmap.load_layers("nsfnet", disasters=99).account)
