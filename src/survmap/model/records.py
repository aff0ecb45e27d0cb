"""A problem's parts as the records of its file, and back."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Any

from survmap.model import documents
from survmap.model.elements import Additions, Demand, Fiber, Link
from survmap.model.errors import MalformedFile, MissingData, SurvmapError, shown, suggestion
from survmap.model.later_fields import LATER_FIELDS
from survmap.model.validation import checked_demand

log = logging.getLogger("survmap")

Unread = list[tuple[str, str]]


def field_names(kind: Any) -> Iterable[str]:
    return kind.__dataclass_fields__.keys()


def parts_from(kind: Any, content: Mapping[str, Any], key: str, unread: Unread) -> list[Any]:
    """A value that version 1 ignored, and that cannot be read, is left out and added to `unread`."""
    required = ("id", "source", "target") if kind in (Fiber, Link) else ("id",)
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
    for name in used.intersection(LATER_FIELDS[kind]):
        purpose, check, _ = LATER_FIELDS[kind][name]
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
            _defer(unread, purpose, faults[0])
    return [kind(**record) for record in values]


def demands_from(content: Mapping[str, Any], nodes: set[str], unread: Unread) -> list[Demand]:
    demands, place = [], "demands"
    try:
        for position, record in enumerate(documents.field(content, "demands", list, [])):
            place = f"demands[{position}]"
            demand = Demand(*(documents.field(record, name, object) for name in field_names(Demand)))
            demands.append(checked_demand(demand, nodes))
    except SurvmapError as error:
        _defer(unread, "traffic", f"{place}: {error}")
        return []
    used = {name for record in content.get("demands") or () for name in record}
    warn_of_unknown_keys(used, ["id", "name", *field_names(Demand)], "demands")
    return demands


def additions_from(content: Mapping[str, Any], unread: Unread) -> Additions:
    try:
        added = documents.field(content, "added", dict, {})
        links, fibers = (documents.field(added, key, list, []) for key in field_names(Additions))
        return Additions(documents.names(links, "links"), documents.names(fibers, "fibers"))
    except SurvmapError as error:
        _defer(unread, "repair record", f"added: {error}")
        return Additions()


def _defer(unread: Unread, purpose: str, message: str) -> None:
    log.warning("ignoring what cannot be read: %s", message)
    unread.append((purpose, message))


def warn_of_unknown_keys(keys: Iterable[str], known: list[str], place: str) -> None:
    # A misspelt limit must not vanish in silence.
    for key in sorted(map(str, set(keys) - set(known)))[:10]:
        log.warning("ignoring the unknown key %s in %s%s", shown(key), place, suggestion(key, known))


def records_of(parts: Sequence[Any]) -> list[dict[str, Any]]:
    """Field by field, since most fields are unset throughout."""
    records: list[dict[str, Any]] = [{} for _ in parts]
    for key in field_names(parts[0]) if parts else ():
        values = list(map(attrgetter(key), parts))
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
    for name, later in LATER_FIELDS[type(parts[0])].items() if parts else ():
        if any(value is not None for value in map(attrgetter(name), parts)):
            versions.append(later.version)
    return max(versions)
