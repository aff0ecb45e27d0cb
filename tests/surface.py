"""The public surface as data. Run this file at a release, to freeze what was added."""

import dataclasses
import functools
import inspect
import json
from pathlib import Path

import click

import survmap
from survmap.cli import main
from survmap.planning.methods import METHODS

FROZEN = Path(__file__).parent / "samples" / "surface.json"


def parameters(function):
    found = {}
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        by_position = parameter.kind is parameter.POSITIONAL_OR_KEYWORD
        default = "required" if parameter.default is parameter.empty else repr(parameter.default)
        found[parameter.name] = [position if by_position else None, default]
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            found[parameter.name] = [None, "any"]
    return found


def python_names():
    names = {}
    for name in survmap.__all__:
        value = getattr(survmap, name)
        is_error = inspect.isclass(value) and issubclass(value, Exception)
        names[name] = {} if is_error else parameters(value)
        if dataclasses.is_dataclass(value):
            names |= {f"{name}.{field.name}": {} for field in dataclasses.fields(value)}
        for key, member in vars(value).items() if inspect.isclass(value) else ():
            if isinstance(member, property | functools.cached_property) and key[0] != "_":
                names[f"{name}.{key}"] = {}
            elif (inspect.isfunction(member) or isinstance(member, classmethod)) and key[0] != "_":
                names[f"{name}.{key}"] = parameters(getattr(value, key))
    return names


def flags(command):
    found = {}
    for parameter in command.params:
        is_option = isinstance(parameter, click.Option)
        for flag in parameter.opts if is_option else [f"argument {command.params.index(parameter)}"]:
            found[flag] = {
                "required": parameter.required,
                "takes a value": not (is_option and parameter.is_flag),
                "default": parameter.default if isinstance(parameter.default, str | int | float) else None,
                "choices": sorted(getattr(parameter.type, "choices", ())),
            }
    return found


def surface():
    return {
        "python": python_names(),
        "commands": {name: flags(command) for name, command in main.commands.items()},
        "methods": {name: method.defaults() for name, method in METHODS.items()},
    }


def breaks(old, new):
    """What a program written against `old` could trip on in `new`."""
    for section, entries in old.items():
        for name, members in entries.items():
            if name not in new[section]:
                yield f"{name} is gone"
                continue
            now = new[section][name]
            for key, before in members.items():
                if key not in now or not _still_serves(before, now[key]):
                    yield f"{name}: {key} was {before}, and is {now.get(key, 'gone')}"
            for key in now.keys() - members.keys():
                if _required(now[key]):
                    yield f"{name}: the new {key} is required"


def _required(member):
    return (
        member["required"] if isinstance(member, dict) else isinstance(member, list) and "required" in member
    )


def _still_serves(before, now):
    if isinstance(before, dict):
        return (
            set(before["choices"]) <= set(now["choices"])
            and bool(before["choices"]) >= bool(now["choices"])
            and before["required"] >= now["required"]
            and all(before[key] == now[key] for key in ("takes a value", "default"))
        )
    if isinstance(before, list):
        return before[0] in (None, now[0]) and before[1] in ("required", now[1])
    return before == now


if __name__ == "__main__":
    lines = {
        section: ",\n".join(f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
        for section, entries in surface().items()
    }
    FROZEN.write_text("{" + ",\n".join(f'"{key}": {{\n{text}\n}}' for key, text in lines.items()) + "}\n")
