import pytest

import survmap
from survmap import Domain, MappingProblem, SurvmapError

RING = [("A", "B"), ("B", "C"), ("C", "A")]
PROBLEM = MappingProblem.from_edges(RING, RING)


@pytest.mark.parametrize(
    ("domains", "message"),
    [
        ([Domain("d", ())], r"domains\[0\] \('d'\): it has no link"),
        ([Domain("d", ("l9",))], r"\('d'\): unknown link 'l9'"),
        ([Domain("d", ("l0",), ("C",))], r"\('d'\): the exit 'C' is none of its routers"),
        ([Domain("d"), Domain("d")], r"domains\[1\] \('d'\): repeated id"),
        ([Domain("d", failures=("doubel",))], r"\('d'\).*double"),
    ],
)
def test_a_fault_names_the_domain(domains, message):
    with pytest.raises(SurvmapError, match=message):
        PROBLEM.replace(domains=domains)


def test_an_older_file_was_free_to_use_the_key():
    content = PROBLEM.to_dict() | {"domains": ["example.org"]}
    assert "domains[0]" in MappingProblem.from_dict(content).caveats[0]
    with pytest.raises(SurvmapError, match=r"domains\[0\]"):
        MappingProblem.from_dict(content | {"version": 4})


def test_a_router_in_no_domain_is_a_caveat():
    result = survmap.solve(PROBLEM.replace(domains=[Domain("pair", ("l0",), ("A", "B"))]))
    assert result.survivable and "C" in result.caveats[0]


def test_generated_slices_share_no_link_and_content_has_its_copies():
    slices = survmap.generate("lattice", nodes=25, routers=6, degree=3, slices=4).domains
    assert len(slices) == 4 and len({link for domain in slices for link in domain.links}) == 4 * 9
    (content,) = survmap.generate("nsfnet", copies=3).domains
    assert content.links is None and len(content.exits) == 3
