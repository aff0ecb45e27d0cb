"""One layer with its values read, before its names are settled and joined to the other layer's."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields

from survmap.formats.records import Line, Table
from survmap.model.problem.elements import Additions, Bundle, Domain, Fiber, Srlg

FIBER_FIELDS = [each.name for each in fields(Fiber) if each.name not in ("id", "source", "target")]
"""What an edge holds under the same name."""

Position = tuple[float, float]
Written = tuple[str, ...] | str | None
"""A route: fiber ids, or a cell's text that is yet to be split."""


@dataclass(slots=True)
class Site:
    """`key` is what the file's edges call it, and `name` what people do."""

    key: str
    name: str | None = None
    degrees: Position | None = None
    drawn: Position | None = None
    external: bool = False
    other_names: tuple[str, ...] = ()
    roadm: str | None = None
    transceiver: str | None = None
    srlgs: tuple[str, ...] = ()
    status: str = ""
    """What keeps it out of the network, if anything."""
    is_down: bool = False
    unavailability: float | None = None
    passive: bool = False
    """Whether it only amplifies or splices."""
    is_junction: bool = False
    """Whether it is only where drawn lines meet."""
    at: str | None = None
    """For a router: the site at which its file says that it stands."""
    exit_of: tuple[str, ...] = ()
    """For a router: the domains of which it is an exit."""
    listed: bool = False
    """For a router: whether it keeps its own name even as its site's only one."""


@dataclass(slots=True)
class Edge:
    source: str
    target: str
    place: str
    id: str | None = None
    other_ids: tuple[str, ...] = ()
    length_km: float | None = None
    channels: int | None = None
    price: float | None = None
    max_km: float | None = None
    slots: int | None = None
    delay_ms: float | None = None
    route: Written = None
    return_route: Written = None
    via: Written = None
    """The sites between its ends."""
    pinned: bool = False
    capacity_gbps: float | None = None
    metric: float | None = None
    return_metric: float | None = None
    leased: bool = False
    domains: tuple[str, ...] = ()
    diverse: tuple[str, ...] = ()
    """The diverse sets that it is in, or the links that it must be diverse from."""
    areas: tuple[str, ...] = ()
    """Each cell that names its areas or levels. Each end may have its own."""
    bundle: str = ""
    min_links: int | None = None
    members: int = 1
    """How many links of one bundle the row stands for. `capacity_gbps` is that of each."""
    wavelengths: int = 1
    protected: bool = False
    backup_route: Written = None
    backup_return_route: Written = None
    srlgs: tuple[str, ...] = ()
    cables: tuple[str, ...] = ()
    status: str = ""
    """What keeps it out of the network, if anything."""
    is_down: bool = False
    unavailability: float | None = None
    gnpy: tuple[str, str] | None = None
    geometry: Line | None = None
    line: int | None = None
    """The drawn line that it is a part of."""
    directed: bool = False
    is_listed_both_ways: bool = False
    couple: str = ""
    """What the file says that this edge and its other direction have in common."""


@dataclass
class Topology:
    sites: list[Site]
    edges: list[Edge]
    groups: list[Table] = field(default_factory=list)
    lenient: bool = False
    """Whether a route that cannot be read is only noted."""
    srlgs: Sequence[Srlg] = ()
    """Groups that need no reading."""
    bundles: Sequence[Bundle] = ()
    domains: Sequence[Domain] = ()
    is_drawn: bool = False
    is_typed: bool = False
    """Whether people typed the names of the ends."""
    log_line: tuple[str, str, str] = ("", "", "")
    """For the import log: its format, what became of its directions, and its columns."""
    route_heading: str = ""
    """Of the column that holds the routes."""
    added: Additions = field(default_factory=Additions)
