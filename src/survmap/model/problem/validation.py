"""The rules that the parts of a problem obey. Each check returns its part in normal form."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import fields
from operator import attrgetter
from typing import TypeVar

from survmap.model.errors import (
    BadValue,
    MissingData,
    SurvmapError,
    UnknownName,
    located,
    shown,
    suggestion,
)
from survmap.model.problem.elements import Bundle, Demand, Domain, Fiber, Link, Node, Router, Srlg
from survmap.model.problem.failure_models import failure_models
from survmap.model.problem.import_log import Account
from survmap.model.problem.optional_fields import checked_optional
from survmap.model.problem.values import (
    LARGEST_NUMBER,
    as_flag,
    as_latitude,
    as_longitude,
    as_name,
    as_names,
    as_number,
    as_reference,
    as_references,
    as_share,
)

_NODE_FIELDS = [field.name for field in fields(Node)][1:]
_NODE_DETAILS = attrgetter(*_NODE_FIELDS)

Part = TypeVar("Part", Node, Fiber, Router, Link, Bundle, Srlg, Domain)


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
        as_longitude(node.lon, "lon"),
        as_latitude(node.lat, "lat"),
        as_number(node.x, "x", -LARGEST_NUMBER),
        as_number(node.y, "y", -LARGEST_NUMBER),
        None if node.roadm is None else as_name(node.roadm, "roadm"),
        None if node.transceiver is None else as_name(node.transceiver, "transceiver"),
        **checked_optional(node, Node),
    )


def checked_fiber(fiber: Fiber, nodes: Collection[str]) -> Fiber:
    if _is_plain(fiber, nodes):
        return fiber
    channels = as_number(fiber.channels, "channels")
    if channels is not None and channels != int(channels):
        raise BadValue(f"channels must be a whole number, not {shown(channels)}")
    return Fiber(
        as_name(fiber.id, "id"),
        *_ends(fiber, nodes),
        as_number(fiber.length_km, "length_km"),
        None if channels is None else int(channels),
        **checked_optional(fiber, Fiber),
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


def checked_router(router: Router, nodes: Collection[str]) -> Router:
    name, node = as_name(router.id, "id"), as_reference(router.node, "node", "node", nodes)
    if name != node and name in nodes:
        raise BadValue(f"it stands at {shown(node)}, and has the id of another node: rename it")
    return Router(name, node, as_share(router.unavailability, "unavailability"))


def checked_link(link: Link, node_of: Mapping[str, str], fibers: Mapping[str, Fiber]) -> Link:
    """`node_of` has the node of every name that may end a link."""
    source, target = _ends(link, node_of)
    optional, ends = checked_optional(link, Link), (node_of[source], node_of[target])
    if link.leased and (link.route or link.return_route):
        raise BadValue("a leased link rides someone else's fiber, so it has no route")
    route = _route(link.route, "route", *ends, fibers)
    back = _route(link.return_route, "return_route", *ends, fibers)
    pinned = as_flag(link.pinned, "pinned")
    if route is None and (pinned or back) and not link.leased and ends[0] != ends[1]:
        raise MissingData(f"a {'pinned link' if pinned else 'link with a return_route'} needs a route")
    reach = as_number(link.max_km, "max_km")
    back = None if back == route else back
    return Link(as_name(link.id, "id"), source, target, reach, route, pinned, back, **optional)


def checked_bundles(bundles: Iterable[Bundle], links: Mapping[str, Link]) -> tuple[Bundle, ...]:
    bundle_of: dict[str, str] = {}

    def checked(bundle: Bundle) -> Bundle:
        name = as_name(bundle.id, "id")
        members = as_references(bundle.links, "links", "link", links)
        if not members:
            raise MissingData("it has no link")
        for member in members:
            if member in bundle_of:
                raise BadValue(f"link {shown(member)} is already in bundle {shown(bundle_of[member])}")
            bundle_of[member] = name
            _check_alike(links[members[0]], links[member])
        least = as_number(bundle.min_links, "min_links", 1, len(members))
        if least is not None and least != int(least):
            raise BadValue(f"min_links must be a whole number, not {shown(least)}")
        return Bundle(
            name, members, None if least is None else int(least), as_flag(bundle.protection, "protection")
        )

    return tuple(checked_parts(bundles, Bundle, checked).values())


def checked_domains(domains: Iterable[Domain], links: Mapping[str, Link]) -> tuple[Domain, ...]:
    def checked(domain: Domain) -> Domain:
        own = exits = None
        if domain.links is not None:
            own = tuple(dict.fromkeys(as_references(domain.links, "links", "link", links)))
        members = links.values() if own is None else [links[name] for name in own]
        if not members:
            raise MissingData("it has no link")
        if domain.exits is not None:
            exits = as_names(domain.exits, "exits")
            routers = {end for link in members for end in (link.source, link.target)}
            if not exits:
                raise MissingData("exits is empty: list at least one, or leave it out")
            for name in (name for name in exits if name not in routers):
                raise UnknownName(f"the exit {shown(name)} is none of its routers{suggestion(name, routers)}")
        if not isinstance(domain.failures, str | list | tuple | None):
            raise BadValue(f"failures must be a list of models, not {shown(domain.failures)}")
        models = failure_models(domain.failures) if domain.failures else None
        if diverse := as_flag(domain.diverse, "diverse"):
            if len(members) < 2:
                raise BadValue(
                    f"a diverse set needs two links or more, and has only {shown(next(iter(members)).id)}"
                )
            if exits:
                raise BadValue("a diverse set has no exits")
        return Domain(as_name(domain.id, "id"), own, exits, models, diverse)

    return tuple(checked_parts(domains, Domain, checked).values())


def metrics_by_router(link: Link) -> dict[str, float]:
    """For each end, the metric of leaving it by this link."""
    return {link.source: link.metric or 1, link.target: link.return_metric or link.metric or 1}


def _check_alike(first: Link, other: Link) -> None:
    both = f"links {shown(first.id)} and {shown(other.id)}"
    if {first.source, first.target} != {other.source, other.target}:
        raise BadValue(f"{both} have different ends")
    if metrics_by_router(first) != metrics_by_router(other):
        raise BadValue(f"{both} have different metrics")


def _route(
    written: object, field: str, source: str, target: str, fibers: Mapping[str, Fiber]
) -> tuple[str, ...] | None:
    """From source to target, whichever way it was written."""
    if written is None or not (route := as_references(written, field, "fiber", fibers)):
        return None
    for way in (route, route[::-1]):
        if _is_path(way, source, target, fibers):
            return way
    raise BadValue(f"{field} is not a loop-free path between {shown(source)} and {shown(target)}")


def checked_srlg(
    srlg: Srlg,
    nodes: Collection[str],
    fibers: Collection[str],
    links: Collection[str],
    routers: Collection[str],
) -> Srlg:
    optional = checked_optional(srlg, Srlg)
    as_references(optional.get("links", ()), "links", "link", links)
    as_references(optional.get("routers", ()), "routers", "router", routers)
    return Srlg(
        as_name(srlg.id, "id"),
        tuple(dict.fromkeys(as_references(srlg.fibers, "fibers", "fiber", fibers))),
        tuple(dict.fromkeys(as_references(srlg.nodes, "nodes", "node", nodes))),
        **optional,
    )


def checked_caveats(caveats: object) -> tuple[str, ...]:
    if not isinstance(caveats, list | tuple) or not all(isinstance(caveat, str) for caveat in caveats):
        raise BadValue(f"caveats must be a list of sentences, not {shown(caveats)}")
    return tuple(dict.fromkeys(caveats))


def checked_demand(demand: Demand, nodes: Collection[str]) -> Demand:
    if not isinstance(demand, Demand):
        raise BadValue(f"expected a survmap.Demand, not {shown(demand)}")
    source, target, gbps = demand.source, demand.target, demand.gbps
    named = type(source) is type(target) is str and source in nodes and target in nodes
    is_plain = demand.id is demand.max_ms is demand.min_availability is None
    if named and is_plain and type(gbps) in (int, float) and 0 <= gbps <= LARGEST_NUMBER:
        return demand
    if (checked := as_number(gbps, "gbps")) is None:
        raise MissingData("gbps is missing")
    return Demand(
        as_reference(source, "source", "node", nodes),
        as_reference(target, "target", "node", nodes),
        checked,
        **checked_optional(demand, Demand),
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


def _ends(edge: Fiber | Link, nodes: Collection[str]) -> tuple[str, str]:
    source = as_reference(edge.source, "source", "node", nodes)
    target = as_reference(edge.target, "target", "node", nodes)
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
