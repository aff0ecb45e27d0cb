"""Reading a map and finding its trenches: python benchmarks/maps.py [MAP...]"""

import json
import logging
import sys
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
from common import hardware, heading, seconds, table, timed

import survmap

_POINTS_A_LINE = 200


def write_drawing(path: Path, side: int) -> Path:
    """A bare grid of winding lines, of which every fifth has a twin 20 m off."""
    rng, along, lines = np.random.default_rng(0), np.linspace(0, 1, _POINTS_A_LINE), []
    for x, y, across in np.ndindex(side, side, 2):
        winding = 0.05 * np.sin(np.pi * along * rng.integers(1, 5))
        line = (np.column_stack([along, winding][:: 1 - 2 * across]) + np.array([x, y])) * 0.2
        lines += [line, line + 0.00013][: 1 + (rng.random() < 0.2)]
    features = [
        {"type": "Feature", "geometry": {"type": "LineString", "coordinates": k.round(6).tolist()}}
        for k in lines
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def row(name: str, path: Path) -> list[str]:
    problem, took = min((timed(survmap.load_layers, path) for _ in range(2)), key=lambda run: run[1])
    tracemalloc.start()
    survmap.load_layers(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    counts = (
        sum(len(fiber.geometry or ()) for fiber in problem.fibers),
        len(problem.fibers),
        len(problem.srlgs),
    )
    return [name, *(f"{count:,}" for count in counts), seconds(took), f"{peak / 1e6:.0f} MB"]


if __name__ == "__main__":
    logging.disable()
    print(hardware())
    heading("Maps")
    with tempfile.TemporaryDirectory() as folder:
        maps = [(Path(path).name, Path(path)) for path in sys.argv[1:]]
        maps += [("generated", write_drawing(Path(folder, f"{side}.geojson"), side)) for side in (12, 38)]
        table(["map", "points", "fibers", "trenches", "time", "peak memory"], (row(*entry) for entry in maps))
