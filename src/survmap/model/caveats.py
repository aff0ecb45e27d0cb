"""The caveats that go with an answer. Each is a sentence on what is in doubt, and one on how to clear it."""

from collections.abc import Collection, Iterator, Sequence

from survmap.model import wording
from survmap.model.errors import BadUsage
from survmap.model.problem.elements import Domain
from survmap.model.problem.mapping_problem import MappingProblem

FOR_LOADS = "For loads: "
"""What opens a caveat that stands only beside loads."""

BACKBONE, AREA, LEVEL_1 = "backbone", "area", "level 1"
"""How the ids of the domains of OSPF and IS-IS begin."""


def or_accept(name: str, cure: str = "") -> str:
    """The cure for an assumption that only the user can confirm."""
    return (
        f"{cure}, or if that holds give --accept {name}" if cure else f"If that holds, give --accept {name}"
    )


def is_accepted(caveat: str, accepted: Collection[str]) -> bool:
    return caveat.endswith(tuple(f" --accept {name}." for name in accepted))


def caveats_on(problem: MappingProblem, models: Sequence[str], with_loads: bool = False) -> tuple[str, ...]:
    """What goes with a verdict under these failure models."""
    return tuple(
        caveat
        for caveat in (*problem.caveats, *_of_structure(problem, models))
        if (with_loads or not caveat.startswith(FOR_LOADS))
        and not is_accepted(caveat, problem.account.accepted)
    )


def beside_loads(problem: MappingProblem, caveats: Sequence[str]) -> tuple[str, ...]:
    """These caveats, and those about loads."""
    of_loads = (
        c for c in caveats_on(problem, (), with_loads=bool(problem.demands)) if c.startswith(FOR_LOADS)
    )
    return tuple(dict.fromkeys([*caveats, *of_loads]))


def _of_structure(problem: MappingProblem, models: Sequence[str]) -> Iterator[str]:
    own_models = [model for domain in problem.domains for model in domain.failures or ()]
    if "span" in (*models, *own_models) and not problem.srlgs:
        yield "The problem has no SRLGs, so no shared risk was checked. Add some, or drop the model srlg."
    linked = set(problem.routers)
    if problem.links and (idle := [r.id for r in problem.listed_routers if r.id not in linked]):
        cure = or_accept("idle-routers")
        yield f"No link ends at {wording.routers(idle)}, which the answer leaves out. {cure}."
    held = {
        end for domain in problem.domains for k in problem.links_of(domain) for end in (k.source, k.target)
    }
    if problem.domains and (loose := [router for router in problem.routers if router not in held]):
        yield f"Nothing is asked of {wording.routers(loose)}, which no domain has. {or_accept('no-domain')}."
    if len({frozenset(domain.links or ()) for domain in problem.domains if _is_area(domain)}) > 1:
        yield (
            f"{FOR_LOADS}OSPF and IS-IS keep traffic inside an area. Here it takes the shortest path over "
            "all areas, so a real load may be far higher. To judge these loads anyway, give --accept areas."
        )


def _is_area(domain: Domain) -> bool:
    return domain.id == BACKBONE or (bool(domain.exits) and domain.id.startswith((AREA, LEVEL_1)))


def refuse_caveats(found: Sequence[str]) -> None:
    if found:
        raise BadUsage("--strict allows no caveat:", *found)
