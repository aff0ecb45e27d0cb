"""Seeded problems: a plant, and a random logical topology over it."""

import dataclasses
import math
import os
import random
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from numbers import Real

from survmap.api.loading import Given, load_layers
from survmap.core.network import Network
from survmap.formats.description import SNAP_METRES, TRENCH_METRES
from survmap.formats.files import PathLike
from survmap.formats.project.flags import ColumnChoices
from survmap.instances.backbones import BACKBONES, Backbone, homing_links, two_planes
from survmap.instances.gravity import gravity_demands, sized
from survmap.instances.lattice import f_lattice
from survmap.instances.logical import nearest_graph, random_graph, ring
from survmap.model import limits
from survmap.model.collector import collector_paused
from survmap.model.errors import BadUsage, Mismatch, shown
from survmap.model.problem.elements import Domain, Fiber, Link, Node, Srlg
from survmap.model.problem.failure_models import cuts_at_once, failure_models
from survmap.model.problem.load_limit import check_max_utilization
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.values import LARGEST_NUMBER


@collector_paused()
def generate(
    physical: Given = "nsfnet",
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
    backbone: str = "single",
    slices: int | None = None,
    copies: int | None = None,
    plant_degree: int = 4,
    groups: int = 0,
    group_size: int = 3,
) -> MappingProblem:
    """Make a problem that depends only on the arguments: a plant, and a random IP topology over it.

    Args:
        physical: "lattice", "ring", "regular" for a random regular plant, "nsfnet", "nsfnet3ec", "arpa2",
            "topohub:KEY", a file, or an igraph or NetworkX graph.
        nodes: The size of a ring, a regular plant or a lattice. A lattice's is a square number.
        f: The share of a lattice's fibers that are removed.
        logical: "random", "regular", "ring", or "nearest" to link each router to its nearest.
        degree: The mean number of links at a router.
        connectivity: The edge connectivity of both layers: by default 2, or one more than the cuts at once.
        routers: How many nodes have a router; by default, all.
        failures: The problem's failure models.
        ducts: How many risk groups of two adjacent fibers to add.
        channels: A limit on every fiber.
        seed: The same seed gives the same answer.
        column: Headings by role, such as `{"srlg": "Corridor"}`.
        status: The statuses that count as in service, or "all".
        demands: "gravity", or a file of demands between sites.
        total_gbps: All the gravity demands together.
        sized_for: With demands, links get the capacity to be at most this full after the loss of any one
            link.
        trenches: Drawn fibers that run within this many metres share a risk; 0 for none.
        disasters: Add risk groups for what a disk of this radius, in kilometres, can take.
        snap: Drawn lines that end within this many metres join.
        backbone: "single" for one router a site. "two-plane" has the topology twice over, on two joined
            routers a site. "dual-homed" has two planes at a third of the sites, and links each other site
            to the nearest two of those.
        slices: Make so many IP topologies, each on `routers` nodes of its own choice, and each a domain.
        copies: Put content at so many routers of each topology. Each router need only reach one copy.
        plant_degree: The number of fibers at each node of a regular plant.
        groups: How many risk groups of any fibers to add. They may overlap.
        group_size: The number of fibers in each of those.

    Returns:
        The problem.

    Raises:
        SurvmapError: An argument is out of range, or no such topology exists.

    Examples:
        >>> survmap.generate("nsfnet", logical="regular", degree=3)
        <MappingProblem: 14 nodes, 21 fibers, 21 links, 0 SRLGs; failures link>
    """
    failures = failure_models(failures)
    connectivity = connectivity or cuts_at_once(failures) + 1
    if not isinstance(connectivity, Real) or connectivity < 2 or connectivity % 1:
        raise BadUsage(f"connectivity must be a whole number from 2, not {shown(connectivity)}")
    if backbone not in BACKBONES:
        raise BadUsage(f"backbone must be {', '.join(BACKBONES)}, not {shown(backbone)}")
    rng = random.Random(seed)
    check_max_utilization(sized_for)
    if total_gbps is not None and not (demands == "gravity" and 0 < total_gbps <= LARGEST_NUMBER):
        raise BadUsage("total_gbps must be above 0, and goes with the demands gravity")
    stated = None if demands == "gravity" else demands
    kind = os.fspath(physical) if isinstance(physical, str | os.PathLike) else ""
    if kind == "lattice" or (kind in ("ring", "regular") and not os.path.exists(kind)):
        if stated is not None or disasters is not None:
            raise BadUsage(
                f"the plant {kind} has no names and no degrees, so it takes no file of demands "
                "and no disasters"
            )
        limits.check_limit(nodes, limits.MOST_GENERATED_NODES, "nodes")
        limits.check_limit(
            min(routers or nodes, nodes) * min(degree, nodes) / 2, limits.MOST_GENERATED_LINKS, "links"
        )
        if kind == "lattice":
            plant = _lattice(nodes, f, connectivity, rng)
        else:
            plant = _regular_plant(nodes, 2 if kind == "ring" else plant_degree, connectivity, rng)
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
    if slices is not None and slices < 1:
        raise BadUsage(f"slices must be at least 1, not {slices}")
    limits.check_limit(slices or 1, limits.MOST_GENERATED_LINKS, "slices")
    each = min(routers or len(sites), len(sites))
    limits.check_limit((slices or 1) * each * min(degree, each) / 2, limits.MOST_GENERATED_LINKS, "links")
    layers = [
        _layer(
            network,
            _sites_of_routers(network, sites, routers, rng),
            backbone,
            logical,
            degree,
            connectivity,
            rng,
        )
        for _ in range(slices or 1)
    ]
    links = [
        Link(f"l{number}", *ends) for number, ends in enumerate(chain(*(layer.links for layer in layers)))
    ]
    problem = MappingProblem(
        plant.nodes,
        [dataclasses.replace(fiber, channels=channels) for fiber in plant.fibers]
        if channels is not None
        else plant.fibers,
        links,
        [*plant.srlgs, *_ducts(network, ducts, rng), *_groups(plant, groups, group_size, rng)],
        [*failures, "span"] if ducts or groups or any(srlg.kind for srlg in plant.srlgs) else failures,
        plant.demands,
        routers=list(dict.fromkeys(router for layer in layers for router in layer.routers)),
        domains=_domains(layers, links, bool(slices), copies, rng),
        caveats=plant.caveats,
        account=plant.account,
    )
    served = tuple(dict.fromkeys(map(problem.node_of, problem.routers)))
    if demands == "gravity":
        problem = problem.replace(demands=gravity_demands(served, total_gbps, rng))
    if not {end for d in problem.demands for end in (d.source, d.target)} <= set(served):
        raise Mismatch("a demand names a site that no fiber reaches")
    return sized(problem, sized_for) if problem.demands else problem


def _sites_of_routers(network: Network, sites: list[int], count: int | None, rng: random.Random) -> list[int]:
    if count is None:
        return sites
    if not 2 <= count <= len(sites):
        raise BadUsage(f"routers must be from 2 to {len(sites)}, not {count}")
    busy = sorted({network.node_number[end] for d in network.problem.demands for end in (d.source, d.target)})
    if len(busy) > count:
        raise Mismatch(f"the demands name {len(busy)} routers, which is more than {count}")
    return sorted(busy + rng.sample(sorted(set(sites).difference(busy)), count - len(busy)))


def _layer(
    network: Network, sites: list[int], backbone: str, logical: str, degree: float, connectivity: int,
    rng: random.Random,
) -> Backbone:  # fmt: skip
    core = sites
    if backbone == "dual-homed":
        core = sorted(rng.sample(sites, min(len(sites), max(len(sites) // 3, math.ceil(degree) + 2))))
    edges = _topology(network, core, logical, degree, connectivity, rng)
    names = [network.problem.nodes[site].id for site in core]
    if backbone == "single":
        return Backbone([], [(names[a], names[b]) for a, b in edges])
    layer = two_planes(names, edges)
    layer.links.extend(homing_links(network, core, sorted(set(sites).difference(core))))
    return layer


def _domains(
    layers: Sequence[Backbone],
    links: Sequence[Link],
    are_slices: bool,
    copies: int | None,
    rng: random.Random,
) -> list[Domain]:
    if not are_slices and copies is None:
        return []
    domains, left = [], iter(links)
    for number, layer in enumerate(layers, 1):
        own = tuple(link.id for link in islice(left, len(layer.links)))
        routers = sorted(set(chain(*layer.links)))
        if copies is not None and not 1 <= copies <= len(routers):
            raise BadUsage(f"copies must be from 1 to {len(routers)}, not {copies}")
        exits = tuple(rng.sample(routers, copies)) if copies else None
        domains.append(Domain(f"slice{number}", own, exits) if are_slices else Domain("content", None, exits))
    return domains


def _topology(
    network: Network, sites: list[int], logical: str, degree: float, connectivity: int, rng: random.Random
) -> list[tuple[int, int]]:
    """Edges between places in `sites`."""
    if logical in ("random", "regular"):
        return random_graph(len(sites), degree, connectivity, logical == "regular", rng)
    if logical == "ring":
        return ring(rng.sample(range(len(sites)), len(sites)))
    if logical != "nearest":
        raise BadUsage(f"logical must be random, regular, ring or nearest, not {shown(logical)}")
    if not (1 <= degree < len(sites) <= limits.MOST_NEAREST_ROUTERS):
        most = limits.MOST_NEAREST_ROUTERS
        raise BadUsage(f"nearest takes up to {most:,} routers, and a degree from 1 to below their number")
    return nearest_graph(network.plant, network.km.tolist() if network.km.any() else None, sites, degree)


def _lattice(nodes: int, f: float, connectivity: int, rng: random.Random) -> MappingProblem:
    side = math.isqrt(max(nodes, 0))
    if side * side != nodes or nodes < 9:
        raise BadUsage(f"a lattice has a square number of nodes from 9, not {nodes}")
    if connectivity > 3:
        raise BadUsage(
            f"no lattice is {connectivity}-edge-connected: take a regular plant, or a lower connectivity"
        )
    if not 0 <= f < 0.5:
        raise BadUsage(f"f must be from 0 to below 0.5, not {f}")
    return MappingProblem(
        [Node(f"n{number}", x=number % side, y=number // side) for number in range(nodes)],
        [Fiber(f"f{i}", f"n{a}", f"n{b}") for i, (a, b) in enumerate(f_lattice(side, f, connectivity, rng))],
        (),
    )


def _regular_plant(nodes: int, degree: int, connectivity: int, rng: random.Random) -> MappingProblem:
    """A ring is the one of degree 2."""
    if nodes < 3 or not connectivity <= degree < nodes or degree % 1 or nodes * degree % 2:
        raise BadUsage(
            f"no {connectivity}-edge-connected plant of {nodes} nodes has {shown(degree)} fibers at each"
        )
    limits.check_limit(nodes * degree / 2, limits.MOST_GENERATED_LINKS, "fibers")
    edges = ring(range(nodes)) if degree == 2 else random_graph(nodes, degree, connectivity, True, rng)
    return MappingProblem(
        [Node(f"n{number}") for number in range(nodes)],
        [Fiber(f"f{number}", f"n{a}", f"n{b}") for number, (a, b) in enumerate(edges)],
        (),
    )


def _groups(plant: MappingProblem, count: int, size: int, rng: random.Random) -> list[Srlg]:
    if count < 0 or (count and not 1 <= size <= len(plant.fibers)):
        raise BadUsage(f"groups must be 0 or more, and group_size from 1 to {len(plant.fibers)}")
    limits.check_limit(count * size, limits.MOST_GENERATED_LINKS, "fibers in risk groups")
    drawn = (sorted(rng.sample(range(len(plant.fibers)), size)) for _ in range(count))
    return [Srlg(f"group{n}", tuple(plant.fibers[f].id for f in fibers)) for n, fibers in enumerate(drawn, 1)]


def _ducts(network: Network, count: int, rng: random.Random) -> list[Srlg]:
    """Pairs of fibers that leave a node of three or more together."""
    junctions = [fibers for fibers in network.fibers_at if len(fibers) > 2]
    if not 0 <= count <= len(junctions):
        raise BadUsage(f"this plant has room for 0 to {len(junctions)} ducts, not {count}")
    return [
        Srlg(f"duct{number}", tuple(network.problem.fibers[fiber].id for fiber in rng.sample(fibers, 2)))
        for number, fibers in enumerate(rng.sample(junctions, count), 1)
    ]
