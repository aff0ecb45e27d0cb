"""Rocketfuel: `router router value` lines of weights or latencies, and .cch router maps."""

import os
import re

from survmap.formats.reading import Reading
from survmap.formats.records import Record, Records, Table
from survmap.model.errors import MalformedFile, shown

# A router is its place, with + for a space, and a number: San+Jose,+CA4062.
_ROUTER = r"[^\s,;\"]+(?:,[^\s,;\"]+)*\d"
_EDGE = re.compile(rf"({_ROUTER})[ \t]+({_ROUTER})[ \t]+([\d.]+)")
_MAP = re.compile(r"(\d+)\s+@(\S+)[^>]*->(.*)")


def is_one(text: str) -> bool:
    lines = [line.strip() for line in text[:5000].split("\n")[:20] if line.strip() and line[0] != "#"]
    if any(map(_MAP.fullmatch, lines)):
        return True
    found = [_EDGE.fullmatch(line) for line in lines[: max(len(lines) - 1, 1)]]
    return all(found) and any("," in edge[1] and "," in edge[2] for edge in found if edge)


def read_rocketfuel(text: str, reading: Reading) -> Records:
    lines = [(f"line {n}", line.strip()) for n, line in enumerate(text.split("\n"), 1)]
    lines = [(place, line) for place, line in lines if line and not line.startswith("#")]
    if any(_MAP.fullmatch(line) for _, line in lines):
        return _read_map(lines, reading)
    edges: list[Record] = []
    places: dict[str, str] = {}
    heading = "igp weight" if "weight" in os.path.basename(reading.path).lower() else "third column"
    for place, line in lines:
        if len(words := line.split()) != 3:
            raise MalformedFile(f"{place}: expected `router router value`, not {shown(line)}")
        places |= {name: name.rstrip("0123456789") for name in words[:2]}
        edges.append((place, {"source": words[0], "target": words[1]}, {heading: words[2]}))
    return _records(edges, places, {name: name for name in places})


def _read_map(lines: list[tuple[str, str]], reading: Reading) -> Records:
    edges: list[Record] = []
    places, external = {}, []
    for place, line in lines:
        if line.startswith("-"):
            external.append(place)
        elif router := _MAP.fullmatch(line):
            places[router[1]] = router[2]
            edges += [
                (place, {"source": router[1], "target": n}, {}) for n in re.findall(r"<(\d+)>", router[3])
            ]
        else:
            raise MalformedFile(f"{place}: expected `uid @place ... -> <uid> ...`, not {shown(line)}")
    reading.left_out(external, "router", "of other networks")
    return _records(edges, places, {uid: f"{place}{uid}" for uid, place in places.items()})


def _records(edges: list[Record], places: dict[str, str], names: dict[str, str]) -> Records:
    spelt = {key: place.replace("+", " ") for key, place in places.items()}
    nodes = Table.of(
        (key, {"key": key, "name": names[key], "aliases": [place, place.partition(",")[0]]}, {})
        for key, place in spelt.items()
    )
    return Records("Rocketfuel", Table.of(edges), nodes, directed=None)
