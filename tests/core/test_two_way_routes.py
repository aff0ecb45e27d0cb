"""A link whose directions take different fibers is down when either is."""

import pytest

import survmap

PLANT = "id,from,to\nf1,A,B\nf2,B,C\nf3,C,A\n"
LINKS = "id,from,to,route,pinned\nab,A,B,f1,{}\nba,B,A,f2;f3\nbc,B,C,f2\ncb,C,B,f2\nca,C,A,f3\nac,A,C,f3\n"


@pytest.fixture
def problem(write):
    return lambda pinned: survmap.load_layers(write("p.csv", PLANT), write("l.csv", LINKS.format(pinned)))


def test_today_both_ways_count_and_are_stored(problem):
    stored = survmap.MappingProblem.from_dict(problem("no").to_dict())
    assert (stored.links[0].route, stored.links[0].return_route) == (("f1",), ("f3", "f2"))
    assert [violation.fibers for violation in survmap.verify(stored).violations] == [("f2",), ("f3",)]


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_putting_both_ways_on_one_route_is_a_move(method, problem):
    result = survmap.solve(problem("no"), method, objective="changes")
    assert (result.status, result.moves, result.cost, result.lower_bound) == ("survivable", ("ab",), 1, 1)


def test_a_pin_holds_the_way_back_too(problem):
    result = survmap.solve(problem("yes"))
    assert result.status == "unknown" and "ab is pinned to another way back" in result.note
