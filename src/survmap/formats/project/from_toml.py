"""Read a project file. An error names the key, and the nearest valid word."""

import os
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from survmap.formats import files
from survmap.formats.description import Entry, Meaning, Meanings, Project
from survmap.formats.project.flags import check_choice, with_flags
from survmap.formats.roles import (
    CANDIDATES,
    DEMANDS,
    FIBERS,
    KINDS,
    LINKS,
    RISKS,
    ROLES,
    ROUTERS,
    ROUTES,
    SITES,
    role_named,
)
from survmap.model.errors import BadUsage, BadValue, MalformedFile, MissingData, located, shown, suggestion
from survmap.model.problem.elements import Domain
from survmap.model.problem.failure_models import failure_models

_PLANT = re.compile(r"\w+|topohub:.*")
_NUMBER = int | float
_SETTINGS: dict[str, Any] = {
    "failures": list,
    "status": list,
    "aliases": dict,
    "strict": bool,
    "accept": list,
    "nearest_km": _NUMBER,
    "skip_unmatched": bool,
    "merge_routers": bool,
    "external": bool,
    "snap": _NUMBER,
    "trenches": _NUMBER,
    "disasters": _NUMBER,
}
COMMAND_SETTINGS: dict[str, Any] = {
    "objective": str,
    "allow_unavoidable": bool,
    "max_utilization": _NUMBER,
    "forwarding": str,
    "seed": int,
    "time_limit": _NUMBER,
    "cuts_per_1000km_year": _NUMBER,
    "repair_hours": _NUMBER,
    "baseline": str,
}
"""Defaults for the flags of these names."""
_OF_ANY_ENTRY = {"file": str, "sheet": str, "encoding": str, "decimal": str, "ignore": list, "columns": dict}
_OF_A_LAYER = {"directions": str, "repeated_ids": str, "node_columns": dict}
_OF_ENTRY: dict[str, dict[str, Any]] = {
    FIBERS: _OF_A_LAYER,
    LINKS: _OF_A_LAYER,
    ROUTES: {},
    CANDIDATES: {},
    SITES: {"layer": str},
    ROUTERS: {"lenient": bool},
    RISKS: {"lenient": bool},
    DEMANDS: {"traffic": str, "lenient": bool},
}
_OF_A_COLUMN = {
    "role": str,
    "unit": str,
    "pattern": str,
    "in_service": list,
    "ignore": list,
    "unknown": list,
    "values": dict,
    "lenient": bool,
}
_WORDS = {str: "text", list: "a list of texts", dict: "a table", bool: "true or false", int: "a whole number"}


def is_project_file(path: object) -> bool:
    return isinstance(path, str | os.PathLike) and os.fspath(path).lower().endswith(".toml")


def names_a_plant(file: str) -> bool:
    return not os.path.exists(file) and _PLANT.fullmatch(file) is not None


def read_project(path: files.PathLike) -> tuple[Project, dict[str, Any]]:
    """The project, and its defaults for a command's flags."""
    with located(os.fspath(path)):
        try:
            text = files.decode(files.read_bytes(path), None, lambda _: None)
            content = tomllib.loads(text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise MalformedFile(f"not valid TOML: {error}") from None
        except ValueError:
            raise MalformedFile("not valid TOML: a number has too many digits") from None
        _refuse_long_numbers(content)
        entries = []
        for kind in KINDS:
            tables = content.pop(kind, [])
            for number, table in enumerate(tables if isinstance(tables, list) else [tables], 1):
                with located(f"[[{kind}]] number {number}"):
                    entries.append(_entry(kind, table, os.path.dirname(path)))
        domains = _domains(content.pop("domains", []))
        settings = _checked(content, _SETTINGS | COMMAND_SETTINGS, [*KINDS, "domains"])
        if not any(entry.kind == FIBERS for entry in entries):
            raise MissingData("it has no [[fibers]]: survmap init writes a project file to start from")
        with located("failures"):
            if "failures" in settings:
                settings["failures"] = failure_models(",".join(settings["failures"]))
        defaults = {name: settings.pop(name) for name in COMMAND_SETTINGS if name in settings}
        if "baseline" in defaults:
            defaults["baseline"] = os.path.join(os.path.dirname(path), defaults["baseline"])
        return with_flags(Project(tuple(entries), domains=domains), **settings), defaults


def _refuse_long_numbers(content: Any, key: str = "") -> None:
    """TOML's whole numbers have 64 bits. tomllib takes any, and a longer one may not even be printed."""
    if isinstance(content, int) and content.bit_length() > 64:
        raise BadValue(f"{key}: the number has too many digits")
    for own_key, value in content.items() if isinstance(content, dict) else ():
        _refuse_long_numbers(value, own_key)
    for value in content if isinstance(content, list) else ():
        _refuse_long_numbers(value, key)


def _checked(table: Any, kinds: Mapping[str, Any], also_valid: Any = ()) -> dict[str, Any]:
    """One text may stand for a list of them."""
    if not isinstance(table, dict):
        raise BadValue(f"expected a table, not {shown(table)}")
    checked = {}
    for key, value in table.items():
        if key not in kinds:
            valid = [*kinds, *also_valid]
            raise BadUsage(f"unknown key {shown(key)}{suggestion(key, valid)}: use {', '.join(valid)}")
        if kinds[key] is list and isinstance(value, str):
            value = [value]
        is_right = isinstance(value, kinds[key]) and isinstance(value, bool) == (kinds[key] is bool)
        if not is_right or (isinstance(value, list) and not all(isinstance(v, str | int) for v in value)):
            raise BadValue(f"{key} must be {_WORDS.get(kinds[key], 'a number')}, not {shown(value)}")
        if key in ("aliases", "values") and not all(isinstance(text, str) for text in value.values()):
            raise BadValue(f"{key} must give a text for each name, not {shown(value)}")
        check_choice(key, value)
        checked[key] = tuple(map(str, value)) if isinstance(value, list) else value
    return checked


def _domains(tables: Any) -> tuple[Domain, ...]:
    domains: dict[str, Domain] = {}
    for number, table in enumerate(tables if isinstance(tables, list) else [tables], 1):
        with located(f"[[domains]] number {number}"):
            settings = _checked(
                table, {"id": str, "links": list, "exits": list, "failures": list, "diverse": bool}
            )
            if not settings.get("id"):
                raise MissingData("id is missing")
            if settings["id"] in domains:
                raise BadValue(f"repeated id {shown(settings['id'])}")
            failure_models(settings.get("failures", ()))
            domains[settings["id"]] = Domain(**settings)
    return tuple(domains.values())


def _entry(kind: str, table: Any, folder: str) -> Entry:
    settings = _checked(table, _OF_ANY_ENTRY | _OF_ENTRY[kind])
    if not (file := settings.pop("file", None)):
        raise MissingData("file is missing")
    path, sheet = files.without_sheet(os.path.join(folder, file))
    is_name = not os.path.exists(path) and _PLANT.fullmatch(file)
    for key, of in (("columns", kind), ("node_columns", SITES)):
        if key in settings:
            settings[key] = {
                name: _meanings(f"{key}.{shown(name)}", v, of) for name, v in settings[key].items()
            }
    settings.setdefault("sheet", sheet)
    return Entry(kind, file if is_name else path, **settings)


def _meanings(key: str, written: Any, kind: str) -> Meanings:
    with located(key):
        several = written if isinstance(written, list) and written else [written]
        return tuple(_meaning({"role": one} if isinstance(one, str) else one, kind) for one in several)


def _meaning(table: Any, kind: str) -> Meaning:
    settings = _checked(table, _OF_A_COLUMN)
    if "role" not in settings:
        raise MissingData("role is missing")
    meaning = Meaning(role_named(settings.pop("role"), kind), **settings)
    quantity = ROLES[meaning.role].quantity
    if meaning.unit and not (quantity and quantity.worth(meaning.unit)):
        raise BadValue(f"{shown(meaning.unit)} is no unit of {quantity.name if quantity else meaning.role}")
    if "in_service" in settings and not (meaning.role == "status" and meaning.in_service):
        raise BadUsage("in_service takes the role status, and lists at least one")
    try:
        re.compile(meaning.pattern)
    except (re.error, RecursionError, OverflowError) as error:
        raise BadValue(f"the pattern {shown(meaning.pattern)} is no regular expression: {error}") from None
    return meaning
