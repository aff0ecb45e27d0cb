"""Every refusal says what kind it is, wherever it is raised and however it is passed on."""

import pickle
import re
from pathlib import Path

import pytest

import survmap
from survmap import Reason, SurvmapError

RING = "source,target,km\nA,B,1\nB,C,2\nC,A,3\n"
NEWER = '{"format": "survmap-problem", "version": 99}'


@pytest.mark.parametrize(
    ("reason", "refused"),
    [
        (Reason.CANNOT_READ, lambda write: survmap.load_problem("nowhere.json")),
        (Reason.MALFORMED_FILE, lambda write: survmap.load_problem(write("a.json", '{"nodes": ['))),
        (Reason.NEWER_FORMAT, lambda write: survmap.load_problem(write("a.json", NEWER))),
        (Reason.BAD_VALUE, lambda write: survmap.load_layers(write("a.csv", RING + "A,D,-4\n"))),
        (Reason.AMBIGUOUS, lambda write: survmap.load_layers(write("a.csv", 'from,to,km\nA,B,"1,234"\n'))),
        (Reason.UNKNOWN_NAME, lambda write: survmap.MappingProblem.from_edges([("A", "B")], [("A", "C")])),
        (Reason.MISSING_DATA, lambda write: survmap.traffic(survmap.generate())),
        (Reason.MISMATCH, lambda write: survmap.availability(survmap.generate(), {"other": ["f0"]})),
        (Reason.TOO_LARGE, lambda write: survmap.solve(survmap.generate("lattice"), "ilp")),
        (Reason.BAD_USAGE, lambda write: survmap.solve(survmap.generate(), "guess")),
        (Reason.CANNOT_WRITE, lambda write: survmap.save(survmap.generate(), write("a", "") / "b")),
    ],
)
def test_an_error_has_its_reason(reason, refused, write):
    with pytest.raises(SurvmapError) as caught:
        refused(write)
    assert caught.value.reason is reason
    assert pickle.loads(pickle.dumps(caught.value)).reason is reason


def test_no_error_is_raised_without_a_kind():
    sources = Path(survmap.__file__).parent.rglob("*.py")
    assert not [
        path.name for path in sources if re.search(r"(raise|return) SurvmapError", path.read_text("utf-8"))
    ]
