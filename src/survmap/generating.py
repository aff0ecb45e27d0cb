"""Seeded problems: a plant, and a random logical topology over it."""

import dataclasses
import math
import os
import random
from collections.abc import Iterable, Sequence

from survmap.core.network import Network
from survmap.formats.files import PathLike
from survmap.formats.pipeline.reading import SNAP_METRES, TRENCH_METRES, ColumnChoices
from survmap.instances.gravity import gravity_demands, sized
from survmap.instances.lattice import f_lattice
from survmap.instances.logical import nearest_graph, random_graph
from survmap.loading import load_layers
from survmap.model import limits
from survmap.model.collector import collector_paused
from survmap.model.elements import Fiber, Link, Node, Srlg
from survmap.model.errors import BadUsage, Mismatch, shown
from survmap.model.problem import MappingProblem
from survmap.model.traffic import check_max_utilization
from survmap.model.validation import failure_models
from survmap.model.values import LARGEST_NUMBER


@collector_paused()
def generate(
    physical: PathLike = "nsfnet",
    *,
    nodes: int = 49,
    f: float = 0.2,
    logical: str = "random",
    degree: float = 4,
    connectivity: int | None = None,
    routers: int | None = None,
    failures: Sequence[str] = ("link",),
    ducts: int = 0,
    channels: int | None = None,
    seed: int = 0,
    column: ColumnChoices | None = None,
    status: Iterable[str] | str | None = None,
    demands: PathLike | None = None,
    total_gbps: float | None = None,
    sized_for: float = 0.8,
    trenches: float = TRENCH_METRES,
    disasters: float | None = None,
    snap: float = SNAP_METRES,
) -> MappingProblem:
    """A problem that depends only on the arguments.

    `physical` is "lattice" (with `nodes` and `f`), "nsfnet", "nsfnet3ec", "arpa2", "topohub:KEY" or a
    file. `logical` is "random", "regular" or "nearest". `connectivity` is 2, or 3 under double
    failures. `routers` picks that many nodes at random, and `ducts` adds SRLGs of two adjacent fibers.
    `demands` is "gravity", of `total_gbps` in all, or a file; the links are then sized to be at most
    `sized_for` full after the loss of any one. The other keywords are those of load_layers.

    >>> generate("nsfnet", logical="regular", degree=3)
    <MappingProblem: 14 nodes, 21 fibers, 21 links, 0 SRLGs; failures link>
    """
    failures = failure_models(failures)
    connectivity = connectivity or (3 if "double" in failures else 2)
    if connectivity not in (2, 3):
        raise BadUsage(f"connectivity must be 2 or 3, not {shown(connectivity)}")
    rng = random.Random(seed)
    check_max_utilization(sized_for)
    if total_gbps is not None and not (demands == "gravity" and 0 < total_gbps <= LARGEST_NUMBER):
        raise BadUsage("total_gbps must be above 0, and goes with the demands gravity")
    stated = None if demands == "gravity" else demands
    if os.fspath(physical) == "lattice":
        if stated is not None or disasters is not None:
            raise BadUsage(
                "a lattice has no names and no degrees, so it takes no file of demands and no disasters"
            )
        limits.check_limit(nodes, limits.MOST_GENERATED_NODES, "nodes")
        limits.check_limit(
            min(routers or nodes, nodes) * min(degree, nodes) / 2, limits.MOST_GENERATED_LINKS, "links"
        )
        plant = _lattice(nodes, f, connectivity, rng)
    else:
        plant = load_layers(
            physical,
            failures=failures,
            column=column,
            status=status,
            demands=stated,
            trenches=trenches,
            disasters=disasters,
            snap=snap,
        )
    network = Network(plant)
    sites = [node for node, fibers in enumerate(network.fibers_at) if fibers]
    if routers is not None:
        if not 2 <= routers <= len(sites):
            raise BadUsage(f"routers must be from 2 to {len(sites)}, not {routers}")
        busy = sorted({network.node_number[end] for d in plant.demands for end in (d.source, d.target)})
        if len(busy) > routers:
            raise Mismatch(f"the demands name {len(busy)} routers, which is more than {routers}")
        sites = sorted(busy + rng.sample(sorted(set(sites).difference(busy)), routers - len(busy)))
    limits.check_limit(len(sites) * min(degree, len(sites)) / 2, limits.MOST_GENERATED_LINKS, "links")
    if logical in ("random", "regular"):
        edges = random_graph(len(sites), degree, connectivity, logical == "regular", rng)
    elif logical != "nearest":
        raise BadUsage(f"logical must be random, regular or nearest, not {shown(logical)}")
    elif not (1 <= degree < len(sites) <= limits.MOST_NEAREST_ROUTERS):
        most = limits.MOST_NEAREST_ROUTERS
        raise BadUsage(f"nearest takes up to {most:,} routers, and a degree from 1 to below their number")
    else:
        edges = nearest_graph(network.plant, network.km.tolist() if network.km.any() else None, sites, degree)
    names = [plant.nodes[site].id for site in sites]
    problem = MappingProblem(
        plant.nodes,
        [dataclasses.replace(fiber, channels=channels) for fiber in plant.fibers]
        if channels is not None
        else plant.fibers,
        [Link(f"l{number}", names[a], names[b]) for number, (a, b) in enumerate(edges)],
        [*plant.srlgs, *_ducts(network, ducts, rng)],
        [*failures, "span"] if ducts or any(srlg.kind for srlg in plant.srlgs) else failures,
        plant.demands,
        account=plant.account,
    )
    if demands == "gravity":
        problem = problem.replace(demands=gravity_demands(problem.routers, total_gbps, rng))
    if not {end for d in problem.demands for end in (d.source, d.target)} <= set(problem.routers):
        raise Mismatch("a demand names a site that no fiber reaches")
    return sized(problem, sized_for) if problem.demands else problem


def _lattice(nodes: int, f: float, connectivity: int, rng: random.Random) -> MappingProblem:
    side = math.isqrt(max(nodes, 0))
    if side * side != nodes or nodes < 9:
        raise BadUsage(f"a lattice has a square number of nodes from 9, not {nodes}")
    if not 0 <= f < 0.5:
        raise BadUsage(f"f must be from 0 to below 0.5, not {f}")
    return MappingProblem(
        [Node(f"n{number}", x=number % side, y=number // side) for number in range(nodes)],
        [Fiber(f"f{i}", f"n{a}", f"n{b}") for i, (a, b) in enumerate(f_lattice(side, f, connectivity, rng))],
        (),
    )


def _ducts(network: Network, count: int, rng: random.Random) -> list[Srlg]:
    """Pairs of fibers that leave a node of three or more together."""
    junctions = [fibers for fibers in network.fibers_at if len(fibers) > 2]
    if not 0 <= count <= len(junctions):
        raise BadUsage(f"this plant has room for 0 to {len(junctions)} ducts, not {count}")
    return [
        Srlg(f"duct{number}", tuple(network.problem.fibers[fiber].id for fiber in rng.sample(fibers, 2)))
        for number, fibers in enumerate(rng.sample(junctions, count), 1)
    ]
