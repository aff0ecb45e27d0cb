"""One layer with its values read, before its names are settled and joined to the other layer's."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from survmap.formats.records import Line, Table
from survmap.model.elements import Additions, Bundle, Srlg

Position = tuple[float, float]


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
    """What keeps it out of service, if anything."""
    unavailability: float | None = None
    passive: bool = False
    """Whether it only amplifies or splices."""
    at: str | None = None
    """For a router: the site at which its file says that it stands."""
    listed: bool = False
    """For a router: whether it keeps its own name even as its site's only one."""


@dataclass(slots=True)
class Edge:
    """A route is a tuple of fiber ids, or a cell's text that is yet to be split."""

    source: str
    target: str
    place: str
    id: str | None = None
    other_ids: tuple[str, ...] = ()
    km: float | None = None
    channels: int | None = None
    price: float | None = None
    max_km: float | None = None
    route: tuple[str, ...] | str | None = None
    return_route: tuple[str, ...] | str | None = None
    pinned: bool = False
    capacity: float | None = None
    metric: float | None = None
    return_metric: float | None = None
    leased: bool = False
    bundle: str = ""
    min_links: int | None = None
    members: int = 1
    """How many links of one bundle the row stands for. `capacity` is that of each."""
    wavelengths: int = 1
    protected: bool = False
    backup_route: tuple[str, ...] | str | None = None
    backup_return_route: tuple[str, ...] | str | None = None
    srlgs: tuple[str, ...] = ()
    cables: tuple[str, ...] = ()
    status: str = ""
    """What keeps it out of service, if anything."""
    unavailability: float | None = None
    gnpy: tuple[str, str] | None = None
    geometry: Line | None = None
    line: int | None = None
    """The drawn line that it is a part of."""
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
    routers: Table | None = None
    """A table of routers and their sites, in the same file."""
    route_heading: str = ""
    """Of the column that was taken for the routes by its name alone."""
    added: Additions = field(default_factory=Additions)
