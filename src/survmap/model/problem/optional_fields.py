"""The fields that the first release ignored. One that cannot be read stops only the work that needs it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from survmap.model.problem.elements import Fiber, Link, Node, Srlg
from survmap.model.problem.values import (
    as_flag,
    as_geometry,
    as_latitude,
    as_longitude,
    as_name,
    as_names,
    as_number,
    as_positive,
    as_share,
    as_two_names,
)

STRUCTURE = "structure"
"""The purpose of what every answer rests on."""


def is_set(value: object) -> bool:
    return value is not None and value is not False and value != ()


def checked_later(part: Any, kind: type) -> dict[str, Any]:
    values = ((name, later.check, getattr(part, name)) for name, later in LATER_FIELDS[kind].items())
    return {name: check(value, name) for name, check, value in values if is_set(value)}


class LaterField(NamedTuple):
    """`purpose` names the work that needs the field, and `version` is that of a file which has it."""

    purpose: str
    check: Callable[[Any, str], Any]
    version: int = 2


LATER_FIELDS: dict[type, dict[str, LaterField]] = {
    Node: {"unavailability": LaterField("availability", as_share)},
    Fiber: {
        "gnpy": LaterField("export", as_two_names, version=1),
        "unavailability": LaterField("availability", as_share),
        "geometry": LaterField("map", as_geometry),
        "price": LaterField("price", as_number, version=3),
    },
    Link: {
        "capacity_gbps": LaterField("traffic", as_positive),
        "metric": LaterField("traffic", as_positive),
        "return_metric": LaterField("traffic", as_positive, version=3),
        "leased": LaterField(STRUCTURE, as_flag, version=3),
        "unavailability": LaterField("availability", as_share, version=3),
    },
    Srlg: {
        "unavailability": LaterField("availability", as_share),
        "length_km": LaterField("availability", as_number),
        "kind": LaterField("map", as_name),
        "lon": LaterField("map", as_longitude),
        "lat": LaterField("map", as_latitude),
        "radius_km": LaterField("map", as_positive),
        "links": LaterField("span", as_names, version=3),
        "routers": LaterField("span", as_names, version=3),
    },
}
