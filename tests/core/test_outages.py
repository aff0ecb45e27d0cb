"""What a failure takes down is said in one place. The index by link and the kernels' arrays agree."""

import pytest
from oracle import Oracle, any_routes, failure_of, some_switches, tiny_problem

from survmap.core import verifier
from survmap.core.failures.outages import Outages
from survmap.core.failures.table import NOTHING_FAILED, FailureTable
from survmap.core.network import Network
from survmap.model.problem.down import Down


@pytest.mark.parametrize("seed", range(40))
def test_every_form_of_an_outage_is_the_oracles(seed):
    problem = tiny_problem(seed, *some_switches(seed)).replace(bundles=())
    network, named = Network(problem), any_routes(problem, seed)
    table, routes = FailureTable(network, problem.failures), list(map(network.numbered, named.values()))
    outages, oracle = Outages(table, routes), Oracle(problem)
    pairs = list(table.sets.every(3))
    for failure in [NOTHING_FAILED, *range(table.listed), *pairs]:
        outage = outages.after(failure)
        state = oracle.state(failure_of(verifier.failure_of(table, failure)), named)
        assert set(network.router_names(outage.routers)) == state.routers
        assert {problem.links[link].id for link in outage.links} == state.links

    for failure in range(table.listed):
        dark, taken, routers = (
            set(table.flat[n + 1][table.flat[n][failure] : table.flat[n][failure + 1]]) for n in (0, 2, 4)
        )
        outage = outages.after(failure)
        by_kernel = taken.union(link for link, route in enumerate(routes) if not dark.isdisjoint(route))
        by_index = {link for link, route in enumerate(routes) if failure in table.hits(link, route)}
        assert by_kernel == by_index == set(outage.links) and routers == set(outage.routers)


def test_a_network_with_other_parts_down_keeps_nothing_of_what_was_down_before(spur):
    def state(network):
        return network.baseline, network.stranded, [network.choices(k).plant.barred for k in range(5)]

    down, whole = Down(fibers=(spur.fibers[3].id,)), Network(spur)
    before = state(whole)
    cut = whole.with_down(down)
    assert state(cut) == state(Network(spur.replace(down=down)))
    assert cut.stranded == {3, 4}
    assert state(cut.with_down(Down())) == state(whole) == before
