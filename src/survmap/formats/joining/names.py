"""The ids that sites and edges get, and the ways in which other files may write them."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence

from survmap.formats.applying.spelling import spelling_key
from survmap.formats.applying.topology import Edge, Site
from survmap.formats.values.cells import folded
from survmap.model.errors import Ambiguous, BadValue, UnknownName, listed, shown, suggestion
from survmap.model.problem.elements import unused_name


def _loose(name: str) -> str:
    return re.sub(r"[-_.]", "", folded(name))


class Names:
    """Finds an id by its exact text, then ignoring case and spacing, then accents, hyphens and points."""

    def __init__(self, named: Iterable[tuple[str, str]]) -> None:
        self._named = list(named)
        self._indexes: dict[Callable[[str], str], dict[str, dict[str, None]]] = {}

    def find(self, name: str) -> list[str]:
        for form in (str, folded, spelling_key, _loose):
            if form not in self._indexes:
                self._indexes[form] = defaultdict(dict)
                for known, identifier in self._named:
                    self._indexes[form][form(known)][identifier] = None
            if found := self._indexes[form].get(form(name)):
                return list(found)
        return []

    def hint(self, name: str) -> str:
        if len(found := self.find(name)) > 1:
            return f" (it may be {listed([shown(identifier) for identifier in found])})"
        return suggestion(name, [known for known, _ in self._named])

    def one(self, name: str, noun: str) -> str:
        found = self.find(name)
        if not found:
            raise UnknownName(f"unknown {noun} {shown(name)}{self.hint(name)}")
        if len(found) > 1:
            raise Ambiguous(f"ambiguous {noun} {shown(name)}{self.hint(name)}")
        return found[0]


def site_ids(sites: Sequence[Site]) -> dict[str, str]:
    """By key: the name, or `name#key` where that repeats or is missing. With no names at all, the key."""
    uses = Counter(site.name for site in sites)
    if set(uses) == {None}:
        return {site.key: site.key for site in sites}
    return {s.key: s.name if s.name and uses[s.name] == 1 else f"{s.name or ''}#{s.key}" for s in sites}


def edge_ids(edges: Sequence[Edge], prefix: str) -> list[str]:
    """The file's own ids, and for the rest the prefix with the edge's position."""
    holders: dict[str, Edge] = {}
    # A fiber in service may have taken over the id of a retired or a broken one.
    for edge in sorted(edges, key=lambda edge: (bool(edge.status), edge.is_down)):
        if edge.id and holders.setdefault(edge.id, edge) is not edge and not (edge.status or edge.is_down):
            raise BadValue(
                f"{edge.place}: repeated id {shown(edge.id)}, as in {holders[edge.id].place}. "
                "If the rows are hops, the same thing or parallel, say so with repeated_ids in a project file"
            )
    return [
        edge.id if edge.id and holders[edge.id] is edge else unused_name(f"{prefix}{number}", holders)
        for number, edge in enumerate(edges)
    ]
