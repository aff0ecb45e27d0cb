"""One layer as a file gives it, before its names are settled and joined to the other layer's."""

import logging
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from survmap.model.elements import Srlg
from survmap.model.errors import SurvmapError, counted, listed, shown

log = logging.getLogger("survmap")


@dataclass(frozen=True)
class Reading:
    """Which file is being read, as which layer, and the user's answers to what it leaves open."""

    path: str
    layer: str = "physical"
    encoding: str | None = None
    decimal: str | None = None
    directions: str | None = None

    def warn(self, message: str) -> None:
        log.warning("%s: %s", self.path, message)


@dataclass(slots=True)
class Site:
    """`key` is what the file's edges call it, and `name` what people do."""

    key: str
    name: str | None = None
    position: tuple[float, float] | None = None
    external: bool = False
    other_names: tuple[str, ...] = ()
    roadm: str | None = None
    transceiver: str | None = None


@dataclass(slots=True)
class Edge:
    """`route` is a list of fiber ids, or a cell's text that is yet to be split."""

    source: str
    target: str
    place: str
    id: str | None = None
    other_ids: tuple[str, ...] = ()
    km: float | None = None
    channels: float | None = None
    max_km: float | None = None
    route: list[str] | str | None = None
    pinned: bool = False
    srlgs: tuple[str, ...] = ()


@dataclass
class Topology:
    """Positions are (lon, lat) if `geographic`. SRLGs name edge ids and site keys."""

    sites: list[Site]
    edges: list[Edge]
    geographic: bool = False
    srlgs: list[Srlg] = field(default_factory=list)
    upper: "Topology | None" = None
    """The IP layer, where one file holds both."""

    def __post_init__(self) -> None:
        keys: set[str] = set()
        for site in self.sites:
            if site.key in keys:
                raise SurvmapError(f"repeated node id {shown(site.key)}")
            keys.add(site.key)
        for edge in self.edges:
            for end in (edge.source, edge.target):
                if end not in keys:
                    raise SurvmapError(f"{edge.place}: unknown node {shown(end)}")
        positions = [site.position for site in self.sites if site.position]
        self.geographic &= all(abs(lon) <= 360 and abs(lat) <= 90 for lon, lat in positions)

    def drop_self_loops(self, reading: Reading) -> None:
        if loops := [edge.place for edge in self.edges if edge.source == edge.target]:
            reading.warn(f"dropped {counted(len(loops), 'self-loop')}: {listed(loops, 3)}")
            self.edges = [edge for edge in self.edges if edge.source != edge.target]

    def drop_external(self) -> None:
        external = {site.key for site in self.sites if site.external}
        self.sites = [site for site in self.sites if not site.external]
        self.edges = [e for e in self.edges if e.source not in external and e.target not in external]


def folded(name: str) -> str:
    """A name without its letter case and spacing."""
    return re.sub(r"[\s\u200b]+", "", unicodedata.normalize("NFKC", name)).casefold()


def looks_geographic(sites: Iterable[Site]) -> bool:
    """For formats that do not say. Whole numbers throughout are pixels, as is anything past 180."""
    values = [value for site in sites for value in site.position or ()]
    return any(value % 1 for value in values) and all(abs(value) <= 180 for value in values)


def as_number(value: object, place: str) -> float | None:
    """A number from a format that writes them the one way. Blank and NaN are missing."""
    if value is None or value == "":
        return None
    try:
        if isinstance(value, bool) or not isinstance(value, str | int | float) or math.isinf(float(value)):
            raise ValueError
    except (ValueError, OverflowError):
        raise SurvmapError(f"{place}: {shown(value)} is not a number") from None
    return None if math.isnan(float(value)) else float(value)


def as_position(x: object, y: object, place: str) -> tuple[float, float] | None:
    east, north = as_number(x, place), as_number(y, place)
    return None if east is None or north is None else (east, north)


def merge_directions(edges: list[Edge], reading: Reading) -> list[Edge]:
    """One edge for each pair of opposite ones, in a file whose edges are directed."""
    if reading.directions == "keep":
        return edges
    pairs = _opposite_pairs(edges)
    for edge, twin in pairs:
        edge.other_ids += (*filter(None, [twin.id]), *twin.other_ids)
        edge.srlgs += twin.srlgs
        edge.km = max((km for km in (edge.km, twin.km) if km is not None), default=None)
        edge.channels = min((n for n in (edge.channels, twin.channels) if n is not None), default=None)
        edge.max_km = min((km for km in (edge.max_km, twin.max_km) if km is not None), default=None)
        edge.route, edge.pinned = edge.route or twin.route, edge.pinned or twin.pinned
    twins = {id(twin) for _, twin in pairs}
    return [edge for edge in edges if id(edge) not in twins]


def settle_directions(edges: list[Edge], reading: Reading) -> list[Edge]:
    """For a list in which A-B and B-A may be two directions of one edge, or two parallel edges."""
    pairs = _opposite_pairs(edges)
    if not pairs or reading.directions:
        return merge_directions(edges, reading)
    first, second = pairs[0]
    both_ways = f"{first.place} and {second.place} list the same ends both ways"
    if 4 * len(pairs) > len(edges):
        reading.warn(
            f"{both_ways}, as most do: each such pair is read as one. If they are parallel, give "
            "--directions keep"
        )
        return merge_directions(edges, reading)
    if all(edge.id != twin.id or edge.km != twin.km for edge, twin in pairs):
        reading.warn(
            f"{both_ways}, and are read as parallel. If they are two directions of one, give --directions "
            "merge"
        )
        return edges
    raise SurvmapError(
        f"{both_ways}: give --directions merge if they are two directions of one, or --directions keep if "
        "they are parallel"
    )


def _opposite_pairs(edges: list[Edge]) -> list[tuple[Edge, Edge]]:
    """Among parallel edges, those that are most alike are paired first."""
    pairs = []
    for likeness in (lambda e: (e.km, e.srlgs, frozenset(e.route or ())), lambda e: e.km, lambda e: None):
        waiting: dict[object, list[Edge]] = defaultdict(list)
        paired: set[int] = set()
        for edge in edges:
            if edge.source != edge.target and (
                twins := waiting.get((edge.target, edge.source, likeness(edge)))
            ):
                pairs.append((twins.pop(0), edge))
                paired.update(map(id, pairs[-1]))
            else:
                waiting[edge.source, edge.target, likeness(edge)].append(edge)
        edges = [edge for edge in edges if id(edge) not in paired]
    return pairs
