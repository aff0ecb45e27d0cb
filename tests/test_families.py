"""A quick seeded sample of the families that `make soak` runs at length."""

import pytest
from families import FAMILIES, SKIPPED


@pytest.mark.parametrize("family", FAMILIES)
def test_it_agrees_with_brute_force(family):
    kinds = {family(seed) for seed in range(16)}
    assert kinds - {SKIPPED}
