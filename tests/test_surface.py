import copy
import json

import pytest
from surface import FROZEN, breaks, surface

RELEASED = json.loads(FROZEN.read_text())


def test_whatever_was_released_still_works():
    assert list(breaks(RELEASED, surface())) == []


@pytest.mark.parametrize(
    ("change", "allowed"),
    [
        (lambda s: s["commands"]["solve"].pop("--seed"), False),
        (lambda s: s["commands"]["solve"]["--objective"]["choices"].remove("km"), False),
        (lambda s: s["commands"]["solve"]["--objective"]["choices"].append("new"), True),
        (lambda s: s["python"].pop("Result.gap"), False),
        (lambda s: s["python"]["solve"].update(seed=[None, "1"]), False),
        (lambda s: s["python"]["solve"].update(method=[2, "'auto'"]), False),
        (lambda s: s["python"]["solve"].update(new=[None, "required"]), False),
        (lambda s: s["python"]["solve"].update(new=[None, "None"]), True),
        (lambda s: s["methods"]["smart"].pop("rounds"), False),
    ],
)
def test_additions_pass_and_changes_fail(change, allowed):
    changed = copy.deepcopy(RELEASED)
    change(changed)
    assert (not list(breaks(RELEASED, changed))) == allowed
