"""The parts of a problem that a user names, as in `f7`, `duct-3` or `fiber:7`."""

from collections import defaultdict
from collections.abc import Iterable

from survmap.model.errors import BadUsage, UnknownName, shown, suggestion
from survmap.model.problem.down import Down, all_of
from survmap.model.problem.mapping_problem import MappingProblem

_OTHER_PREFIXES = {"fibre": "fiber", "site": "node", "span": "srlg", "duct": "srlg", "lag": "bundle"}


class PartNames:
    def __init__(self, problem: MappingProblem) -> None:
        routers = [*problem.routers, *(router.id for router in problem.listed_routers)]
        self._kinds = {
            "fiber": {fiber.id: Down(fibers=(fiber.id,)) for fiber in problem.fibers},
            "link": {link.id: Down(links=(link.id,)) for link in problem.links},
            "node": {node.id: Down(nodes=(node.id,)) for node in problem.nodes},
            "router": {router: Down(routers=(router,)) for router in routers},
            "srlg": {s.id: Down(s.fibers, s.links, s.nodes, s.routers) for s in problem.srlgs},
            "bundle": {bundle.id: Down(links=bundle.links) for bundle in problem.bundles},
        }
        self._called: dict[str, dict[str, Down]] = defaultdict(dict)
        for kind, name, part in problem.account.other_names:
            if part in self._kinds[kind]:
                self._called[kind][name] = self._called[kind].get(name, Down()) | self._kinds[kind][part]

    def find(self, name: str, likely_kind: str = "") -> Down | None:
        """None where nothing is so called. An id outranks another name, and both outrank a prefix."""
        prefix, _, rest = name.partition(":")
        kind = _OTHER_PREFIXES.get(prefix.lower(), prefix.lower())
        for wanted, text in ((likely_kind, name), (None, name), (kind, rest.strip())):
            for kinds in (self._kinds, self._called):
                if found := {
                    k: parts[text] for k, parts in kinds.items() if text in parts and wanted in (None, k)
                }:
                    return _the_one(name, found)
        return None

    def down(self, lists: Iterable[str]) -> Down:
        """Each is one id, or several with commas between them."""
        names = [
            name for text in lists for name in ([text] if self.find(text) is not None else text.split(","))
        ]
        return all_of(self._one(name.strip()) for name in names if name.strip())

    def _one(self, name: str) -> Down:
        if (found := self.find(name)) is None:
            close = suggestion(name, [known for parts in self._kinds.values() for known in parts])
            raise UnknownName(f"no fiber, link, node, router or risk group has the id {shown(name)}{close}")
        return found


def _the_one(name: str, found: dict[str, Down]) -> Down:
    if "node" in found:  # A router that bears its site's name fails with it.
        found.pop("router", None)
    if "link" in found:  # A 1+1 pair bears the name of its working link.
        found.pop("bundle", None)
    if len(set(found.values())) > 1:
        raise BadUsage(f"{shown(name)} is ambiguous: write {' or '.join(f'{kind}:{name}' for kind in found)}")
    return next(iter(found.values()))
