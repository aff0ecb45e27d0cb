"""The state that the parts which are down leave a network in, in words."""

from survmap.model import wording
from survmap.model.errors import counted, listed, plural
from survmap.model.problem.down import Down, Now
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.review.plan import Plan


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
    if now.sets_down:
        words += (
            f" Every link of the {plural(len(now.sets_down), 'diverse set')} {listed(now.sets_down)} is down."
        )
    if now.utilization is not None:
        fullest = next(link for link in problem.links if link.id == now.fullest_link)
        words += f" The fullest link is {wording.edge(fullest)}, at {now.utilization:.1%}."
    if now.lost_gbps:
        words += f" {now.lost_gbps:,.6g} Gbit/s have no path."
    if dark := dark_sites(problem, now.down):
        words += f" No router is up at {listed(dark)}."
    if now.gone_gbps:
        words += f" {now.gone_gbps:,.6g} Gbit/s to and from the routers that are down are gone."
    return words


def dark_sites(problem: MappingProblem, down: Down) -> list[str]:
    """Those that have routers, and none of them up."""
    if not (down.nodes or down.routers):
        return []
    lit = {problem.node_of(router) for router in problem.routers if router not in down.routers}
    sites = dict.fromkeys(map(problem.node_of, problem.routers))
    return [site for site in sites if site in down.nodes or site not in lit]


def plan_now_lines(plan: Plan) -> list[str]:
    """On today's routes, and then on the plan's if that differs."""
    problem, planned, today = plan.problem, plan.verdict.now, plan.now_today
    if planned is None or today is None:
        return now_lines(problem, planned, "On the new routes")
    later = [] if today == planned else [f"On the new routes, {state_words(problem, planned)}"]
    return [*now_lines(problem, today), *later]
