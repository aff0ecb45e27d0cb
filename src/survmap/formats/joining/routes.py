"""A link's route as a file writes it: a list of fibers, or of sites."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby, pairwise

from survmap.formats.applying.topology import Written
from survmap.formats.joining.plant import Plant
from survmap.model.errors import Ambiguous, BadValue, SurvmapError, listed, located, shown
from survmap.model.problem.validation import walk

_OF_FIBERS, _OF_SITES = (";",), ("->|→|>", " [-–] ", "[-–]")
_ANY = r"\s*(?:<?[-=]+>|[;,|+&/:>→↔»\\]|\s(?:[-–]|and|then|to)\s)\s*"
_SEPARATORS = (r"(?!)", ";", r"\|", "->|→|>", ",", " [-–] ", r"\s", "[-–]", "/", _ANY)


def route_in(plant: Plant, written: tuple[str, ...] | str, ends: tuple[str, str]) -> tuple[str, ...]:
    """Fiber ids. Where numbers could be either, semicolons part fibers and arrows part sites."""
    splits = {";": list(written)} if isinstance(written, tuple) else _splits(written)
    for separator, parts in splits.items():
        nodes = [found[0] for found in map(plant.node_names.find, parts) if len(found) == 1]
        fibers = tuple(found[0] for found in map(plant.fiber_names.find, parts) if len(found) == 1)
        as_sites = len(nodes) == len(parts) and {nodes[0], nodes[-1]} == set(ends)
        as_fibers = len(fibers) == len(parts)
        if as_sites and as_fibers and _joins(plant, fibers, ends) and separator not in _OF_SITES:
            through_sites = None
            with suppress(SurvmapError):
                through_sites = _through(plant, nodes)
            if separator not in _OF_FIBERS and through_sites and set(through_sites) != set(fibers):
                raise Ambiguous(
                    f"the route {shown(written)} may list fibers or sites: part fibers by ; and sites by >"
                )
        elif as_sites:
            return _through(plant, nodes)
        if as_fibers:
            return fibers
    parts = next((parts for parts in splits.values() if len(parts) > 1), next(iter(splits.values()), [""]))
    with located(f"the route {shown(written)}"):
        of_sites = bool(plant.node_names.find(parts[0]))
        for part in parts:
            if of_sites:
                plant.node_names.one(part, "site")
            else:
                plant.fiber_names.one(part, "fiber")
        raise BadValue("its sites must run from one end of the link to the other")


def through_sites(via: Written, ends: tuple[str, str]) -> str | None:
    """The route that a cell of the sites between the ends stands for."""
    if not via:
        return None
    between = () if via in ("direct", "Direct") else [via] if isinstance(via, str) else via
    return " > ".join([ends[0], *between, ends[1]])


def in_walking_order(plant: Plant, fibers: Sequence[str], ends: tuple[str, str]) -> tuple[str, ...] | None:
    """From the first end to the second, or None if they are not all on one path."""
    left, here, route = {name: plant.every_fiber[name] for name in fibers}, ends[0], []
    while len(onward := [f for f in left.values() if here in (f.source, f.target)]) == 1:
        fiber = left.pop(onward[0].id)
        here = fiber.target if here == fiber.source else fiber.source
        route.append(fiber.id)
    return tuple(route) if here == ends[1] and not left else None


def is_label(plant: Plant, written: tuple[str, ...] | str) -> bool:
    """Whether it is no list, and names no fiber: "Northern", or "via Paris"."""
    if isinstance(written, tuple) or re.search(r"[;|>→,]", written):
        return False
    for parts in _splits(written).values():
        if any(map(plant.fiber_names.find, parts)) or all(map(plant.node_names.find, parts)):
            return False
    return True


def _splits(text: str) -> dict[str, list[str]]:
    splits = {
        separator: [part.strip(" []'\"") for part in re.split(separator, text) if part.strip(" []'\"")]
        for separator in _SEPARATORS
    }
    return {separator: parts for separator, parts in splits.items() if parts}


def _joins(plant: Plant, fibers: Sequence[str], ends: tuple[str, str]) -> bool:
    return any(
        (walk(fibers, start, plant.every_fiber) or [""])[-1] == end for start, end in (ends, ends[::-1])
    )


def _through(plant: Plant, nodes: Sequence[str]) -> tuple[str, ...]:
    route = []
    # Where a route stands in several cells, one may start at the site at which another ends.
    for a, b in pairwise(node for node, _ in groupby(nodes)):
        fibers = plant.for_a_route(a, b)
        if len(fibers) > 1:
            raise Ambiguous(
                f"{listed(fibers)} all join {shown(a)} and {shown(b)}: write the route as fiber ids"
            )
        route += fibers
    return tuple(route)
