"""How fibers, links, routers and failures are named to a planner."""

from collections.abc import Iterator, Sequence
from typing import Any

from survmap.model.errors import counted, listed, plural
from survmap.model.failure import Failure, Violation
from survmap.model.problem.down import Down
from survmap.model.problem.elements import Fiber, Link
from survmap.model.problem.failure_models import cuts_at_once
from survmap.model.problem.mapping_problem import MappingProblem

_MODELS = {
    "link": "fiber cut",
    "span": "SRLG failure",
    "node": "node failure",
    "router": "router failure",
    "double": "double fiber cut",
    "triple": "triple fiber cut",
}


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def minutes(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 100 else f"{amount:.3g}"


def downtime(value: float, low: float, high: float) -> str:
    """In minutes. A range that is wider than a factor of two says more than any figure within it."""
    return f"between {minutes(low)} and {minutes(high)}" if is_wide(low, high) else minutes(value)


def is_wide(low: float, high: float) -> bool:
    return high > 2 * low


def edge(part: Fiber | Link) -> str:
    return f"{part.id} ({part.source}–{part.target})"


def edges(noun: str, parts: Sequence[Fiber | Link], most: int = 6) -> str:
    return f"{plural(len(parts), noun)} {listed([edge(part) for part in parts], most)}"


def demand(each: Any) -> str:
    """Of a demand, or of its figures."""
    ends = f"{each.source} to {each.target}"
    return f"{each.id} ({ends})" if each.id else ends


def routers(names: Sequence[str], most: int = 6) -> str:
    return f"{plural(len(names), 'router')} {listed(names, most)}"


def down(problem: MappingProblem, parts: Down, most: int = 4) -> str:
    fibers, links = set(parts.fibers), set(parts.links)
    phrases = [
        fibers and edges("fiber", [fiber for fiber in problem.fibers if fiber.id in fibers], most),
        links and edges("link", [link for link in problem.links if link.id in links], most),
        parts.nodes and f"{plural(len(parts.nodes), 'node')} {listed(parts.nodes, most)}",
        parts.routers and routers(parts.routers, most),
    ]
    return "; ".join(str(phrase) for phrase in phrases if phrase)


def nothing_failed(problem: MappingProblem) -> str:
    return "nothing else failed" if problem.down else "nothing failed"


def model(name: str) -> str:
    """One of its failures."""
    return _MODELS.get(name) or f"{cuts_at_once([name])}-fiber cut"


def models(names: Sequence[str]) -> str:
    return " or ".join(map(model, dict.fromkeys(["link", *names])))


def forwarding(name: str) -> str:
    return " under ideal traffic engineering" if name == "te" else ""


def in_domain(domain: str | None) -> str:
    return "" if domain in (None, "all") else f" in domain {domain}"


def cut_off(violation: Violation, most: int = 3) -> str:
    return routers(violation.cut_off, most) + in_domain(violation.domain)


def harm(violation: Violation, most: int = 3, verb: str = "cuts") -> str:
    """What follows "losing this fiber". The verb is "cuts", or "cut" to follow "would"."""
    if violation.cut_off:
        return f"{verb} off {cut_off(violation, most)}"
    return f"{'takes' if verb == 'cuts' else 'take'} down every link of the diverse set {violation.domain}"


def lost(violation: Violation) -> str:
    return f" and loses {violation.lost_gbps:,.6g} Gbit/s" if violation.lost_gbps else ""


def failure(problem: MappingProblem, violation: Violation | Failure) -> str:
    return Names(problem).failure(violation)


class Names:
    """For naming many failures of one problem."""

    def __init__(self, problem: MappingProblem) -> None:
        self._fibers = {fiber.id: fiber for fiber in problem.fibers}
        self._links = {link.id: link for link in problem.links}
        self._srlgs = {srlg.id: srlg for srlg in problem.srlgs}

    def failure(self, violation: Violation | Failure) -> str:
        if violation.srlg is not None:
            return self.group(violation.srlg)
        if violation.nodes:
            return f"node {listed(violation.nodes)}"
        if violation.routers:
            return routers(violation.routers)
        fibers = [self._fibers[name] for name in violation.fibers if name in self._fibers]
        leased = [self._links[name] for name in violation.links if name in self._links]
        kinds: dict[str, Sequence[Fiber | Link]] = {"fiber": fibers, "leased link": leased}
        return " and ".join(edges(noun, parts) for noun, parts in kinds.items() if parts)

    def group(self, name: str) -> str:
        """An id alone says little, and one found on a map is no name that a planner knows."""
        if (srlg := self._srlgs.get(name)) is None:
            return f"SRLG {name}"
        fibers = [f"{fiber.source}–{fiber.target}" for fiber in map(self._fibers.__getitem__, srlg.fibers)]
        if srlg.kind == "trench":
            return f"{name} (a trench of {srlg.length_km or 0:,.1f} km, shared by {listed(fibers, 3)})"
        if srlg.kind == "disaster":
            struck = listed(srlg.nodes, 3) if srlg.nodes else f"the fibers {listed(fibers, 3)}"
            return f"{name} (a disaster at {srlg.lat or 0:.2f}, {srlg.lon or 0:.2f} that takes {struck})"
        members = [
            *srlg.nodes,
            *fibers,
            *(f"router {r}" for r in srlg.routers),
            *(f"link {k}" for k in srlg.links),
        ]
        return f"SRLG {name} ({listed(members, 3) or 'empty'})"


def contents(problem: MappingProblem) -> str:
    parts: dict[str, Sequence[object]] = {
        "node": problem.nodes,
        "fiber": problem.fibers,
        "link": problem.links,
        "risk group": problem.srlgs,
    }
    optional: dict[str, Sequence[object]] = {
        "listed router": problem.listed_routers,
        "bundle": problem.bundles,
        "domain": problem.domains,
        "demand": problem.demands,
    }
    parts |= {noun: held for noun, held in optional.items() if held}
    return ", ".join(counted(len(held), noun) for noun, held in parts.items())


def gaps(problem: MappingProblem, models: Sequence[str]) -> Iterator[str]:
    """Where an answer under these failure models would say less than it seems to."""
    if not problem.links:
        yield "the problem has no IP links"
    if problem.srlgs and "span" not in models:
        yield "the problem's SRLGs are not among the failures: add srlg to --failures"
