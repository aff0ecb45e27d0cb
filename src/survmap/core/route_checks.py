"""The faults of routes: those that are no paths, and those that break a limit."""

from collections import abc
from collections.abc import Iterator, Sequence

import numpy as np

from survmap.core import kernels
from survmap.core.choices import Route
from survmap.core.graphs import flattened
from survmap.core.network import Network
from survmap.model.answers.faults import Fault, FaultKind
from survmap.model.answers.mapping import Mapping
from survmap.model.errors import shown


def checked_routes(
    network: Network, mapping: Mapping
) -> tuple[list[Route], np.ndarray, np.ndarray, list[Fault]]:
    """The mapping in numbers, as rows and flattened, and its faults. A faulty route becomes empty."""
    links, route_of = network.problem.links, mapping.get
    faults: dict[int, Fault] = {}
    routes: list[Route] = []
    for number, link in enumerate(links):
        try:
            routes.append(network.numbered(route_of(link.id, ())))
        except (KeyError, TypeError) as unknown:
            routes.append(())
            faults[number] = FaultKind.UNKNOWN_FIBER.of(link=link.id, fiber=str(unknown))

    start, fibers = flattened(routes)
    valid = kernels.are_paths(network.fiber_array, network.link_node_array, network.node_count, start, fibers)
    valid[network.leased] = [not routes[link] for link in network.leased]
    for number in np.flatnonzero(~valid).tolist():
        faults.setdefault(number, path_fault(network, number, routes[number]))
        routes[number] = ()
    if faults:
        start, fibers = flattened(routes)
    strangers = sorted(map(shown, set(mapping).difference(network.link_number)))
    unknown_links = [FaultKind.UNKNOWN_LINK.of(link=name) for name in strangers]
    return routes, start, fibers, [faults[link] for link in sorted(faults)] + unknown_links


def path_fault(network: Network, number: int, route: Route) -> Fault:
    """For a route that is known not to be a path between the link's ends."""
    link = network.problem.links[number]
    if not route:
        return FaultKind.NO_ROUTE.of(link=link.id)
    if not network.needs_route[number]:
        return FaultKind.NEEDS_NO_ROUTE.of(link=link.id, why="leased" if link.leased else "inside one site")
    return FaultKind.NOT_A_PATH.of(link=link.id, source=link.source, target=link.target)


def limit_faults(network: Network, routes: Sequence[Route], today: bool) -> Iterator[Fault]:
    limited = {*network.limited, *(k for k, link in enumerate(network.problem.links) if link.pinned)}
    for link in range(network.link_count) if network.lit_plant.barred else sorted(limited):
        yield from link_faults(network, link, routes[link], today)
    if network.has_channels:
        needed = network.with_returns(routes, today)
        taken = network.channels_taken(needed)
        for number in np.flatnonzero(taken > network.channels).tolist():
            fiber, count = network.problem.fibers[number], sum(number in route for route in needed)
            width = f", {taken[number]} slots wide," if taken[number] > count else ""
            yield FaultKind.TOO_FEW_CHANNELS.of(
                fiber=fiber.id, lightpaths=count, width=width, channels=fiber.channels
            )


def link_faults(network: Network, number: int, route: Route, today: bool) -> Iterator[Fault]:
    link, choices = network.problem.links[number], network.choices(number)
    if (km := network.longer_way(number, route, today)) > network.reach[number]:
        yield FaultKind.OUT_OF_REACH.of(link=link.id, km=km, max_km=link.max_km)
    if link.pinned and route and route != network.today[number]:
        yield FaultKind.PIN_MOVED.of(link=link.id)
    if not choices.allows(route) and route != network.numbered(link.route or ()):
        dark = network.problem.fibers[min(choices.plant.barred.intersection(route))]
        yield FaultKind.DARK_FIBER.of(link=link.id, fiber=dark.id)


def wavelength_faults(
    network: Network, routes: Sequence[Route], wavelengths: abc.Mapping[str, int]
) -> Iterator[Fault]:
    holders: dict[tuple[int, int], str] = {}
    for link, route in zip(network.problem.links, routes, strict=True):
        if not network.problem.needs_route(link):
            continue
        channel = wavelengths.get(link.id)
        if not isinstance(channel, int) or channel < 1:
            yield FaultKind.NO_WAVELENGTH.of(link=link.id)
            continue
        own = range(channel, channel + (link.slots or 1))
        for number in route:
            fiber = network.problem.fibers[number]
            facts = {"link": link.id, "fiber": fiber.id}
            if fiber.channels is not None and own[-1] > fiber.channels:
                yield FaultKind.WAVELENGTH_TOO_HIGH.of(**facts, channel=own[-1], channels=fiber.channels)
            others = {holders.setdefault((number, each), link.id): each for each in reversed(own)}
            for other in sorted(others.keys() - {link.id}):
                yield FaultKind.WAVELENGTH_CLASH.of(**facts, channel=others[other], other=other)
