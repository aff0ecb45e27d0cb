"""Links that may not all fail at once. The mixed test checks the answers against brute force."""

from pathlib import Path

import pytest

import survmap
from survmap import Bundle, Domain, Fiber, Link, Node, SurvmapError

FILES = ["--physical", "fibers.csv", "--logical", "links.csv"]


def write(first="bank", second="bank", heading="Diversity group", spare=True):
    """A square of links, two of whose opposite sides share a duct. A third joins its halves."""
    fibers = "ab,A,B,M4\nbc,B,C,\ncd,C,D,M4\nda,D,A,\nac,A,C,\n" + spare * "ab2,A,B,\n"
    Path("fibers.csv").write_text(f"id,from,to,duct\n{fibers}")
    links = f"AB,A,B,ab,{first}\nBC,B,C,bc,\nCD,C,D,cd,{second}\nDA,D,A,da,\nAC,A,C,ac,\n"
    Path("links.csv").write_text(f"id,from,to,route,{heading}\n{links}")


@pytest.mark.parametrize(("cells", "name"), [((), "bank"), (("CD", "", "Diverse from"), "AB and CD")])
def test_the_verdict_names_what_the_links_share_and_solve_parts_them(run, cells, name):
    write(*cells)
    ran = run("verify", *FILES)
    assert ran.exit_code == 1
    assert f"SRLG M4 (A–B, C–D), which takes down every link of the diverse set {name}" in ran.stdout
    assert run("solve", *FILES, "--objective", "changes", "-o", "plan.json").exit_code == 0
    assert run("verify", *FILES, "plan.json").exit_code == 0


def test_the_page_says_what_is_at_risk(run):
    write()
    run("report", *FILES, "-o", "page.html")
    assert "Not survivable today: 1 diverse set can lose every link" in Path("page.html").read_text()


def test_a_set_of_one_link_is_refused(run, spur):
    write(second="")
    assert "the diverse set 'bank' has no second link" in run("verify", *FILES).stderr
    with pytest.raises(SurvmapError, match="two"):
        spur.replace(domains=[Domain("bank", ("l0",), diverse=True)])


def test_links_that_cannot_be_parted_get_a_proof(spur):
    problem = spur.replace(domains=[Domain("bank", ("l3", "l4"), diverse=True)])
    result = survmap.solve(problem)
    assert result.status == "infeasible"
    assert "diverse set bank" in result.certificate.reason
    assert survmap.check_certificate(problem, result.certificate)
    assert survmap.solve(problem, allow_unavoidable=True).survivable


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("is_diverse", [False, True])
def test_a_lone_lease_that_fails_with_its_lag_is_saved_by_moving_the_other_members(method, is_diverse):
    fibers = [Fiber("north", "A", "B"), Fiber("south", "A", "B")]
    waves = [Link(name, "A", "B", route=("north",)) for name in ("one", "two")]
    leases = [Link(name, "A", "B", leased=True) for name in ("lease", "dead")]
    problem = survmap.MappingProblem(
        [Node("A"), Node("B")], fibers, waves + leases, bundles=[Bundle("lag", ("one", "two", "lease"), 2)],
        domains=[Domain("few", ("lease", "dead"), diverse=is_diverse)], down={"links": ["dead"]},
    )  # fmt: skip
    assert not survmap.verify(problem, allow_unavoidable=True).survivable
    result = survmap.solve(problem, method, allow_unavoidable=True)
    assert result.survivable and result.mapping["one"] != result.mapping["two"]
    assert survmap.repair(problem, method=method, allow_unavoidable=True).price == 0
