"""Prove from the heaviest cuts that there is no mapping, and say why in few words."""

import logging
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from survmap.core.cuts import Cut
from survmap.core.deadline import TimeUp
from survmap.core.network import Route
from survmap.core.task import Task
from survmap.heuristics.cut_pool import CutPool
from survmap.heuristics.cut_search import CutSearch
from survmap.model import wording
from survmap.model.errors import listed
from survmap.model.result import Certificate

log = logging.getLogger("survmap")

_WITNESS_PATIENCE = 40


def witness(
    task: Task, cuts: Sequence[Cut], start: Sequence[Route], with_channels: bool
) -> Sequence[Route] | None:
    """Routes that keep these cuts attached, or None: a proof that there are none.

    The search is tried first, since it is far cheaper than the model where there are such routes.
    """
    search = CutSearch(task, CutPool(task, start, cuts, with_channels))
    if search.run(_WITNESS_PATIENCE * (16 if with_channels else min(len(cuts), 4))):
        return search.pool.routes
    from survmap.exact.generation import satisfy  # Only a proof waits for its solvers to load.

    log.info("proof: a model of %d cuts", len(cuts))
    return satisfy(task, cuts, search.pool.routes, with_channels=with_channels)


def certify(search: CutSearch, refuted: list[int], with_channels: bool, shrink: bool) -> Certificate:
    """The certificate for these cuts of the pool, given heaviest first."""
    if shrink:
        refuted, with_channels = _shrunk(search, refuted, with_channels)
    cuts = tuple(search.task.network.node_names(search.pool.cuts[number].routers) for number in refuted)
    return Certificate(_reason(search, refuted, cuts, with_channels), cuts)


def _shrunk(search: CutSearch, refuted: list[int], with_channels: bool) -> tuple[list[int], bool]:
    """Cuts of which none can be dropped, time allowing, and whether their proof needs the channel limits."""
    task, pool = search.task, search.pool
    limited = task.network.has_channels

    def still_refuted(numbers: list[int], with_channels: bool) -> bool:
        return witness(task, [pool.cuts[n] for n in numbers], pool.routes, with_channels) is None

    with suppress(TimeUp):
        if limited and still_refuted([], True):
            return [], True
        # The lightest go a quarter at a time while that works, and then one at a time.
        while len(refuted) >= 8 and still_refuted(fewer := refuted[: -(len(refuted) // 4)], limited):
            refuted, with_channels = fewer, limited
        for cut in reversed(refuted):
            if still_refuted(fewer := [other for other in refuted if other != cut], limited):
                refuted, with_channels = fewer, limited
        with_channels = with_channels and not still_refuted(refuted, False)
    return refuted, with_channels


def _reason(search: CutSearch, numbers: list[int], cuts: Sequence[Sequence[str]], with_channels: bool) -> str:
    network, problem = search.task.network, search.task.network.problem
    links = [problem.links[k] for k in sorted({k for n in numbers for k in search.pool.cuts[n].links})]
    sentences = []
    if cuts:
        sets = listed([f"{{{listed(cut, 4)}}}" for cut in cuts])
        subject, loss = (sets, "them all") if len(cuts) == 1 else (f"all of {sets}", "all those of one set")
        sentences.append(
            f"No routing keeps {subject} attached to the other routers: however "
            f"{wording.edges('link', links, 8)} are routed, some failure takes down {loss}."
            + _contested(search, numbers)
        )
    else:
        links = list(problem.links)
    if with_channels:
        hardest = np.argsort(-search.tolls, kind="stable")[:6]
        tight = [f for f in hardest if search.tolls[f] > max(search.tolls.max() / 3, search.step)]
        fibers = [problem.fibers[f] for f in tight or np.argsort(network.channels, kind="stable")[:3]]
        where = f"most of all on {wording.edges('fiber', fibers)}"
        sentences.append(
            f"The channel limits are the obstacle, {where}."
            if cuts
            else f"The links do not fit into the channels even unprotected, {where}."
        )
    if limited := [link.id for link in links if link.max_km is not None and not link.pinned]:
        sentences.append(f"The reach (max_km) of {listed(limited)} limits the detours.")
    if pinned := [link.id for link in links if link.pinned]:
        sentences.append(f"Pinned, and so unable to move: {listed(pinned)}.")
    return " ".join(sentences)


def _contested(search: CutSearch, numbers: list[int]) -> str:
    """Where the search kept finding the links of these cuts together."""
    table, problem = search.task.table, search.task.network.problem
    weights: Counter[int] = Counter()
    for number in numbers:
        weights.update(search.raised.get(number) or dict.fromkeys(search.pool.broken.get(number, ()), 1))
    heaviest = [f for f, weight in weights.most_common(5) if weight >= weights.most_common(1)[0][1] / 4]
    places = []
    for failure in heaviest:
        fibers, nodes = table.members(failure)
        if srlg := table.srlg_id(failure):
            places.append(wording.group(problem, srlg))
        else:
            places += [f"node {problem.nodes[node].id}" for node in nodes]
            places += [f"fiber {wording.edge(problem.fibers[fiber])}" for fiber in fibers]
    return f" They are forced to share such places as {listed(dict.fromkeys(places))}." if places else ""
