"""The parts of a problem. MappingProblem validates them."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from itertools import count


@dataclass(frozen=True, slots=True)
class Node:
    """A site of the fiber plant.

    Attributes:
        id: Its name, which no other of its kind has.
        lon: Its longitude, in degrees.
        lat: Its latitude.
        x: Its place on a picture, where it has no longitude.
        y: Likewise.
        roadm: The name of its ROADM in a GNPy network.
        transceiver: The name of its transceiver there.
        unavailability: The share of the time that it is down on its own account.

    Examples:
        >>> survmap.Node("Lausanne", lon=6.6, lat=46.5).id
        'Lausanne'
    """

    id: str
    lon: float | None = None
    lat: float | None = None
    x: float | None = None
    y: float | None = None
    roadm: str | None = None
    transceiver: str | None = None
    unavailability: float | None = None


@dataclass(frozen=True, slots=True)
class Fiber:
    """An undirected fiber between two nodes.

    Attributes:
        id: Its name, which no other of its kind has.
        source: The id of one node.
        target: The id of the other.
        length_km: Its length.
        channels: The most lightpaths that it carries; by default, any number.
        gnpy: An element of its line in a GNPy network, from source to target and back.
        unavailability: The share of the time that it is down on its own account.
        geometry: Its line on the map, as (lon, lat) from source to target.
        price: What one lightpath pays to use it.

    Examples:
        >>> survmap.Fiber("f1", "A", "B", length_km=62, channels=40).channels
        40
    """

    id: str
    source: str
    target: str
    length_km: float | None = None
    channels: int | None = None
    gnpy: tuple[str, str] | None = None
    unavailability: float | None = None
    geometry: tuple[tuple[float, float], ...] | None = None
    price: float | None = None


@dataclass(frozen=True, slots=True)
class Router:
    """A router at a node. A node's only router need not be listed: it then has the node's own id.

    Attributes:
        id: Its name, which no other of its kind has.
        node: The id of the node at which it stands.
        unavailability: The share of the time that it is down on its own account.

    Examples:
        >>> survmap.Router("lon-1", "London").node
        'London'
    """

    id: str
    node: str
    unavailability: float | None = None


@dataclass(frozen=True, slots=True)
class Link:
    """An undirected IP link between two routers. A link between two routers of one node has no route.

    Attributes:
        id: Its name, which no other of its kind has.
        source: The id of one router. A node's only router has the node's id.
        target: The id of the other.
        max_km: Its reach.
        route: The ids of the fibers that it takes today.
        pinned: Whether it must keep that route.
        return_route: Today's route of the way back, if that takes other fibers.
        capacity_gbps: Its capacity, each way.
        metric: Its IGP metric; 1 by default.
        return_metric: The metric from target to source, if that differs.
        leased: Whether it rides someone else's fiber. It then has no route, and fails alone as a fiber
            does.
        unavailability: The share of the time that it is down on its own account.
        slots: How many adjacent channels it takes on each fiber; 1 by default.
        delay_ms: Its delay one way, on today's route. By default that follows from the route's length.

    Examples:
        >>> survmap.Link("l1", "A", "B", route=("f1",), pinned=True).route
        ('f1',)
    """

    id: str
    source: str
    target: str
    max_km: float | None = None
    route: tuple[str, ...] | None = None
    pinned: bool = False
    return_route: tuple[str, ...] | None = None
    capacity_gbps: float | None = None
    metric: float | None = None
    return_metric: float | None = None
    leased: bool = False
    unavailability: float | None = None
    slots: int | None = None
    delay_ms: float | None = None


@dataclass(frozen=True, slots=True)
class Bundle:
    """Parallel links of equal metrics, which the routers see as one next hop. Each has its own route.

    Attributes:
        id: Its name, which no other of its kind has.
        links: The ids of its members. Traffic splits evenly over those that are up.
        min_links: With fewer members up, the bundle is down whole; 1 by default.
        protection: Whether it is a 1+1 pair, in which the first member that is up carries everything.

    Examples:
        >>> survmap.Bundle("ae1", ("m1", "m2"), min_links=2).min_links
        2
    """

    id: str
    links: tuple[str, ...]
    min_links: int | None = None
    protection: bool = False


@dataclass(frozen=True, slots=True)
class Srlg:
    """A shared-risk group: fibers, nodes, links and routers that fail at once.

    Attributes:
        id: Its name, which no other of its kind has.
        fibers: The ids of its fibers.
        nodes: The ids of its nodes.
        unavailability: The share of the time that it is down on its own account.
        length_km: The stretch that they share.
        kind: "trench" or "disaster", for one that was found on a map.
        lon: The longitude of a disaster's centre.
        lat: Its latitude.
        radius_km: A disaster's radius.
        links: The ids of the links that it takes whatever their routes.
        routers: The ids of its routers.

    Examples:
        >>> survmap.Srlg("duct-7", fibers=("f2", "f3")).fibers
        ('f2', 'f3')
    """

    id: str
    fibers: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()
    unavailability: float | None = None
    length_km: float | None = None
    kind: str | None = None
    lon: float | None = None
    lat: float | None = None
    radius_km: float | None = None
    links: tuple[str, ...] = ()
    routers: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Demand:
    """Traffic, one way.

    Attributes:
        source: A router, or a node. From a node, traffic starts evenly at its routers that are up.
        target: A router, or a node. To a node, traffic ends at the nearest of its routers.
        gbps: How much.
        id: Its name, or its customer's. Several demands may have one.
        max_ms: The longest delay, one way, that the customer was promised.
        min_availability: The least share of the time for which it was promised to be up.

    Examples:
        >>> survmap.Demand("London", "Paris", 40).gbps
        40
    """

    source: str
    target: str
    gbps: float
    id: str | None = None
    max_ms: float | None = None
    min_availability: float | None = None


@dataclass(frozen=True, slots=True)
class Domain:
    """A part of the IP network that has to hold together by itself.

    Attributes:
        id: Its name, which no other of its kind has.
        links: The ids of the only links that it may use; by default all. Its routers are their ends.
        exits: Routers of it that count as joined. Each router that is up must then reach an exit that is up.
        failures: The failure models that it must survive besides the problem's.
        diverse: Ask only that no failure takes down all its `links`, whose ends may differ. A failure that
            takes a router of each does not count, nor do the problem's models of several cuts.

    Examples:
        >>> survmap.Domain("metro", links=("l4", "l5"), exits=("lon-1", "ams-1")).exits
        ('lon-1', 'ams-1')
    """

    id: str
    links: tuple[str, ...] | None = None
    exits: tuple[str, ...] | None = None
    failures: tuple[str, ...] | None = None
    diverse: bool = False


@dataclass(frozen=True, slots=True)
class Additions:
    """The ids of the links and fibers that a repair has added to a problem."""

    links: tuple[str, ...] = ()
    fibers: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.links or self.fibers)

    def plus(self, links: Iterable[str] = (), fibers: Iterable[str] = ()) -> "Additions":
        return Additions((*self.links, *links), (*self.fibers, *fibers))

    def among(self, links: Container[str], fibers: Container[str]) -> "Additions":
        """A part that has since been taken out of the problem is forgotten."""
        return Additions(
            tuple(link for link in self.links if link in links),
            tuple(fiber for fiber in self.fibers if fiber in fibers),
        )


def free_ids(stem: str, parts: Iterable[Fiber | Link | Srlg]) -> Iterator[str]:
    """new1, new2 and so on, less those that the parts have."""
    taken = {part.id for part in parts}
    return (name for name in (f"{stem}{number}" for number in count(1)) if name not in taken)


def unused_name(name: str, taken: Container[str]) -> str:
    """With as many primes as set it apart."""
    while name in taken:
        name += "'"
    return name
