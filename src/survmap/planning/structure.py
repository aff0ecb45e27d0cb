"""Proofs of infeasibility that need no model."""

from survmap.core.cuts import Cut
from survmap.core.network import without_edges
from survmap.core.task import Task
from survmap.heuristics.cut_pool import CutPool
from survmap.model import wording
from survmap.model.errors import counted
from survmap.model.result import Certificate, Violation


def unroutable_link(task: Task) -> Certificate | None:
    """A link that has no route at all, or none within its reach."""
    network = task.network
    for number, (link, route) in enumerate(zip(network.problem.links, task.start, strict=True)):
        if not route:
            return Certificate(f"No fibers join the ends of link {wording.edge(link)}.", ())
        if not network.within_reach(number, route):
            return Certificate(
                f"Link {wording.edge(link)} has a reach (max_km) of {link.max_km:.10g} km, but its "
                f"{'pinned' if link.pinned else 'shortest'} route is {network.length(route):.10g} km long.",
                (),
            )
    return None


def overloaded_anyway(task: Task) -> Certificate | None:
    """A link that is past the limit with nothing failed, which no fiber route can change."""
    if task.max_utilization is None:
        return None
    shares = task.table.forwarding.normal_gbps / task.table.forwarding.capacity
    if shares.max() <= task.max_utilization * (1 + 1e-9):
        return None
    link = wording.edge(task.network.problem.links[int(shares.argmax())])
    return Certificate(
        f"Link {link} is {shares.max():.1%} full with nothing failed, whatever the routes. The limit of "
        f"{task.max_utilization:.1%} takes more capacity.",
        (),
    )


def unavoidable_failure(task: Task, violation: Violation, count: int) -> Certificate:
    """A set of routers that no link can reach after the failure. `count` failures are unavoidable in all."""
    network = task.network
    dark = set(network.numbered(violation.fibers))
    down = {network.node_number[node] for node in violation.nodes}
    plant = without_edges(network.plant, dark.union(*(network.fibers_at[node] for node in down)))
    side = plant.connected_components().membership
    logical = without_edges(
        network.logical, (link for link, (a, b) in enumerate(network.link_ends) if side[a] != side[b])
    )
    routers = set(network.routers.tolist()) - down
    piece = min((p for p in logical.connected_components() if p[0] in routers), key=len)
    names = network.node_names(piece)
    if not Cut.around(network, piece).links:
        return Certificate(f"No IP link joins {wording.routers(names)} to the other routers.", (names,))
    others = (
        f" So {'does' if count == 2 else 'do'} {counted(count - 1, 'other failure')}." if count > 1 else ""
    )
    failure = wording.failure(network.problem, violation)
    return Certificate(
        f"Losing {failure} cuts off {wording.routers(names)}, whatever the routes.{others}", (names,)
    )


def thin_cut(task: Task, pool: CutPool) -> Certificate | None:
    """A broken cut with no more links than can fail at once: a logical bridge, say."""
    network = task.network
    for number, failures in pool.broken.items():
        cut = pool.cuts[number]
        # Each route of a lone link has a fiber that another route could avoid, if this one has.
        lone = len(cut.links) == 1 and min(failures) < task.table.fiber_count
        if lone or (len(cut.links) == 2 and task.table.double and not task.allow_unavoidable):
            names = network.node_names(cut.routers)
            links = wording.edges("link", [network.problem.links[link] for link in cut.links])
            return Certificate(
                f"Nothing but {links} joins {wording.routers(names)} to the other routers, so "
                f"{'one cut fiber parts' if lone else 'two cut fibers part'} them. Another IP link is "
                "needed.",
                (names,),
            )
    return None
