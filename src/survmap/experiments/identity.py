"""What tells one campaign's problems from any others."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from itertools import product
from typing import Any

from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.optional_fields import OPTIONAL_FIELDS, STRUCTURE

Content = dict[str, Any]


class Identity:
    """`purposes` name the optional data that the runs read, such as "traffic"."""

    def __init__(self, problems: Mapping[str, MappingProblem], purposes: tuple[str, ...]) -> None:
        self._problems = problems
        self._purposes = purposes
        self.digest = self._digest(self._canonical)

    def matches(self, stored: str) -> bool:
        return stored == self.digest or stored in self._released_digests()

    def _digest(self, spell: Callable[[Content], Content]) -> str:
        digest = hashlib.sha256()
        for name in sorted(self._problems):
            content = spell(self._problems[name].to_dict())
            digest.update(json.dumps([name, content], sort_keys=True).encode())
        return digest.hexdigest()

    def _canonical(self, content: Content) -> Content:
        """Only what the runs read, with every number as a float, so that 1121 and 1121.0 are the same."""
        _drop_unread(content, self._purposes)
        del content["version"]
        return json.loads(json.dumps(content), parse_int=float)

    def _released_digests(self) -> Iterator[str]:
        """Two releases stored a digest of the JSON text, which depends on their keys and spelling."""
        spellings = self._first_release, self._second_release, _whole
        for spell, lengths in product(spellings, (None, int, float)):
            yield self._digest(lambda content: _respelt(spell(content), lengths))  # noqa: B023

    def _first_release(self, content: Content) -> Content:
        for link in content["links"]:
            link.pop("return_route", None)
        return self._second_release(content)

    def _second_release(self, content: Content) -> Content:
        _drop_unread(content, self._purposes)
        return content | {"version": 1}


def _drop_unread(content: Content, purposes: tuple[str, ...]) -> None:
    content.pop("added", None)
    content.pop("caveats", None)
    if "traffic" not in purposes:
        content.pop("demands", None)
    for kind, fields in OPTIONAL_FIELDS.items():
        unread = [
            name
            for name, optional in fields.items()
            if optional.purpose not in (STRUCTURE, "span", "slots", *purposes)
        ]
        for record, name in product(content.get(f"{kind.__name__.lower()}s", ()), unread):
            record.pop(name, None)


def _whole(content: Content) -> Content:
    """As the second release took a problem for traffic or downtime: with every key that it knew."""
    _drop_unread(content, ("traffic", "availability", "map", "export"))
    return content | {"version": min(content["version"], 2)}


def _respelt(content: Content, kind: type | None) -> Content:
    """With each whole length as this kind of number."""
    for fiber in content["fibers"]:
        if kind is not None and "length_km" in fiber and fiber["length_km"] % 1 == 0:
            fiber["length_km"] = kind(fiber["length_km"])
    return content
