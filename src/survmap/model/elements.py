"""The parts of a problem. MappingProblem validates them."""

from collections.abc import Container, Iterable
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Node:
    """A site of the fiber plant.

    `lon` and `lat` are degrees; `x` and `y` only place the node in a drawing.
    `roadm` and `transceiver` are its element names in a GNPy network. `unavailability`, here and on
    a fiber or an SRLG, is the share of the time that it is down on its own account.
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
    """An undirected fiber that carries at most `channels` lightpaths.

    `gnpy` names an element of its line in a GNPy network: from source to target, and back.
    `geometry` is its line on the map, as (lon, lat) from source to target.
    `price` is what one lightpath pays to use it.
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
    """A router at a node. A node's only router need not be listed: it then has the node's own id."""

    id: str
    node: str
    unavailability: float | None = None


@dataclass(frozen=True, slots=True)
class Link:
    """An undirected IP link between two routers. `route` is its route today, and `pinned` forbids moving it.

    `return_route` is today's route of the way back, if that takes other fibers. `capacity_gbps`
    holds each way, and `metric` is the IGP's, 1 if not given. `return_metric` is that from target to source.

    A `leased` link rides someone else's fiber: it has no route, and fails alone wherever a fiber would.
    A link between two routers of one node has no route either.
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


@dataclass(frozen=True, slots=True)
class Bundle:
    """Parallel links of equal metrics, which the routers see as one next hop. Each has its own route.

    Traffic splits evenly over the links that are up, and with `protection` (1+1) the first of them carries
    it all. With fewer than `min_links` up, 1 if not given, the bundle is down whole.
    """

    id: str
    links: tuple[str, ...]
    min_links: int | None = None
    protection: bool = False


@dataclass(frozen=True, slots=True)
class Srlg:
    """A shared-risk group: fibers, nodes, links and routers that fail at once.

    `length_km` is the stretch that they share. `kind` is "trench" or "disaster" for one found on a map,
    and a disaster is the disk of `radius_km` round `lon` and `lat`.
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
    """Traffic, one way. Each end is a router or a node.

    From a node it starts evenly at the routers there that are up, and to a node it ends at the nearest.
    """

    source: str
    target: str
    gbps: float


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
