"""The families of problems with domains once more, with random parts down."""

import domain_families
from domain_truth import with_parts_down


def _with_parts_down(family):
    def run(seed):
        return family(seed, with_parts_down)

    run.__name__ = family.__name__.replace("by_domain", "with_parts_down")
    return run


FAMILIES = [_with_parts_down(family) for family in domain_families.FAMILIES]
