"""Capacities as network people write them: OTU4, STM-64, 100G x 2, or 100G + 10G."""

import re

_OTN_GBPS = {"0": 1.25, "1": 2.5, "2": 10, "2e": 10, "3": 40, "4": 100}  # The client's rate, not the line's.
_OC_1_GBPS = 0.05184
_NAMED_GBPS = {
    "t1|ds1": 0.001544,
    "e1": 0.002048,
    "e3": 0.034368,
    "t3|ds3": 0.044736,
    "fe|fastethernet": 0.1,
    "ge|gbe|gige|gigabitethernet": 1,
    "ten(gige|gigabitethernet)": 10,
    "forty(gige|gigabitethernet)": 40,
    "hundred(gige|gigabitethernet)": 100,
    "fourhundred(gige|gigabitethernet)": 400,
}
_BUNDLE_WORD = re.compile(r"(?i)\b(lag|lacp|bundle|waves?|wavelengths?|links?|ports?)\b:?")
_TIMES = r"\s*[x×*]\s*"


def named_gbps(text: str) -> float | None:
    name = re.sub(r"[\s_-]", "", text.lower())
    if found := re.fullmatch(r"o[td]u(0|1|2e?|3|4)", name):
        return _OTN_GBPS[found[1]]
    if found := re.fullmatch(r"o[td]uc(\d\d?)", name):
        return 100 * int(found[1])
    if found := re.fullmatch(r"(stm|oc|sts)(\d{1,3})c?", name):
        return round(int(found[2]) * _OC_1_GBPS * (3 if found[1] == "stm" else 1), 6)
    if found := re.fullmatch(r"(\d{1,4})(gbase\w*|g?zr\+?|ge?[lesdf]r\d?)", name):
        return int(found[1])
    return next((gbps for pattern, gbps in _NAMED_GBPS.items() if re.fullmatch(pattern, name)), None)


def terms(text: str) -> list[tuple[int, str]]:
    """How many of what rate: "2 x 100G + 10G" gives (2, "100G") and (1, "10G").

    A total may be followed by its parts in brackets, which are then passed over.
    """
    total = re.sub(r"(?<=\S)\s*\([^()]*\)$", "", _BUNDLE_WORD.sub("", text).strip()).strip("() ")
    found = []
    for term in re.split(r"(?<![\d.][eE])(?<=\S)\s*\+\s*(?=\S)|(?<=\D[eE])\s*\+\s*", total):
        if before := re.fullmatch(rf"(?i)(\d{{1,4}}){_TIMES}(\w.*)", term):
            found.append((int(before[1]), before[2]))
        elif after := re.fullmatch(rf"(?i)(\w.*?){_TIMES}(\d{{1,4}})", term):
            found.append((int(after[2]), after[1]))
        else:
            found.append((1, term))
    return found


def count_in(cell: object) -> int:
    """How many wavelengths or ports a capacity is made of."""
    return sum(count for count, _ in terms(cell)) if isinstance(cell, str) and not cell.isdecimal() else 1
