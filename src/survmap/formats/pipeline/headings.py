"""The usual names of table columns and graph attributes, and what each stands for."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from survmap.formats.pipeline.topology import Edge, Site, as_number, as_position, folded
from survmap.model.errors import SurvmapError, shown

KM_IN = {"km": 1.0, "m": 0.001, "miles": 1.609344}
"""The roles of length columns."""

_PLACE = "(node|site|router|city|end|endpoint|location|pop|roadm|point)"
_LENGTH = "(fib(er|re)|span|link|route)?(length|distance|dist|len)(in)?"
_PATTERNS = {
    "source": rf"(source|src|from|origin|start|a){_PLACE}?(id|name)?|{_PLACE}(a|1|from)|u",
    "target": rf"(target|tgt|dst|dest|destination|to|end|b|z){_PLACE}?(id|name)?|{_PLACE}(b|z|2|to)|v",
    "km": rf"{_LENGTH}|({_LENGTH})?(kms?|kilomet(er|re)s)",
    "m": rf"({_LENGTH})m|({_LENGTH})?met(er|re)s",
    "miles": rf"({_LENGTH})mi|({_LENGTH})?miles",
    "channels": "(max|num|numberof)?(channels|wavelengths|lambdas)",
    "max_km": "(max(imum)?(length|distance|reach)?|reach)(in)?km|max(imum)?(length|distance|reach)|reach",
    "route": "(current|todays?)?(route|path)(today)?",
    "pinned": "pinned|pin|fixed|locked",
    "srlg": "(srlg|srg|duct|conduit|(shared)?risk(link)?group)s?(ids?|names?)?",
    "group": "group(id|name)?",
    "id": "id",
    "name": "name|label",
    "fiber": "fib(er|re)s?(ids?|names?)?|members?",
    "link": "(ip)?(link|edge|circuit|cable|span)s?(ids?|names?)?",
    "router": "(router|alias|logical)(id|name)?",
    "node": "(node|site|city|physical)s?(ids?|names?)?",
    "lon": "lon|lng|long|longitude",
    "lat": "lat|latitude",
}
_YES, _NO = {"1", "true", "yes", "y", "x", "pinned"}, {"", "0", "false", "no", "n", "-"}


@lru_cache(maxsize=1024)
def role_of(heading: str) -> str | None:
    plain = re.sub(r"[\W_]+", "", folded(heading[:100]))
    return next((role for role, pattern in _PATTERNS.items() if re.fullmatch(pattern, plain)), None)


def by_role(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """The attributes that have a role and a value. Of two with one role, the first counts."""
    roles: dict[str, Any] = {}
    for name, value in attributes.items():
        if (role := role_of(name)) and value not in (None, "") and value == value:  # NaN is missing.
            roles.setdefault(role, value)
    return roles


def as_text(value: object) -> str:
    """A name, which a spreadsheet or a graph file may have stored as a number."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else " ".join(str(value).split())


def split_list(value: object) -> list[str]:
    parts = (
        value
        if isinstance(value, list)
        else re.split(r"[;|,\n]", value)
        if isinstance(value, str)
        else [value]
    )
    return [text for text in map(as_text, parts) if text not in ("", "-")]


def edge_from(source: str, target: str, roles: Mapping[str, Any], place: str) -> Edge:
    edge = Edge(source, target, place, as_text(roles.get("id")) or None)
    for role, km_in_unit in KM_IN.items():
        if edge.km is None and (length := _amount(roles.get(role), "length", place)) is not None:
            edge.km = round(length * km_in_unit, 9)
    edge.channels = _amount(roles.get("channels"), "number of channels", place)
    edge.max_km = _amount(roles.get("max_km"), "reach", place)
    route = roles.get("route")
    edge.route = split_list(route) if isinstance(route, list) else as_text(route) or None
    edge.srlgs = tuple(split_list(roles.get("srlg")))
    pinned = as_text(roles.get("pinned")).lower()
    if pinned not in _YES | _NO:
        raise SurvmapError(f"{place}: pinned must be yes or no, not {shown(pinned)}")
    edge.pinned = pinned in _YES
    return edge


def site_from(key: str, attributes: Mapping[str, Any], place: str) -> tuple[Site, bool]:
    """A graph file's node, and whether its position is stated to be in degrees."""
    roles = by_role(attributes)
    name = as_text(roles.get("name") or roles.get("node"))
    site = Site(key, name if name not in ("", "None", "?") else None)
    site.external = as_text(attributes.get("Internal")).lower() in ("0", "false")
    site.position = as_position(roles.get("lon"), roles.get("lat"), place)
    if site.position:
        return site, True
    pair = attributes.get("pos")
    x, y = pair if isinstance(pair, list) and len(pair) == 2 else (attributes.get("x"), attributes.get("y"))
    site.position = as_position(x, y, place)
    return site, False


def _amount(value: object, what: str, place: str) -> float | None:
    amount = as_number(value, f"{place}: the {what}")
    if amount is not None and amount < 0:
        raise SurvmapError(f"{place}: the {what} is negative: {amount:g}")
    return amount
