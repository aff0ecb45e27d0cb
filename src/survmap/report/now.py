"""The state that the parts which are down leave a network in, in words."""

from survmap.model import wording
from survmap.model.answers.mapping import unrouted
from survmap.model.answers.result import Result
from survmap.model.errors import counted
from survmap.model.problem.down import Now
from survmap.model.problem.mapping_problem import MappingProblem


def now_lines(problem: MappingProblem, now: Now | None, when: str = "Now") -> list[str]:
    if now is None:
        return []
    return [f"Down: {wording.down(problem, now.down)}.", f"{when}, {state_words(problem, now)}"]


def state_words(problem: MappingProblem, now: Now) -> str:
    def are(count: int) -> str:
        return "is" if count == 1 else "are"

    called = {
        router: f"{router} ({name})" for kind, name, router in problem.account.other_names if kind == "router"
    }
    names = [called.get(router, router) for router in now.cut_off]
    apart = f"{wording.routers(names)} {are(len(now.cut_off))}" if now.cut_off else "no router is"
    down = (
        f"{counted(len(now.links_down), 'IP link')} {are(len(now.links_down))}"
        if now.links_down
        else "no IP link is"
    )
    words = f"{apart} cut off, and {down} down."
    if now.utilization is not None:
        fullest = next(link for link in problem.links if link.id == now.fullest_link)
        words += f" The fullest link is {wording.edge(fullest)}, at {now.utilization:.1%}."
    return words + (f" {now.lost_gbps:,.6g} Gbit/s have no path." if now.lost_gbps else "")


def result_now_lines(problem: MappingProblem, result: Result) -> list[str]:
    """On today's routes, and then on the result's if that differs."""
    if result.now is None:
        return []
    if unrouted(problem):
        return now_lines(problem, result.now, "On the new routes")
    from survmap.core.verifier import state_today  # It needs igraph, which --help does not wait for.

    today = state_today(problem)
    planned = [] if today == result.now else [f"On the new routes, {state_words(problem, result.now)}"]
    return [*now_lines(problem, today), *planned]
