"""Reading a result file."""

from collections import abc
from dataclasses import asdict
from typing import Any

from survmap.model import documents
from survmap.model.answers.certificate import PLACES, Certificate, LinkSet
from survmap.model.answers.iteration import Iteration
from survmap.model.answers.mapping import Mapping
from survmap.model.documents import field, names
from survmap.model.errors import BadValue, MalformedFile, SurvmapError, located, shown
from survmap.model.failure import Violation
from survmap.model.problem.down import KINDS, Down, Now
from survmap.model.problem.failure_models import failure_models
from survmap.model.problem.rates import Rates
from survmap.model.reasons import stored_reason

FORMAT = "survmap-result"
VERSION = 1
STATUSES = ("survivable", "unknown", "infeasible")


def result_fields(content: abc.Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of a Result."""
    documents.check_header(content, FORMAT, VERSION)
    status = field(content, "status", str, "unknown")
    if status not in STATUSES:
        raise BadValue(f"unknown status {shown(status)}: use {', '.join(STATUSES)}")
    if "routes" not in content and "certificate" not in content:
        raise MalformedFile('"routes" is missing: this is not a result file')
    routes = field(content, "routes", dict, {})
    wavelengths = field(content, "wavelengths", dict, None)
    with located("wavelengths"):
        wavelengths = wavelengths and {link: field(wavelengths, link, int) for link in wavelengths}
    with located("violations"):
        violations = tuple(map(_read_violation, field(content, "violations", list, [])))
    with located("certificate"):
        certificate = _read_certificate(content.get("certificate"))
    with located("trace"):
        trace = tuple(map(_read_iteration, field(content, "trace", list, [])))
    rates = field(content, "rates", dict, None)
    groups = field(content, "groups", list, None)
    return {
        "status": status,
        "reason": stored_reason(content.get("reason")),
        "method": field(content, "method", str, "unknown"),
        "seed": field(content, "seed", int, 0),
        "failures": failure_models(field(content, "failures", list, [])),
        "mapping": Mapping({k: names(v, f"the route of {shown(k)}") for k, v in routes.items()}, wavelengths),
        "objective": field(content, "objective", str, "hops"),
        "cost": field(content, "cost", int | float, None),
        "lower_bound": field(content, "lower_bound", int | float, None),
        "cost_range": _read_range(content.get("cost_range")),
        "seconds": field(content, "seconds", int | float, 0.0),
        "allow_unavoidable": field(content, "allow_unavoidable", bool, False),
        "faults": names(field(content, "faults", list, []), "faults"),
        "violations": violations,
        "trace": trace,
        "breaking_count": field(content, "breaking_count", int, len(violations)),
        "unavoidable_count": field(content, "unavoidable_count", int, sum(v.unavoidable for v in violations)),
        "certificate": certificate,
        "groups": None if groups is None else tuple(names(group, "a group") for group in groups),
        "moves": names(field(content, "moves", list, []), "moves"),
        "caveats": names(field(content, "caveats", list, []), "caveats"),
        "forwarding": "te" if content.get("forwarding") == "te" else "ecmp",
        "note": field(content, "note", str, None),
        "rates": rates and Rates(*(field(rates, key, int | float) for key in asdict(Rates()))),
        "max_utilization": field(content, "max_utilization", int | float, None),
        **_read_purchase(content),
        "prices": _read_prices(content),
        "now": _read_now(content.get("now")),
        "worst_utilization": field(content, "worst_utilization", int | float, None),
    }


def _read_violation(content: object) -> Violation:
    keys = ("fibers", "nodes", "cut_off", "routers", "links")
    fibers, nodes, cut_off, routers, links = (names(field(content, key, list, []), key) for key in keys)
    least = field(content, "least_pieces", int, 2 if field(content, "unavoidable", bool, False) else 1)
    pieces = field(content, "pieces", int, 2)
    srlg = field(content, "srlg", str, None)
    # Earlier releases passed over these two keys, whatever they held.
    lost = gbps if isinstance(gbps := field(content, "lost_gbps", object, None), int | float) else None
    domain = name if isinstance(name := field(content, "domain", object, None), str) else None
    return Violation(fibers, nodes, cut_off, pieces, least, srlg, routers, links, lost, domain)


def _read_purchase(content: object) -> dict[str, Any]:
    """An earlier release passed over these keys, whatever they held."""
    try:
        gbps, routes = (field(content, key, dict, {}) for key in ("added_gbps", "old_routes"))
        return {
            "added_gbps": {link: field(gbps, link, int | float) for link in gbps},
            "old_routes": {link: names(route, "a route") for link, route in routes.items()},
        }
    except SurvmapError:
        return {}


def _read_prices(content: object) -> dict[str, float]:
    """An earlier release passed over this key, whatever it held."""
    try:
        prices = field(content, "prices", dict, {})
        return {link: field(prices, link, int | float) for link in prices}
    except SurvmapError:
        return {}


def _read_now(content: object) -> Now | None:
    """An earlier release passed over this key, whatever it held."""
    try:
        down = field(content, "down", dict)
        return Now(
            Down(*(names(field(down, key, list, []), key) for key in KINDS)),
            names(field(content, "links_down", list), "links_down"),
            names(field(content, "cut_off", list), "cut_off"),
            field(content, "utilization", int | float, None),
            field(content, "fullest_link", str, None),
            field(content, "lost_gbps", int | float, None),
            field(content, "gone_gbps", int | float, None),
            names(field(content, "sets_down", list, []), "sets_down"),
        )
    except SurvmapError:
        return None


def _read_range(content: Any) -> tuple[float, float] | None:
    """The first release passed over this key, whatever it held."""
    is_range = isinstance(content, list) and [isinstance(end, int | float) for end in content] == [True, True]
    return tuple(content) if is_range else None


def _read_iteration(content: object) -> Iteration:
    links, routers = (names(field(content, key, list), key) for key in ("links", "routers"))
    return Iteration(links, routers, field(content, "mapped", bool), field(content, "groups", int))


def _read_certificate(content: object) -> Certificate | None:
    if content is None:
        return None
    weights = field(content, "bottleneck", dict, {})
    return Certificate(
        field(content, "reason", str, ""),
        tuple(names(cut, "a cut") for cut in field(content, "cuts", list)),
        tuple((fiber, field(weights, fiber, int)) for fiber in weights),
        *(names(field(content, key, list, []), key) for key in PLACES),
        cause=stored_reason(field(content, "cause", object, None)),
        domains=names(field(content, "domains", list, []), "domains"),
        apart=names(field(content, "apart", list, []), "apart"),
        wavelengths=field(content, "wavelengths", object, None) is True,
        overloads=tuple(
            LinkSet(*(names(field(each, key, list, []), key) for key in LinkSet._fields))
            for each in field(content, "overloads", list, [])
        ),
    )
