"""The rules for single values. Each check returns its value in normal form, or names the field."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

from survmap.model.errors import BadValue, UnknownName, shown, suggestion
from survmap.model.limits import MOST_SLOTS

LARGEST_NUMBER = 1e9


def as_name(value: object, field: str) -> str:
    if isinstance(value, str) and value:
        return value
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    raise BadValue(f"{field} must be a non-empty text, not {shown(value)}")


def as_longitude(value: Any, field: str) -> float | None:
    return as_number(value, field, -360, 360)


def as_latitude(value: Any, field: str) -> float | None:
    return as_number(value, field, -90, 90)


def as_geometry(value: Any, field: str) -> tuple[tuple[float, float], ...]:
    try:
        geometry = tuple((float(point[0] + 0), float(point[1] + 0)) for point in value)
    except (TypeError, IndexError, KeyError, OverflowError):
        geometry = ()
    if len(geometry) < 2 or not all(abs(lon) <= 360 and abs(lat) <= 90 for lon, lat in geometry):
        raise BadValue(f"{field} must list two or more [lon, lat] in degrees, not {shown(value)}")
    return geometry


def as_share(value: Any, field: str) -> float | None:
    return as_number(value, field, most=1)


def as_positive(value: Any, field: str) -> float | None:
    if (number := as_number(value, field)) is not None and number < 1 / LARGEST_NUMBER:
        raise BadValue(f"{field} must be above 0, not {shown(value)}")
    return number


def as_flag(value: Any, field: str) -> bool:
    if not isinstance(value, bool):
        raise BadValue(f"{field} must be true or false, not {shown(value)}")
    return value


def as_names(values: Any, field: str) -> tuple[str, ...]:
    """Without repeats."""
    if not isinstance(values, list | tuple):
        raise BadValue(f"{field} must be a list of ids, not {shown(values)}")
    return tuple(dict.fromkeys(as_name(value, field) for value in values))


def as_two_names(value: Any, field: str) -> tuple[str, str]:
    if not isinstance(value, list | tuple) or [type(name) for name in value] != [str, str]:
        raise BadValue(f"{field} must be a list of two names, not {shown(value)}")
    return value[0], value[1]


def as_number(value: Any, field: str, least: float = 0, most: float = LARGEST_NUMBER) -> float | None:
    if value is None:
        return None
    is_number = isinstance(value, int | float | Real) and not isinstance(value, bool)
    if not is_number:
        raise BadValue(f"{field} must be a number, not {shown(value)}")
    if least == 0 and value < 0:
        raise BadValue(f"{field} is negative: {shown(value)}")
    if not least <= value <= most:
        raise BadValue(f"{field} must be between {least:g} and {most:g}, not {shown(value)}")
    return value if isinstance(value, int) else float(value)


def as_reference(value: object, field: str, noun: str, known: Collection[str]) -> str:
    name = as_name(value, field)
    if name not in known:
        raise UnknownName(f"unknown {noun} {shown(name)} in {field}{suggestion(name, known)}")
    return name


def as_references(values: object, field: str, noun: str, known: Collection[str]) -> tuple[str, ...]:
    if not isinstance(values, list | tuple):
        raise BadValue(f"{field} must be a list of {noun} ids, not {shown(values)}")
    if all(type(value) is str and value in known for value in values):
        return tuple(values)
    return tuple(as_reference(value, field, noun, known) for value in values)


def as_slots(value: Any, name: str) -> int:
    slots = as_positive(value, name)
    if slots is None or slots != int(slots) or slots > MOST_SLOTS:
        raise BadValue(f"{name} must be a whole number from 1 to {MOST_SLOTS:,}, not {shown(value)}")
    return int(slots)
