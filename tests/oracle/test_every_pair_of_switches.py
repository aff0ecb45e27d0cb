"""Every two features and settings meet in each kind of answer. `make soak` goes on to triples."""

import pytest

from oracle import checks

KINDS = {
    checks.verdicts: {"survivable", "not survivable"},
    checks.loads: {"ecmp", "te"},
    checks.optima: {
        f"{status} by {method}"
        for status in ("survivable", "infeasible")
        for method in ("auto", "exact", "ilp", "model")
    }
    | {"survivable by heuristic"},
    checks.downtime: {"counted", "sampled"},
    checks.customers: {"some lost", "none lost"},
    checks.orders: {"in order"},
    checks.periods: {"not safe"},
    checks.repairs: {"infeasible", "survivable with 0 new", "survivable with 1 new", "survivable with 2 new"},
    checks.purchases: {"infeasible", *(f"survivable with {count} new" for count in range(3))},
    checks.building_blocks: {"whole", "split already"},
}
"""What each check must have met, so that it cannot pass on easy cases alone."""


ROUNDS = {checks.verdicts: 4, checks.loads: 4, checks.repairs: 1, checks.purchases: 1}
"""Two switches on together need not show a fault at once, so the quick checks go round several times."""


@pytest.mark.parametrize("check", checks.CHECKS)
def test_it_agrees_with_the_oracle(check):
    rounds = [checks.covering(check, size=2, seed=1000 * number) for number in range(ROUNDS.get(check, 2))]
    assert set().union(*rounds) >= KINDS[check]


def test_a_check_that_skips_its_cases_fails():
    with pytest.raises(AssertionError, match="too many cases are skipped"):
        checks.covering(checks.verdicts, size=2, seed=0, judge=lambda *_: checks.SKIPPED)
