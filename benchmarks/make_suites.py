"""The recipes of the suites: python benchmarks/make_suites.py SUITE... [--seconds 20]

A problem that is already stored never changes. Running this again only looks for better answers, and adds
the problems of new recipes.
"""

import argparse
import dataclasses
import json
import lzma
import tempfile
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path
from typing import Any

import igraph

import survmap
from survmap import MappingProblem, Result, generate, solve

FOLDER = Path(survmap.__file__).parent / "instances" / "suites"
Recipe = tuple[str, dict[str, Any]]


def paper() -> Iterator[Recipe]:
    for degree in (3, 4, 5):
        for seed in (1, 2):
            yield f"nsfnet-degree{degree}-{seed}", recipe("nsfnet", degree, seed, logical="regular")
    for degree in (3, 4, 5, 6):
        yield f"arpa2-srlg-degree{degree}", recipe("arpa2", degree, failures=["span"])
        yield f"arpa2-node-degree{degree}", recipe("arpa2", degree, failures=["node"])
    for degree in (5, 6, 7):
        yield f"nsfnet3ec-double-degree{degree}", recipe("nsfnet3ec", degree, failures=["double"])
    for nodes, f in [(16, 0.1), (16, 0.2), (25, 0.1), (25, 0.3), (36, 0.2), (49, 0.1), (49, 0.3)]:
        yield f"lattice{nodes}-f{f}", recipe("lattice", 4, nodes=nodes, f=f)


def plants() -> Iterator[Recipe]:
    sndlib = {"cost266": 20, "germany50": 30, "janos-us": 16, "nobel-eu": 18}
    zoo = {"Bellcanada": 20, "Geant2012": 16, "Surfnet": 24, "TataNld": 60}
    keys = {f"sndlib/{k}": n for k, n in sndlib.items()} | {f"topozoo/{k}": n for k, n in zoo.items()}
    for number, (key, routers) in enumerate(keys.items()):
        name, plant = key.partition("/")[2].lower(), f"topohub:{key}"
        yield f"{name}-mesh", recipe(plant, 4, routers=routers)
        yield f"{name}-ducts", recipe(plant, 4, routers=routers, logical="nearest", ducts=3)
        backbone = "two-plane" if number % 2 else "dual-homed"
        yield f"{name}-{backbone}", recipe(plant, 3, routers=routers, backbone=backbone, failures=["router"])


def hard() -> Iterator[Recipe]:
    for key, routers in [("cost266", 24), ("germany50", 30), ("janos-us-ca", 30)]:
        plant = f"topohub:sndlib/{key}"
        yield f"{key}-fewest-channels", recipe(plant, 4, routers=routers, spare_channels=0)
        yield f"{key}-too-few-channels", recipe(plant, 4, routers=routers, spare_channels=-1)
        yield f"{key}-ring", recipe(plant, 2, routers=10)
    yield "lattice100-fewest-channels", recipe("lattice", 4, nodes=100, f=0.1, spare_channels=0)
    for nodes, routers in [(49, 10), (100, 12), (196, 14)]:
        yield f"lattice{nodes}-ring", recipe("lattice", 2, nodes=nodes, f=0.1, routers=routers)
    yield "lattice100-sparse", recipe("lattice", 3, nodes=100, f=0.1)
    for nodes in (25, 49, 100, 196, 400):
        yield f"lattice{nodes}-double", recipe("lattice", 6, nodes=nodes, f=0.1, failures=["double"])
    for nodes in (196, 400):
        yield f"lattice{nodes}-node", recipe("lattice", 4, nodes=nodes, f=0.1, failures=["node"])
    yield "lattice196-sparse", recipe("lattice", 2.4, nodes=196, f=0.05, routers=40)
    for nodes in (49, 100):
        settings = {"nodes": nodes, "f": 0.05, "failures": ["double"], "spare_channels": 0}
        yield f"lattice{nodes}-double-fewest-channels", recipe("lattice", 5, **settings)
    yield "europe-mesh", recipe("topohub:backbone/europe", 4, routers=150)


def domains() -> Iterator[Recipe]:
    for key in ("cost266", "germany50", "janos-us-ca", "nobel-eu"):
        plant = f"topohub:sndlib/{key}"
        yield f"{key}-slices", recipe(plant, 3, routers=8, slices=5)
        yield f"{key}-slices-fewest-channels", recipe(plant, 3, routers=8, slices=4, spare_channels=0)
        yield f"{key}-content", recipe(plant, 2.4, routers=20, copies=3)
        yield f"{key}-content-node", recipe(plant, 3, routers=20, copies=3, failures=["node"])
    for nodes, slices in [(49, 10), (196, 20)]:
        yield f"lattice{nodes}-slices", recipe("lattice", 3, nodes=nodes, f=0.1, routers=10, slices=slices)
    for nodes in (49, 100):
        settings = {"nodes": nodes, "f": 0.05, "routers": 16, "copies": 4, "failures": ["double"]}
        yield f"lattice{nodes}-content-double", recipe("lattice", 4, **settings)


def dense() -> Iterator[Recipe]:
    """Small problems on plants that are not planar, where the linear relaxation says little."""
    for nodes, size in [(12, 4), (14, 4), (14, 5), (16, 4), (16, 5), (20, 4), (20, 5), (24, 5), (30, 4)]:
        settings = {"nodes": nodes, "logical": "regular", "groups": 2 * nodes, "group_size": size}
        for number, seed in enumerate(islice(_seeds_with_no_unavoidable_failure(settings), 2), 1):
            yield f"groups{nodes}x{size}-{number}", recipe("regular", 3, seed, **settings)
    for nodes, routers in [(12, 12), (20, 20), (32, 32), (40, 40), (30, 14), (40, 18)]:
        yield f"ring{routers}-on{nodes}", recipe("regular", 2, nodes=nodes, routers=routers, logical="ring")
    for nodes in (20, 24, 28, 32, 36, 40):
        yield f"sparse{nodes}", recipe("regular", 2.6, nodes=nodes, plant_degree=3)


def _seeds_with_no_unavoidable_failure(settings: dict[str, Any]) -> Iterator[int]:
    for seed in count(1):
        if not solve(generate(**recipe("regular", 3, seed, **settings)), "shortest-path").unavoidable_count:
            yield seed


def recipe(physical: str, degree: float, seed: int = 1, **settings: Any) -> dict[str, Any]:
    return {"physical": physical, "logical": "random", "degree": degree, "seed": seed, **settings}


def made(settings: dict[str, Any]) -> MappingProblem:
    settings = dict(settings)
    spare = settings.pop("spare_channels", None)
    with tempfile.TemporaryDirectory() as folder:
        if settings["physical"].startswith("topohub:"):
            survmap.save(without_spurs(survmap.load_layers(settings["physical"])), f"{folder}/plant.json")
            settings["physical"] = f"{folder}/plant.json"
        problem = generate(**settings)
    return problem if spare is None else with_channels(problem, fewest_channels(problem) + spare)


def without_spurs(plant: MappingProblem) -> MappingProblem:
    """The largest part that no one cut splits, since a router on a spur makes any problem infeasible."""
    graph = igraph.Graph.TupleList((fiber.source, fiber.target) for fiber in plant.fibers)
    graph.delete_edges(graph.bridges())
    kept = set(graph.connected_components().giant().vs["name"])
    return plant.replace(
        nodes=[node for node in plant.nodes if node.id in kept],
        fibers=[fiber for fiber in plant.fibers if kept.issuperset((fiber.source, fiber.target))],
    )


def with_channels(problem: MappingProblem, channels: int) -> MappingProblem:
    return problem.replace(fibers=[dataclasses.replace(fiber, channels=channels) for fiber in problem.fibers])


def fewest_channels(problem: MappingProblem) -> int:
    channels = max(solve(problem).mapping.loads().values())
    while solve(with_channels(problem, channels - 1), time_limit=3).survivable:
        channels -= 1
    return channels


def best_answer(problem: MappingProblem, objective: str, stored: Any, seconds: float) -> dict[str, Any]:
    known = Result.from_dict(stored) if stored else None
    if known and (known.status == "infeasible" or known.gap == 0):
        return stored
    found = solve(problem, "exact", objective=objective, time_limit=seconds)
    if known and known.survivable:
        bound = max(known.lower_bound, found.lower_bound or 0)
        found = found if found.survivable and found.cost < known.cost else known
        found = dataclasses.replace(found, lower_bound=bound)
    assert not found.certificate or survmap.check_certificate(problem, found.certificate)
    print(f"  {objective}: {found} in {found.seconds:.1f} s", flush=True)
    return dataclasses.replace(found, violations=(), seconds=0.0).to_dict()


RECIPES = {"paper": paper, "plants": plants, "hard": hard, "domains": domains, "dense": dense}


def update(suite: str, seconds: float) -> None:
    path = FOLDER / f"{suite}.json.xz"
    entries = json.loads(lzma.decompress(path.read_bytes())) if path.exists() else {}
    for name, settings in RECIPES[suite]():
        print(key := f"{suite}-{name}")
        if key not in entries:
            shown = {k: v for k, v in settings.items() if k not in ("nodes", "routers", "failures")}
            entries[key] = {"parameters": shown, "problem": made(settings).to_dict(), "best": {}}
        problem, best = MappingProblem.from_dict(entries[key]["problem"]), entries[key]["best"]
        has_lengths = all(fiber.length_km is not None for fiber in problem.fibers)
        for objective in ("hops", "km") if has_lengths else ("hops",):
            if objective != "hops" and best["hops"]["status"] == "infeasible":
                best[objective] = {**best["hops"], "objective": objective, "cost": None}
            else:
                best[objective] = best_answer(problem, objective, best.get(objective), seconds)
    path.write_bytes(lzma.compress(json.dumps(entries, separators=(",", ":")).encode()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="+", choices=RECIPES)
    parser.add_argument("--seconds", type=float, default=20, help="for each run of exact")
    arguments = parser.parse_args()
    for suite in arguments.suites:
        update(suite, arguments.seconds)
