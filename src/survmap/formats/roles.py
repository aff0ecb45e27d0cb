"""Every role that a column can have. A plain amount needs no more than its entry here, and its field."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import add, mul
from typing import Any

from survmap.formats.values import units
from survmap.formats.values.units import Quantity
from survmap.model.errors import BadUsage, shown, suggestion

KINDS = ("fibers", "links", "routes", "sites", "routers", "risks", "demands", "candidates")
"""What the rows of a table are."""
FIBERS, LINKS, ROUTES, SITES, ROUTERS, RISKS, DEMANDS, CANDIDATES = KINDS

_EDGES = (FIBERS, LINKS)
_WITH_ENDS = (*_EDGES, RISKS, DEMANDS)
_WITH_STATUS = (*_EDGES, SITES, ROUTERS, DEMANDS)
_FALLIBLE = (*_EDGES, SITES, ROUTERS, RISKS)

Combine = Callable[[Any, Any], Any]


@dataclass(frozen=True)
class Role:
    """The rules of an amount each combine two values."""

    name: str
    on: tuple[str, ...]
    quantity: Quantity | None = None
    field: str = ""
    """The field of a fiber or a link that holds it."""
    read: Combine | None = None
    """The field's value so far, and a cell's. Without this rule, the role has code of its own."""
    worse: Combine | None = None
    """Two rows for one thing, such as its two directions."""
    in_series: Combine | None = None
    when_split: Combine | None = None
    """The whole's value, and a part's share of its length."""

    def suits(self, kind: str | None) -> bool:
        """A candidate is a link."""
        return kind in self.on or (kind == CANDIDATES and LINKS in self.on)


def _either(choose: Combine) -> Combine:
    return lambda a, b: b if a is None else a if b is None else choose(a, b)


def _both(combine: Combine) -> Combine:
    return lambda a, b: None if a is None or b is None else round(combine(a, b), 9)


lower, higher = _either(min), _either(max)


def _share_of_km(km: float, share: float) -> float:
    return round(km * share, 3)


def _share_of_downtime(unavailability: float, share: float) -> float:
    return float(1 - (1 - unavailability) ** share)


def _taken_off(channels: int | None, used: int | None) -> int | None:
    return channels and max(channels - (used or 0), 0)


_TABLE = [
    Role("source", (*_WITH_ENDS, ROUTES)),
    Role("target", (*_WITH_ENDS, ROUTES)),
    Role("id", KINDS),
    Role("name", KINDS),
    Role("unit", _WITH_ENDS),
    # Fibers.
    Role("length", (FIBERS, RISKS), units.LENGTH, "length_km", None, higher, _both(add), _share_of_km),
    Role("channels", (FIBERS,), units.CHANNELS, "channels", lower, lower, lower),
    Role("channels_used", (FIBERS,), units.CHANNELS, "channels", _taken_off),
    Role("price", (FIBERS, CANDIDATES), units.PRICE, "price", higher, higher, _both(add), mul),
    Role("cable", (FIBERS, RISKS)),
    # Links.
    Role("source_site", (LINKS, DEMANDS)),
    Role("target_site", (LINKS, DEMANDS)),
    Role("reach", (LINKS,), units.REACH, "max_km", lower, lower, lower),
    Role("slots", (LINKS,), units.SLOTS, "slots", higher, higher, higher),
    Role("delay", (LINKS,), units.DELAY, "delay_ms", None, higher, _both(add)),
    Role("capacity", (LINKS,), units.RATE, "capacity_gbps", None, lower, lower),
    Role("port_capacity", (LINKS,), units.RATE),
    Role("metric", (LINKS,), units.METRIC),
    Role("return_metric", (LINKS,), units.METRIC),
    *(Role(name, (LINKS, ROUTES)) for name in ("route", "return_route", "backup_route")),
    *(Role(name, (LINKS,)) for name in ("via", "pinned")),
    *(Role(name, (LINKS,)) for name in ("leased", "owned", "ownership", "bundle", "protection")),
    Role("min_links", (LINKS,), None, "min_links", None, higher, higher),
    Role("members", (LINKS, DEMANDS)),
    Role("wavelengths", (LINKS,)),
    Role("hop", (*_EDGES, ROUTES)),
    Role("domain", (LINKS,)),
    Role("diverse", (LINKS,)),
    Role("area", (LINKS,)),
    # Demands.
    Role("traffic", (DEMANDS,), units.RATE),
    Role("return_traffic", (DEMANDS,), units.RATE),
    Role("both_ways", (DEMANDS,)),
    Role("time", (DEMANDS,)),
    Role("max_delay", (DEMANDS,), units.DELAY),
    Role("min_availability", (DEMANDS,), units.SHARE),
    # Risks and rates.
    *(Role(name, _FALLIBLE) for name in ("srlg", "duct", "in_group")),
    Role("shares_with", _EDGES),
    Role("fiber", (RISKS,)),
    Role("link", (RISKS,)),
    Role("unavailability", _FALLIBLE, units.SHARE, "unavailability", None, higher, None, _share_of_downtime),
    Role("availability", _FALLIBLE, units.SHARE),
    Role("mtbf", _FALLIBLE, units.TIME),
    Role("mttr", _FALLIBLE, units.TIME),
    *(Role(name, _WITH_STATUS) for name in ("status", "up", "retired", "label")),
    # Sites and routers.
    Role("node", (SITES, ROUTERS, RISKS)),
    Role("router", (ROUTERS, RISKS)),
    Role("exit", (SITES, ROUTERS)),
    Role("overload", (SITES, ROUTERS)),
    *(Role(name, (SITES,)) for name in ("city", "internal", "roadm", "transceiver")),
    *(Role(name, (SITES,), units.COORDINATE) for name in ("lon", "lat", "x", "y", "pos")),
    *(
        Role(f"{end}_{axis}", _EDGES, units.COORDINATE)
        for end in ("source", "target")
        for axis in ("lon", "lat")
    ),
    # What is not read.
    *(Role(name, KINDS) for name in ("remark", "ignore", "unknown")),
]
ROLES = {role.name: role for role in _TABLE}
AMOUNTS = [role for role in _TABLE if role.field]

_SYNONYMS = {
    "km": "length",
    "lag": "bundle",
    "gbps": "traffic",
    "demand": "traffic",
    "max_km": "reach",
    "site": "node",
    "customer": "name",
    "max_ms": "max_delay",
    "delay_ms": "delay",
    "risk": "srlg",
    "from": "source",
    "to": "target",
}


def role_named(word: str, kind: str | None = None) -> str:
    """With a `kind`, only a role that such a table can have."""
    name = _SYNONYMS.get(word.strip().lower(), word.strip().lower())
    valid = [role.name for role in _TABLE if kind is None or role.suits(kind)]
    if name in valid:
        return name
    fault = f"a table of {kind} has no role {shown(word)}" if name in ROLES else f"unknown role {shown(word)}"
    raise BadUsage(f"{fault}{suggestion(name, valid)}: use {', '.join(valid)}")
