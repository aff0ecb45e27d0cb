"""A problem's parts as the records of its file, and back."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from operator import attrgetter
from typing import Any

from survmap.model import documents
from survmap.model.errors import (
    BadValue,
    MalformedFile,
    MissingData,
    SurvmapError,
    located,
    shown,
    suggestion,
)
from survmap.model.log import log
from survmap.model.problem.down import checked_down
from survmap.model.problem.elements import Additions, Bundle, Demand, Domain, Fiber, Link, Node, Router, Srlg
from survmap.model.problem.import_log import Account
from survmap.model.problem.optional_fields import FOR_DEMANDS, OPTIONAL_FIELDS, STRUCTURE, is_set
from survmap.model.problem.validation import checked_caveats, checked_demand, checked_domains
from survmap.model.problem.values import as_flag, as_references

Unread = list[tuple[str, str]]

_PARTS = {"nodes": Node, "fibers": Fiber, "links": Link, "srlgs": Srlg}
_OTHER_KEYS = [
    "format",
    "version",
    "name",
    "failures",
    "demands",
    "routers",
    "bundles",
    "caveats",
    "added",
    "domains",
    "down",
]
_REQUIRED = {
    Fiber: ("id", "source", "target"),
    Link: ("id", "source", "target"),
    Router: ("id", "node"),
    Bundle: ("id", "links"),
}


def problem_fields(content: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of MappingProblem.

    An older file was free to use a later version's keys for something else. So there, one that
    cannot be read is a caveat and no error.
    """
    warn_of_unknown_keys(content, [*_OTHER_KEYS, *_PARTS], "the problem")
    for key in ("nodes", "fibers", "links"):
        if key not in content:
            raise MissingData(f'"{key}" is missing')
    unread: Unread = []
    fields: dict[str, Any] = {key: parts_from(kind, content, key, unread) for key, kind in _PARTS.items()}
    fields |= {"routers": (), "bundles": (), "caveats": ()}
    for key, kind in (("routers", Router), ("bundles", Bundle)):
        with _or_unread(unread):
            fields[key] = parts_from(kind, content, key, unread)
    with _or_unread(unread):
        fields["caveats"] = checked_caveats(content.get("caveats") or ())
    doubts = [message for purpose, message in unread if purpose == STRUCTURE]
    if content.get("version", 1) >= 5:
        Account(unread=tuple(unread)).require("slots")
    ends = {str(part.id) for part in (*fields["nodes"], *fields["routers"])}
    if content.get("version", 1) < 3:
        links = {str(link.id) for link in fields["links"]}
        fields["srlgs"] = [_with_known_members(srlg, links, ends, unread) for srlg in fields["srlgs"]]
    elif doubts:
        raise BadValue(doubts[0])
    since = len(unread)
    with _or_unread(unread):
        if domains := parts_from(Domain, content, "domains", []):
            if content.get("version", 1) < 5:
                domains = [_with_readable_flag(domain, doubts) for domain in domains]
            bare = {str(k.id): Link(k.id, str(k.source), str(k.target)) for k in fields["links"]}
            fields["domains"] = checked_domains(domains, bare)
    with _or_unread(unread):
        if content.get("down") is not None:
            known = {key: {str(part.id) for part in fields[key]} for key in ("fibers", "links", "nodes")}
            fields["down"] = checked_down(content["down"], known | {"routers": ends})
    doubts += [message for _, message in unread[since:]]
    if unread[since:] and content.get("version", 1) >= 4:
        raise BadValue(unread[since][1])
    with _or_unread(unread, "traffic"):
        fields["demands"] = _demands_from(content, ends, unread)
    with _or_unread(unread, "repair record"), located("added"):
        added = documents.field(content, "added", dict, {})
        ids = (documents.names(documents.field(added, key, list, []), key) for key in field_names(Additions))
        fields["added"] = Additions(*ids)
    for _, message in unread:
        log.warning("ignoring what cannot be read: %s", message)
    return fields | {
        "failures": documents.field(content, "failures", list | str, ["link"]),
        "caveats": [
            *fields["caveats"],
            *(f"This was not read, and is left out: {doubt}. Mend it, or delete it." for doubt in doubts),
        ],
        "account": Account(notes=tuple(message for _, message in unread), unread=tuple(unread)),
    }


@contextmanager
def _or_unread(unread: Unread, purpose: str = STRUCTURE) -> Iterator[None]:
    """A fault inside stops only the work that has this purpose."""
    try:
        yield
    except SurvmapError as error:
        unread.append((purpose, str(error)))


def _with_known_members(srlg: Srlg, links: set[str], routers: set[str], unread: Unread) -> Srlg:
    with _or_unread(unread, "span"), located(f"srlgs ({shown(srlg.id)})"):
        as_references(srlg.links, "links", "link", links)
        as_references(srlg.routers, "routers", "router", routers)
        return srlg
    return replace(srlg, links=(), routers=())


def field_names(kind: Any) -> Iterable[str]:
    return kind.__dataclass_fields__.keys()


def parts_from(kind: Any, content: Mapping[str, Any], key: str, unread: Unread) -> list[Any]:
    """A value that version 1 ignored, and that cannot be read, is left out and added to `unread`."""
    required = _REQUIRED.get(kind, ("id",))
    records = documents.field(content, key, list, [])
    for position, record in enumerate(records):
        if not isinstance(record, dict):
            raise MalformedFile(f"{key}[{position}]: expected an object with an id, not {shown(record)}")
        for name in required:
            if record.get(name) is None:
                raise MissingData(f'{key}[{position}]: "{name}" is missing')
    used = {name for record in records for name in record}
    warn_of_unknown_keys(used, ["name", *field_names(kind)], key)
    names = [name for name in field_names(kind) if name in used]
    values = [{name: record[name] for name in names if record.get(name) is not None} for record in records]
    for name in sorted(used.intersection(OPTIONAL_FIELDS.get(kind, ()))):
        purpose, check, _ = OPTIONAL_FIELDS[kind][name]
        faults = []
        for position, record in enumerate(values):
            if name not in record:
                continue
            try:
                check(record[name], name)
            except SurvmapError as error:
                faults.append(f"{key}[{position}] ({shown(record['id'])}): {error}")
                del record[name]
        if faults:
            unread.append((purpose, faults[0]))
    return [kind(**record) for record in values]


def _demands_from(content: Mapping[str, Any], nodes: set[str], unread: Unread) -> list[Demand]:
    demands, place, faults = [], "demands", Unread()
    try:
        for position, record in enumerate(documents.field(content, "demands", list, [])):
            place = f"demands[{position}]"
            demand = Demand(*(documents.field(record, name, object) for name in ("source", "target", "gbps")))
            for name in OPTIONAL_FIELDS[Demand] if len(record) > 3 else ():
                with _or_unread(faults, FOR_DEMANDS), located(place):
                    if record.get(name) is not None:
                        demand = replace(
                            demand, **{name: OPTIONAL_FIELDS[Demand][name].check(record[name], name)}
                        )
            demands.append(checked_demand(demand, nodes))
    except SurvmapError as error:
        raise error.reworded(f"{place}: {error}") from None
    unread += faults[:1]
    used = {name for record in content.get("demands") or () for name in record}
    warn_of_unknown_keys(used, ["name", *field_names(Demand)], "demands")
    return demands


def _with_readable_flag(domain: Domain, doubts: list[str]) -> Domain:
    """The releases before version 5 passed over the key."""
    try:
        as_flag(domain.diverse, "diverse")
    except SurvmapError as error:
        doubts.append(f"domain {shown(domain.id)}: {error}")
        return replace(domain, diverse=False)
    return domain


def warn_of_unknown_keys(keys: Iterable[str], known: list[str], place: str) -> None:
    # A misspelt limit must not vanish in silence.
    for key in sorted(map(str, set(keys) - set(known)))[:10]:
        log.warning("ignoring the unknown key %s in %s%s", shown(key), place, suggestion(key, known))


def records_of(parts: Sequence[Any]) -> list[dict[str, Any]]:
    """Field by field, since most fields are unset throughout."""
    records: list[dict[str, Any]] = [{} for _ in parts]
    for key in field_names(parts[0]) if parts else ():
        values = list(map(attrgetter(key), parts))
        if key in OPTIONAL_FIELDS.get(type(parts[0]), ()):
            values = [None if value == () else value for value in values]
        for record, value in zip(records, values, strict=True) if values.count(None) < len(values) else ():
            if value is not None and value is not False:
                record[key] = value if type(value) is not tuple else _as_list(value)
    return records


def _as_list(values: tuple[Any, ...]) -> list[Any]:
    return list(map(list, values) if values and type(values[0]) is tuple else values)


def plain(fields: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """For `asdict`, so that its result equals what JSON gives back."""
    return {key: list(value) if type(value) is tuple else value for key, value in fields}


def version_of(parts: Sequence[Any]) -> int:
    """The oldest version of the problem file that holds these parts."""
    versions = [1]
    for name, optional in OPTIONAL_FIELDS[type(parts[0])].items() if parts else ():
        if any(map(is_set, map(attrgetter(name), parts))):
            versions.append(optional.version)
    return max(versions)
