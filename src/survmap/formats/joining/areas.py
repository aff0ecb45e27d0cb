"""The domains that the areas of OSPF and the levels of IS-IS stand for."""

import ipaddress
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress

from survmap.formats.applying.topology import Edge
from survmap.formats.reading import Reading
from survmap.formats.values.cells import folded, plain
from survmap.model.caveats import AREA, BACKBONE, LEVEL_1, or_accept
from survmap.model.errors import listed
from survmap.model.problem.elements import Domain, Link

_LEVELS = re.compile(r"l(?:evel)?s?([123])(?:(?:and)?(?:l(?:evel)?)?([12]))?(?:only)?|both")


def areas_of(
    rows: Sequence[tuple[Edge, list[Link]]], taken: Collection[str], reading: Reading
) -> list[Domain]:
    """The backbone must stay connected, and each area must reach it. `taken` are the ids of other domains."""
    areas = _links_by_area(rows, reading)
    backbone = areas.pop(BACKBONE, [])
    found = [Domain(BACKBONE, tuple(link.id for link in backbone))] if backbone else []
    areas |= _level_1_areas(areas.pop(LEVEL_1, []))
    border, adrift = set(_ends(backbone)), []
    for name, links in areas.items():
        if exits := tuple(filter(border.__contains__, _ends(links))):
            own_name = f"{name} to the backbone" if name in taken else name
            found.append(Domain(own_name, tuple(link.id for link in links), exits))
        else:
            adrift.append(name)
    if adrift and (backbone or len(areas) > 1):
        reading.caveat(
            f"{listed(adrift)} has no backbone router, so neither cuts nor loads take it for an area",
            or_accept("no-backbone", "Mend the areas"),
        )
    return found


def doubt_summaries(
    areas: Sequence[Domain], domains: Sequence[Domain], links: Sequence[str], reading: Reading
) -> None:
    """Of the areas that no domain asks to stay connected."""
    connected = {frozenset(domain.links or links) for domain in domains if not domain.exits}
    if loose := [area.id for area in areas if frozenset(area.links or ()) not in connected]:
        reading.caveat(
            f"{listed(loose)} only has to reach the backbone, and a summarised area must stay connected too",
            "Give its links one name in a column with the role domain, or if they are not summarised give "
            "--accept unsummarised",
        )


def _links_by_area(rows: Sequence[tuple[Edge, list[Link]]], reading: Reading) -> dict[str, list[Link]]:
    areas: dict[str, list[Link]] = defaultdict(list)
    mismatched = []
    for edge, own in rows:
        stated = list(map(_names_in, edge.areas))
        # A link may have both a level and an IS-IS area, each from either end.
        for are_levels in (True, False):
            ends = [names for names, levels in stated if levels == are_levels]
            shared = [name for name in next(iter(ends), ()) if all(name in names for names in ends)]
            if ends and not shared and not edge.is_down:
                mismatched.append(f"{edge.place} ({' and '.join(dict.fromkeys(edge.areas))})")
            for name in shared:
                areas[name] += own
    if mismatched:
        reading.caveat(
            f"a link whose ends share no area or level is taken to carry traffic: {listed(mismatched, 3)}",
            or_accept("area-ends", "Mend its areas"),
        )
    if areas and (lacking := [edge.place for edge, _ in rows if not edge.areas]):
        reading.caveat(
            f"a link with no area serves only the network as a whole: {listed(lacking, 3)}",
            or_accept("no-area", "Give it one"),
        )
    return areas


def _names_in(cell: str) -> tuple[list[str], bool]:
    """Also whether they are levels. Junos and FRR write both levels as 3."""
    if levels := _LEVELS.fullmatch(plain(cell)):
        digits = set(levels.groups("")) if levels[1] else {"3"}
        return [name for name, digit in ((LEVEL_1, "1"), (BACKBONE, "2")) if digits & {digit, "3"}], True
    return list(dict.fromkeys(map(_area_name, cell.split(";")))), False


def _area_name(text: str) -> str:
    """OSPF's area 0.0.0.1 is area 1."""
    name = re.sub(r"(?i)^area[ _-]*", "", text)
    with suppress(ValueError):
        name = str(int(name) if name.isdecimal() else int(ipaddress.IPv4Address(name)))
    return BACKBONE if folded(name) in ("0", BACKBONE) else f"{AREA} {name}"


def _level_1_areas(links: Sequence[Link]) -> dict[str, list[Link]]:
    """Level 1 links that touch are of one area, which is named after its first router."""
    if not links:
        return {}
    import igraph

    graph = igraph.Graph.TupleList((link.source, link.target) for link in links)
    names = [graph.vs[component]["name"] for component in graph.connected_components()]
    first_of = {router: routers[0] for routers in names for router in routers}
    areas = defaultdict(list)
    for link in links:
        areas[f"{LEVEL_1} at {first_of[link.source]}"].append(link)
    return areas


def _ends(links: Sequence[Link]) -> list[str]:
    return list(dict.fromkeys(end for link in links for end in (link.source, link.target)))
