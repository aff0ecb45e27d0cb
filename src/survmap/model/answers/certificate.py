"""A proof that there is no mapping."""

import dataclasses
from dataclasses import dataclass
from typing import Any, NamedTuple

from survmap.model.reasons import Reason

PLACES = ("fibers", "nodes", "links")


class LinkSet(NamedTuple):
    """Links whose loss overloads the rest, in a failure that also takes `routers` and the `severed` links.

    It binds no failure that takes one of the `spared` links.
    """

    links: tuple[str, ...]
    routers: tuple[str, ...] = ()
    severed: tuple[str, ...] = ()
    spared: tuple[str, ...] = ()


@dataclass(frozen=True)
class Certificate:
    """A proof that there is no mapping, which `check_certificate` checks.

    It claims that no routes within the limits keep each of `cuts` attached to the other routers, and also
    keep each of `overloads` from falling to one failure.

    Attributes:
        reason: The proof in a sentence.
        cuts: Sets of routers.
        bottleneck: Weights on fibers. Where given, the links need more weighted channels than the fibers
            have.
        fibers: The fibers that the sentence speaks of. The proof does not rest on this list.
        nodes: Likewise.
        links: Likewise.
        cause: The kind of proof, as a `Reason`.
        overloads: Sets of links whose loss takes the load past the limit.
        domains: For each of `cuts` the id of its domain, if the problem has domains.
        apart: Links of which no two may share a fiber. Where given, the `bottleneck` counts only these, and
            one channel a fiber.
        wavelengths: Whether the claim is only about mappings with wavelengths.

    Examples:
        >>> problem = survmap.MappingProblem.from_edges([("A", "B"), ("A", "B")], links=[("A", "B")])
        >>> survmap.solve(problem).certificate.cause.value
        'too_few_links'
    """

    reason: str
    cuts: tuple[tuple[str, ...], ...]
    bottleneck: tuple[tuple[str, int], ...] = ()
    fibers: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()
    links: tuple[str, ...] = ()
    cause: Reason | None = dataclasses.field(default=None, compare=False, kw_only=True)
    overloads: tuple[LinkSet, ...] = dataclasses.field(default=(), kw_only=True)
    domains: tuple[str, ...] = dataclasses.field(default=(), kw_only=True)
    apart: tuple[str, ...] = dataclasses.field(default=(), kw_only=True)
    wavelengths: bool = dataclasses.field(default=False, kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        """As a result file holds it."""
        content: dict[str, Any] = {"reason": self.reason, "cuts": [list(cut) for cut in self.cuts]}
        if self.domains:
            content["domains"] = list(self.domains)
        if self.cause:
            content["cause"] = self.cause.value
        if self.overloads:
            content["overloads"] = [
                {k: list(v) for k, v in each._asdict().items() if v or k != "spared"}
                for each in self.overloads
            ]
        if self.wavelengths:
            content["wavelengths"] = True
        if self.apart:
            content["apart"] = list(self.apart)
        if self.bottleneck:
            content["bottleneck"] = dict(self.bottleneck)
        return content | {key: list(getattr(self, key)) for key in PLACES if getattr(self, key)}
