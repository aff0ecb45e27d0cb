"""The rules that the parts of a problem obey. Each check returns its part in normal form."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import fields
from numbers import Integral, Real
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from survmap.model.elements import Demand, Fiber, Link, Node, Srlg
from survmap.model.errors import (
    BadUsage,
    BadValue,
    MissingData,
    SurvmapError,
    UnknownName,
    located,
    shown,
    suggestion,
)
from survmap.model.import_log import Account

FAILURE_MODELS = ("link", "span", "node", "double")
LARGEST_NUMBER = 1e9

_NODE_FIELDS = [field.name for field in fields(Node)][1:]
_NODE_DETAILS = attrgetter(*_NODE_FIELDS)

Part = TypeVar("Part", Node, Fiber, Link, Srlg)

_OTHER_NAMES = {"fiber": "link", "fibre": "link", "srlg": "span"}


def failure_models(models: str | Iterable[str]) -> tuple[str, ...]:
    """Names of failure models in their standard order; 'span,node' is accepted too."""
    names = models.split(",") if isinstance(models, str) else list(models)
    names = [name.strip().lower() if isinstance(name, str) else name for name in names]
    names = [_OTHER_NAMES.get(name, name) if isinstance(name, str) else name for name in names]
    for name in names:
        if name not in FAILURE_MODELS:
            raise BadUsage(
                f"unknown failure model {shown(name)}: use link (or fiber), span (or srlg), node, double"
            )
    return tuple(model for model in FAILURE_MODELS if model in names) or ("link",)


def checked_parts(parts: Iterable[Part], kind: type[Part], check: Callable[[Part], Part]) -> dict[str, Part]:
    """Check each part, and index them by id."""
    noun = kind.__name__.lower()
    by_id: dict[str, Part] = {}
    for position, part in enumerate(parts):
        if not isinstance(part, kind):
            raise BadValue(f"{noun}s[{position}]: expected a survmap.{kind.__name__}, not {shown(part)}")
        try:
            part = check(part)
            if part.id in by_id:
                raise BadValue(f"repeated id: an earlier {noun} has it too")
        except SurvmapError as error:
            raise error.reworded(f"{noun}s[{position}] ({shown(part.id)}): {error}") from None
        by_id[part.id] = part
    return by_id


def checked_node(node: Node) -> Node:
    if type(node.id) is str and node.id and _NODE_DETAILS(node).count(None) == len(_NODE_FIELDS):
        return node
    if (node.lon is None) != (node.lat is None) or (node.x is None) != (node.y is None):
        raise MissingData("a position needs both of its coordinates")
    return Node(
        as_name(node.id, "id"),
        _number(node.lon, "lon", -360, 360),
        _number(node.lat, "lat", -90, 90),
        _number(node.x, "x", -LARGEST_NUMBER),
        _number(node.y, "y", -LARGEST_NUMBER),
        None if node.roadm is None else as_name(node.roadm, "roadm"),
        None if node.transceiver is None else as_name(node.transceiver, "transceiver"),
        **_later(node, Node),
    )


def checked_fiber(fiber: Fiber, nodes: Collection[str]) -> Fiber:
    if _is_plain(fiber, nodes):
        return fiber
    channels = _number(fiber.channels, "channels")
    if channels is not None and channels != int(channels):
        raise BadValue(f"channels must be a whole number, not {shown(channels)}")
    return Fiber(
        as_name(fiber.id, "id"),
        *_ends(fiber, nodes),
        _number(fiber.length_km, "length_km"),
        None if channels is None else int(channels),
        **_later(fiber, Fiber),
    )


def _is_plain(fiber: Fiber, nodes: Collection[str]) -> bool:
    """The quick test that nearly every fiber of a large plant passes."""
    source, target, km, channels = fiber.source, fiber.target, fiber.length_km, fiber.channels
    return (
        type(fiber.id) is type(source) is type(target) is str
        and fiber.id != ""
        and fiber.gnpy is fiber.unavailability is fiber.geometry is fiber.price is None
        and source != target
        and source in nodes
        and target in nodes
        and (km is None or (type(km) in (int, float) and 0 <= km <= LARGEST_NUMBER))
        and (channels is None or (type(channels) is int and 0 <= channels <= LARGEST_NUMBER))
    )


def checked_link(link: Link, nodes: Collection[str], fibers: Mapping[str, Fiber]) -> Link:
    source, target = _ends(link, nodes)
    if not isinstance(link.pinned, bool):
        raise BadValue(f"pinned must be true or false, not {shown(link.pinned)}")
    route = _route(link.route, "route", source, target, fibers)
    back = _route(link.return_route, "return_route", source, target, fibers)
    if route is None and (link.pinned or back):
        raise MissingData(f"a {'pinned link' if link.pinned else 'link with a return_route'} needs a route")
    reach = _number(link.max_km, "max_km")
    return Link(
        as_name(link.id, "id"),
        source,
        target,
        reach,
        route,
        link.pinned,
        None if back == route else back,
        **_later(link, Link),
    )


def _route(
    written: object, field: str, source: str, target: str, fibers: Mapping[str, Fiber]
) -> tuple[str, ...] | None:
    """From source to target, whichever way it was written."""
    if written is None or not (route := _references(written, field, "fiber", fibers)):
        return None
    for way in (route, route[::-1]):
        if _is_path(way, source, target, fibers):
            return way
    raise BadValue(f"{field} is not a loop-free path between {shown(source)} and {shown(target)}")


def checked_srlg(srlg: Srlg, nodes: Collection[str], fibers: Collection[str]) -> Srlg:
    return Srlg(
        as_name(srlg.id, "id"),
        tuple(dict.fromkeys(_references(srlg.fibers, "fibers", "fiber", fibers))),
        tuple(dict.fromkeys(_references(srlg.nodes, "nodes", "node", nodes))),
        **_later(srlg, Srlg),
    )


def checked_demand(demand: Demand, nodes: Collection[str]) -> Demand:
    if not isinstance(demand, Demand):
        raise BadValue(f"expected a survmap.Demand, not {shown(demand)}")
    source, target, gbps = demand.source, demand.target, demand.gbps
    named = type(source) is type(target) is str and source in nodes and target in nodes
    if named and type(gbps) in (int, float) and 0 <= gbps <= LARGEST_NUMBER:
        return demand
    if (checked := _number(gbps, "gbps")) is None:
        raise MissingData("gbps is missing")
    return Demand(
        _reference(source, "source", "node", nodes), _reference(target, "target", "node", nodes), checked
    )


def checked_demands(demands: Iterable[Demand], nodes: Collection[str]) -> tuple[Demand, ...]:
    checked: list[Demand] = []
    try:
        checked += (checked_demand(demand, nodes) for demand in demands)
    except SurvmapError as error:
        raise error.reworded(f"demands[{len(checked)}]: {error}") from None
    return tuple(checked)


def require_lengths(fibers: Iterable[Fiber], purpose: str, account: Account) -> None:
    for fiber in fibers:
        if fiber.length_km is None:
            with located(f"{purpose} needs every fiber's length"):
                account.require("length")
            raise MissingData(f"{purpose} needs every fiber's length_km, and {shown(fiber.id)} has none")


def as_name(value: object, field: str) -> str:
    if isinstance(value, str) and value:
        return value
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    raise BadValue(f"{field} must be a non-empty text, not {shown(value)}")


def _longitude(value: Any, field: str) -> float | None:
    return _number(value, field, -360, 360)


def _latitude(value: Any, field: str) -> float | None:
    return _number(value, field, -90, 90)


def _geometry(value: Any, field: str) -> tuple[tuple[float, float], ...]:
    try:
        geometry = tuple((float(point[0] + 0), float(point[1] + 0)) for point in value)
    except (TypeError, IndexError, KeyError, OverflowError):
        geometry = ()
    if len(geometry) < 2 or not all(abs(lon) <= 360 and abs(lat) <= 90 for lon, lat in geometry):
        raise BadValue(f"{field} must list two or more [lon, lat] in degrees, not {shown(value)}")
    return geometry


def _share(value: Any, field: str) -> float | None:
    return _number(value, field, most=1)


def _positive(value: Any, field: str) -> float | None:
    if (number := _number(value, field)) is not None and number < 1 / LARGEST_NUMBER:
        raise BadValue(f"{field} must be above 0, not {shown(value)}")
    return number


def _two_names(value: Any, field: str) -> tuple[str, str]:
    if not isinstance(value, list | tuple) or [type(name) for name in value] != [str, str]:
        raise BadValue(f"{field} must be a list of two names, not {shown(value)}")
    return value[0], value[1]


def _number(value: Any, field: str, least: float = 0, most: float = LARGEST_NUMBER) -> float | None:
    if value is None:
        return None
    is_number = isinstance(value, int | float | Real) and not isinstance(value, bool)
    if not is_number:
        raise BadValue(f"{field} must be a number, not {shown(value)}")
    if least == 0 and value < 0:
        raise BadValue(f"{field} is negative: {shown(value)}")
    if not least <= value <= most:
        raise BadValue(f"{field} must be between {least:g} and {most:g}, not {shown(value)}")
    return value if isinstance(value, int) else float(value)


def _reference(value: object, field: str, noun: str, known: Collection[str]) -> str:
    name = as_name(value, field)
    if name not in known:
        raise UnknownName(f"unknown {noun} {shown(name)} in {field}{suggestion(name, known)}")
    return name


def _references(values: object, field: str, noun: str, known: Collection[str]) -> tuple[str, ...]:
    if not isinstance(values, list | tuple):
        raise BadValue(f"{field} must be a list of {noun} ids, not {shown(values)}")
    if all(type(value) is str and value in known for value in values):
        return tuple(values)
    return tuple(_reference(value, field, noun, known) for value in values)


def _ends(edge: Fiber | Link, nodes: Collection[str]) -> tuple[str, str]:
    source = _reference(edge.source, "source", "node", nodes)
    target = _reference(edge.target, "target", "node", nodes)
    if source == target:
        raise BadValue(f"source and target are both {shown(source)} (a self-loop)")
    return source, target


def _is_path(route: Sequence[str], source: str, target: str, fibers: Mapping[str, Fiber]) -> bool:
    path = walk(route, source, fibers)
    return path is not None and path[-1] == target and len(set(path)) == len(path)


def walk(route: Sequence[str], source: str, fibers: Mapping[str, Fiber]) -> list[str] | None:
    """The nodes that the fibers lead through from `source`, or None where they do not follow on."""
    path = [source]
    for name in route:
        fiber = fibers[name]
        if path[-1] not in (fiber.source, fiber.target):
            return None
        path.append(fiber.target if path[-1] == fiber.source else fiber.source)
    return path


def _later(part: Any, kind: type) -> dict[str, Any]:
    values = ((name, later.check, getattr(part, name)) for name, later in LATER_FIELDS[kind].items())
    return {name: check(value, name) for name, check, value in values if value is not None}


class LaterField(NamedTuple):
    """`purpose` names the work that needs the field, and `version` is that of a file which has it."""

    purpose: str
    check: Callable[[Any, str], Any]
    version: int = 2


LATER_FIELDS: dict[type, dict[str, LaterField]] = {
    Node: {"unavailability": LaterField("availability", _share)},
    Fiber: {
        "gnpy": LaterField("export", _two_names, version=1),
        "unavailability": LaterField("availability", _share),
        "geometry": LaterField("map", _geometry),
        "price": LaterField("price", _number, version=3),
    },
    Link: {"capacity_gbps": LaterField("traffic", _positive), "metric": LaterField("traffic", _positive)},
    Srlg: {
        "unavailability": LaterField("availability", _share),
        "length_km": LaterField("availability", _number),
        "kind": LaterField("map", as_name),
        "lon": LaterField("map", _longitude),
        "lat": LaterField("map", _latitude),
        "radius_km": LaterField("map", _positive),
    },
}
"""The fields that the first release ignored in a file."""
