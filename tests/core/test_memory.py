"""The collector is paused during a solve, so what holds a cycle piles up in a loop of solves."""

import gc

import pytest

import survmap
from survmap.core.network import Network
from survmap.model.collector import collector_paused


def networks_alive():
    return sum(type(each) is Network for each in gc.get_objects())


@pytest.mark.parametrize("method", ["auto", "exact", "smart", "tabu97"])
def test_a_network_is_freed_without_the_collector(method):
    problem = survmap.generate("nsfnet")
    survmap.solve(problem, method)  # Loading a kernel leaves tracebacks behind.
    with collector_paused():
        before = networks_alive()
        survmap.verify(problem, survmap.solve(problem, method))
        assert networks_alive() == before
