"""The parts of a problem that a user names, as in `f7`, `duct-3`, `fiber:7` or `ae1 (A-B)`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import permutations
from typing import NamedTuple

from survmap.model.errors import BadUsage, UnknownName, shown, suggestion
from survmap.model.problem.down import Down, all_of
from survmap.model.problem.mapping_problem import MappingProblem

_OTHER_PREFIXES = {"fibre": "fiber", "site": "node", "span": "srlg", "duct": "srlg", "lag": "bundle"}


class _Part(NamedTuple):
    kind: str
    id: str
    """No other part of its kind has it."""
    down: Down


class PartNames:
    def __init__(self, problem: MappingProblem) -> None:
        self._ends = {link.id: (link.source, link.target) for link in problem.links}
        self._working_links = {bundle.id for bundle in problem.bundles if bundle.protection}
        self._ids: dict[str, list[_Part]] = defaultdict(list)
        self._others: dict[str, list[_Part]] = defaultdict(list)
        parts = {(part.kind, part.id): part for part in _parts_of(problem)}
        for part in parts.values():
            self._ids[part.id].append(part)
        named: dict[tuple[str, str], list[str]] = defaultdict(list)
        for kind, name, part_id in (*self._bundle_names(problem), *problem.account.other_names):
            if ("link" if kind == "bundle" else kind, part_id) in parts:
                named[kind, name].append(part_id)
        for (kind, name), ids in named.items():
            # What the files call a LAG or a risk group counts as its id.
            index = self._ids if kind in ("bundle", "srlg") else self._others
            if kind in ("link", "bundle"):
                index[name] += self._by_ends(kind, name, ids)
            elif kind == "fiber":  # A cable is all its sections.
                index[name].append(_Part(kind, name, Down(fibers=tuple(dict.fromkeys(ids)))))
            else:
                index[name] += [parts[kind, part_id] for part_id in ids]

    def _bundle_names(self, problem: MappingProblem) -> Iterator[tuple[str, str, str]]:
        """Where a LAG's name comes again, its id has gained its ends."""
        for bundle in problem.bundles:
            for link in bundle.links:
                yield "bundle", bundle.id.removesuffix(" ({}–{})".format(*self._ends[bundle.links[0]])), link

    def _by_ends(self, kind: str, name: str, links: Iterable[str]) -> list[_Part]:
        """Each router numbers its own ports, so a name is one thing only between one pair of routers."""
        between: dict[frozenset[str], list[str]] = defaultdict(list)
        for link in dict.fromkeys(links):
            between[frozenset(self._ends[link])].append(link)
        parts = []
        for ends, own in between.items():
            full_name = "{} ({}–{})".format(name, *self._ends[own[0]])
            parts.append(_Part(kind, full_name if len(between) > 1 else name, Down(links=tuple(own))))
            for a, b in permutations(ends):
                self._others[f"{name} ({a}–{b})"].append(parts[-1])
                self._others[f"{name} ({a}-{b})"].append(parts[-1])
        return parts

    def find(self, name: str, likely_kind: str = "") -> Down | None:
        """None where nothing is so called. An id outranks another name, and both outrank a prefix."""
        for kind in (likely_kind, None):
            if found := self._called(name, kind):
                return self._the_one(name, found)
        prefix, _, rest = name.partition(":")
        if found := self._called(rest.strip(), _OTHER_PREFIXES.get(prefix.lower(), prefix.lower())):
            return self._the_one(name, [part for part in found if part.id == rest.strip()] or found)
        return None

    def _called(self, name: str, kind: str | None) -> list[_Part]:
        for index in (self._ids, self._others):
            if found := [part for part in index.get(name, ()) if kind in (None, part.kind)]:
                return found
        return []

    def _the_one(self, name: str, found: list[_Part]) -> Down:
        kinds = {part.kind for part in found}
        if "node" in kinds:  # A router that bears its site's name fails with it.
            found = [part for part in found if part.kind != "router"]
        if "link" in kinds and name in self._working_links:  # A 1+1 pair bears the name of its working link.
            found = [part for part in found if part.kind != "bundle" or name not in part.down.links]
        if len({part.down.sorted() for part in found}) > 1:
            ways = dict.fromkeys(f"{part.kind}:{part.id}" for part in found)
            raise BadUsage(f"{shown(name)} is ambiguous: write {' or '.join(ways)}")
        return found[0].down

    def down(self, lists: Iterable[str]) -> Down:
        """Each is one id, or several with commas between them."""
        names = [
            name for text in lists for name in ([text] if self.find(text) is not None else text.split(","))
        ]
        return all_of(self._one(name.strip()) for name in names if name.strip())

    def _one(self, name: str) -> Down:
        if (found := self.find(name)) is None:
            close = suggestion(name, self._ids)
            raise UnknownName(f"no fiber, link, node, router or risk group has the id {shown(name)}{close}")
        return found


def _parts_of(problem: MappingProblem) -> Iterator[_Part]:
    for fiber in problem.fibers:
        yield _Part("fiber", fiber.id, Down(fibers=(fiber.id,)))
    for link in problem.links:
        yield _Part("link", link.id, Down(links=(link.id,)))
    for node in problem.nodes:
        yield _Part("node", node.id, Down(nodes=(node.id,)))
    for router in (*problem.routers, *(listed.id for listed in problem.listed_routers)):
        yield _Part("router", router, Down(routers=(router,)))
    for srlg in problem.srlgs:
        yield _Part("srlg", srlg.id, Down(srlg.fibers, srlg.links, srlg.nodes, srlg.routers))
