"""The fields that only some work needs. One that cannot be read stops only that work."""

from collections.abc import Callable
from typing import Any, NamedTuple

from survmap.model.problem.elements import Demand, Fiber, Link, Node, Srlg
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
    as_slots,
    as_two_names,
)

STRUCTURE = "structure"
"""The purpose of what every answer rests on."""
FOR_DEMANDS = "demands"
"""That of delays and promises."""


def is_set(value: object) -> bool:
    return value is not None and value is not False and value != ()


def checked_optional(part: Any, kind: type) -> dict[str, Any]:
    values = ((name, optional.check, getattr(part, name)) for name, optional in OPTIONAL_FIELDS[kind].items())
    return {name: check(value, name) for name, check, value in values if is_set(value)}


class OptionalField(NamedTuple):
    """`purpose` names the work that needs the field, and `version` is that of a file which has it."""

    purpose: str
    check: Callable[[Any, str], Any]
    version: int = 2


OPTIONAL_FIELDS: dict[type, dict[str, OptionalField]] = {
    Node: {"unavailability": OptionalField("availability", as_share)},
    Fiber: {
        "gnpy": OptionalField("export", as_two_names, version=1),
        "unavailability": OptionalField("availability", as_share),
        "geometry": OptionalField("map", as_geometry),
        "price": OptionalField("price", as_number, version=3),
    },
    Link: {
        "capacity_gbps": OptionalField("traffic", as_positive),
        "metric": OptionalField("traffic", as_positive),
        "return_metric": OptionalField("traffic", as_positive, version=3),
        "leased": OptionalField(STRUCTURE, as_flag, version=3),
        "unavailability": OptionalField("availability", as_share, version=3),
        "slots": OptionalField("slots", as_slots, version=5),
        "delay_ms": OptionalField(FOR_DEMANDS, as_number, version=5),
    },
    Demand: {
        "id": OptionalField(FOR_DEMANDS, as_name, version=5),
        "max_ms": OptionalField(FOR_DEMANDS, as_number, version=5),
        "min_availability": OptionalField(FOR_DEMANDS, as_share, version=5),
    },
    Srlg: {
        "unavailability": OptionalField("availability", as_share),
        "length_km": OptionalField("availability", as_number),
        "kind": OptionalField("map", as_name),
        "lon": OptionalField("map", as_longitude),
        "lat": OptionalField("map", as_latitude),
        "radius_km": OptionalField("map", as_positive),
        "links": OptionalField("span", as_names, version=3),
        "routers": OptionalField("span", as_names, version=3),
    },
}
