"""The parts that are out now, and the state that they leave the network in."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from itertools import chain
from operator import attrgetter
from typing import Any

from survmap.model.errors import BadValue, located, shown, suggestion
from survmap.model.problem.values import as_references


@dataclass(frozen=True, slots=True)
class Down:
    """The parts that are out now. Every failure comes on top of them.

    Attributes:
        fibers: The ids of the fibers that are cut.
        links: Those of the IP links that are down, whatever their routes.
        nodes: Those of the sites that are dark, with all their routers.
        routers: Those of the routers that are down.

    Examples:
        >>> problem = survmap.generate("nsfnet").replace(down=survmap.Down(fibers=("f7",)))
        >>> problem.down.fibers
        ('f7',)
    """

    fibers: tuple[str, ...] = ()
    links: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()
    routers: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.fibers or self.links or self.nodes or self.routers)

    def __or__(self, other: "Down") -> "Down":
        return all_of([self, other])

    def sorted(self) -> "Down":
        """The same for any two that name the same parts."""
        return Down(*(tuple(sorted(getattr(self, key))) for key in KINDS))

    def to_dict(self) -> dict[str, list[str]]:
        """As a problem file holds it."""
        return {key: list(getattr(self, key)) for key in KINDS}


KINDS = tuple(each.name for each in fields(Down))


def checked_down(down: object, known: Mapping[str, Collection[str]]) -> Down:
    """`down` may be shaped as in a file. `known` has the ids of each kind."""
    with located("down"):
        lists = asdict(down) if isinstance(down, Down) else down
        if not isinstance(lists, Mapping):
            raise BadValue(f"expected lists of {', '.join(KINDS)}, not {shown(down)}")
        for key in (key for key in lists if key not in KINDS):
            raise BadValue(f"unknown key {shown(key)}{suggestion(str(key), KINDS)}")
        ids = (as_references(lists.get(key) or (), key, key[:-1], known[key]) for key in KINDS)
        return Down(*(tuple(dict.fromkeys(names)) for names in ids))


def all_of(parts: Iterable[Down]) -> Down:
    by_kind = zip(*map(attrgetter(*KINDS), parts), strict=True)
    return Down(*(tuple(dict.fromkeys(chain.from_iterable(lists))) for lists in by_kind))


@dataclass(frozen=True, slots=True)
class Now:
    """The network with the parts that are `down`, and nothing else failed. The loads need demands."""

    down: Down
    links_down: tuple[str, ...]
    cut_off: tuple[str, ...]
    """The routers that are up, and apart from the rest of some domain."""
    utilization: float | None = None
    fullest_link: str | None = None
    lost_gbps: float | None = None
    """Between routers that are up."""
    gone_gbps: float | None = None
    """To and from the routers that are down, if there is any."""
    sets_down: tuple[str, ...] = ()
    """The diverse sets that have lost every link."""

    def to_dict(self) -> dict[str, Any]:
        lists = {"links_down": list(self.links_down), "cut_off": list(self.cut_off)}
        content = (
            asdict(self) | {"down": self.down.to_dict()} | lists | {"sets_down": list(self.sets_down) or None}
        )
        return {key: value for key, value in content.items() if value is not None}
