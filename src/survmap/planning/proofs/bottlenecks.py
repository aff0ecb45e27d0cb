"""Proofs that the channels are too few: weights on fibers, under which the links need more than there is."""

from collections.abc import Iterable, Iterator
from operator import gt, mul

import numpy as np

from survmap.core.routing import RouteFinder
from survmap.model import wording
from survmap.model.answers.certificate import Certificate
from survmap.model.errors import counted
from survmap.model.reasons import Reason
from survmap.objectives.hops import Hops
from survmap.run import Run

_LARGEST_WEIGHT = 10**6
_SCALES = (*range(1, 13), 24, 60, 1000, _LARGEST_WEIGHT)
_MOST_WORK = 400_000  # Rows of the relaxation, summed over its rounds.


def too_few_channels(run: Run, candidates: Iterable[np.ndarray]) -> Certificate | None:
    weights = too_few(run, candidates)
    return None if weights is None else certificate_of(run, weights)


def from_tolls(tolls: np.ndarray) -> Iterator[np.ndarray]:
    """A quick guess: the bottleneck is likely to end where the search's tolls drop most."""
    order = np.argsort(-tolls, kind="stable")
    drops = tolls[order[:-1]] / tolls[order[1:]]
    sizes = sorted(int(last) + 1 for last in np.argsort(-drops, kind="stable")[:4] if drops[last] > 1)
    return ((tolls >= tolls[order[size - 1]]).astype(float) for size in sizes)


def from_flows(run: Run) -> Iterator[np.ndarray]:
    """The duals of the fractional routing that overflows least, in ever larger whole numbers."""
    from survmap.exact.bounds.master_lp import MasterLp  # Only tight channels wait for HiGHS to load.

    run = run.asking(objective=Hops())
    master = MasterLp(run, run.request.cheapest, overflow_cost=1e3 * run.request.least_cost)
    tolls, new_routes, work = np.zeros(0), False, 0
    while work < _MOST_WORK and (master.add(master.crowded()) or new_routes):
        master.solve()
        prices, new_routes = master.price()
        tolls, work = prices.tolls, work + master.program.rows
        new_routes = new_routes and master.overflow > 1e-7
    if master.overflow > 1e-7 and tolls.any():
        yield from (np.round(tolls / tolls.max() * scale) for scale in _SCALES)


def too_few(run: Run, candidates: Iterable[np.ndarray]) -> np.ndarray | None:
    """The first weights under which the links need more channels than there are."""
    return next((weights for weights in candidates if gt(*channel_balance(run, weights))), None)


def certificate_of(run: Run, weights: np.ndarray) -> Certificate:
    fibers = run.request.problem.fibers
    bottleneck = {fibers[fiber].id: int(weights[fiber]) for fiber in np.flatnonzero(weights).tolist()}
    words = shortage_words(run, weights, "the links", "channel")
    return Certificate(
        words, (), tuple(bottleneck.items()), fibers=tuple(bottleneck), cause=Reason.TOO_FEW_CHANNELS
    )


def shortage_words(run: Run, weights: np.ndarray, who: str, noun: str) -> str:
    fibers, (needed, available) = run.request.problem.fibers, channel_balance(run, weights)

    def named(chosen: np.ndarray) -> str:
        return wording.edges("fiber", [fibers[fiber] for fiber in np.flatnonzero(chosen).tolist()], 8)

    place = "in the whole plant" if weights.all() and len(fibers) > 8 else f"on {named(weights > 0)}"
    need = f"{who} need {counted(needed, noun)} {place}"
    sentence = f"Whatever their routes, {need}, where there are only {available:,}."
    heavier = [weight for weight in np.unique(weights)[::-1] if weight > 1]
    if len(heavier) > 3:
        return f"{sentence} Both counts weigh each fiber as the certificate's bottleneck says."
    if heavier:
        times = "; ".join(f"{named(weights == weight)} {weight:.0f} times" for weight in heavier)
        return f"{sentence} Both counts take {times}."
    return sentence


def channel_balance(run: Run, weights: np.ndarray) -> tuple[int, int]:
    """The weighted channels that any mapping needs, and those that the fibers have. Weights are whole."""
    network = run.request.network
    cheapest = RouteFinder(network, weights).cheapest(run.deadline)
    needed = sum(map(mul, network.channels_taken(cheapest).tolist(), map(int, weights)))
    return needed, sum(int(weights[f]) * int(network.channels[f]) for f in np.flatnonzero(weights))


def bottleneck_holds(run: Run, certificate: Certificate) -> bool:
    network = run.request.network
    weights = np.zeros(network.fiber_count)
    for fiber, weight in certificate.bottleneck:
        if fiber not in network.fiber_number or not 0 <= weight <= _LARGEST_WEIGHT:
            return False
        weights[network.fiber_number[fiber]] = weight
    needed, available = channel_balance(run, weights)
    return needed > available
