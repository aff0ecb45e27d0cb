"""What survmap's own JSON documents share: a format name, a version and typed fields."""

from collections.abc import Mapping
from typing import Any

from survmap.model.errors import BadValue, MalformedFile, MissingData, NewerFormat, shown

_REQUIRED = object()


def check_header(content: object, name: str, newest: int) -> None:
    if not isinstance(content, Mapping):
        raise MalformedFile(f"expected a {name} object, not {shown(content)}")
    if content.get("format", name) != name:
        raise MalformedFile(f"expected format {name!r}, not {shown(content['format'])}")
    version = content.get("version", 1)
    if isinstance(version, bool) or not isinstance(version, int | float) or version % 1 or version < 1:
        raise MalformedFile(f"version must be a whole number from 1, not {shown(version)}")
    if version > newest:
        raise NewerFormat(
            f"format version {shown(version)} is newer than this survmap reads ({newest}): upgrade survmap"
        )


def field(content: object, key: str, kind: Any, default: Any = _REQUIRED) -> Any:
    """`content[key]`, checked to be a `kind`. Null counts as missing."""
    if not isinstance(content, Mapping):
        raise MalformedFile(f'expected an object with "{key}", not {shown(content)}')
    value = content.get(key)
    if value is None:
        if default is _REQUIRED:
            raise MissingData(f'"{key}" is missing')
        return default
    if not isinstance(value, kind):
        raise BadValue(f'"{key}" has the wrong type: {shown(value)}')
    return value


def names(values: object, place: str) -> tuple[str, ...]:
    if not isinstance(values, list | tuple) or not all(isinstance(value, str) for value in values):
        raise BadValue(f"{place} must be a list of ids, not {shown(values)}")
    return tuple(values)
