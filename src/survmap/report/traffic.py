"""Loads in a few lines."""

from survmap.analysis.traffic import Traffic
from survmap.model import wording
from survmap.model.errors import counted
from survmap.model.problem.load_limit import exceeds
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.report.lines import Headline, caveat_lines, listing, unfinished_lines
from survmap.review.plan import Plan

_MOST_LINES = 5


def traffic_headline(problem: MappingProblem, loads: Traffic, limit: float) -> Headline:
    links = {link.id: link for link in problem.links}
    fullest = max(loads.by_link, key=lambda link: link.worst_utilization)
    load = (
        f"link {wording.edge(links[fullest.id])} carries {fullest.worst_gbps:,.6g} of "
        f"{fullest.capacity_gbps:,.10g} Gbit/s ({fullest.worst_utilization:.1%})"
    )
    claim = f"with {wording.nothing_failed(problem)}, {load}."
    if worst := next((entry for entry in loads.by_failure if entry.failure == fullest.worst_failure), None):
        already = loads.now.links_down if loads.now else ()
        down = wording.edges("link", [links[name] for name in worst.links_down if name not in already], 4)
        claim = f"losing {wording.failure(problem, worst.failure)} takes down {down}; {load}."
    if loads.range and loads.forwarding == "te":  # Its worst case so far may yet be balanced away.
        low, high = loads.range
        claim = f"some link gets at least {low:.1%} full."
        if high is not None and not loads.overloads(limit):
            claim = f"no link gets over {high:.1%} full."
    if loads.overloads(limit):
        return Headline("overloaded", claim)
    if loads.unfinished and not loads.fits(limit):
        if loads.most_lost_gbps:
            return Headline("traffic is lost", f"at least {loads.most_lost_gbps:,.6g} Gbit/s.")
        return Headline("unknown", "the time limit passed before it was settled whether the traffic fits.")
    if loads.most_lost_gbps:
        lost = f"up to {loads.most_lost_gbps:,.6g} Gbit/s."
        return Headline("traffic is lost", f"{lost} No link is overloaded: at worst, {claim}")
    return Headline("the traffic fits", f"at worst, {claim}")


def te_line(fits: bool | None) -> str:
    """Whether to tune the routers, or to move lightpaths."""
    if fits is None:
        return "It was not settled whether ideal traffic engineering would fit: try --forwarding te."
    if fits:
        return "Ideal traffic engineering would fit on these same routes, so tuning may be enough."
    return "Ideal traffic engineering would not fit on these routes either: move lightpaths, or add capacity."


def traffic_lines(problem: MappingProblem, loads: Traffic, limit: float) -> list[str]:
    links = {link.id: link for link in problem.links}
    over = [link for link in loads.by_link if exceeds(link.worst_utilization, limit)]
    if loads.unfinished and loads.forwarding == "te":
        over = []
    lossy = sorted(
        (entry for entry in loads.by_failure if entry.lost_gbps), key=lambda entry: -entry.lost_gbps
    )
    lines = [str(traffic_headline(problem, loads, limit)), *unfinished_lines(loads.unfinished)]
    lines.append(
        f"{loads.total_gbps:,.6g} Gbit/s of demands, after any {wording.models(loads.failures)}"
        f"{wording.forwarding(loads.forwarding)}. With {wording.nothing_failed(problem)} the fullest link "
        f"is at {loads.normal_utilization:.1%}."
    )
    lines += caveat_lines(loads.caveats)
    losses = [
        f"{wording.failure(problem, e.failure)} loses {e.lost_gbps:,.6g} Gbit/s" for e in lossy[:_MOST_LINES]
    ]
    lines += listing(f"Traffic is lost in {counted(len(lossy), 'failure')}:", losses, len(lossy), _MOST_LINES)
    peaks = [
        f"{wording.edge(links[link.id])} {link.worst_utilization:.1%}, "
        + (f"without {wording.failure(problem, link.worst_failure)}" if link.worst_failure else "always")
        for link in sorted(over, key=lambda link: -link.worst_utilization)[:_MOST_LINES]
    ]
    lines += listing(f"{counted(len(over), 'link')} can pass {limit:.0%}:", peaks, len(over), _MOST_LINES)
    return lines


def figure_lines(plan: Plan) -> list[str]:
    """What working out a plan's loads has found, or left open, that its verdict does not say."""
    lines = []
    if plan.loads and plan.judgement.is_overloaded:
        lines.append(str(traffic_headline(plan.problem, plan.loads, plan.limit)))
        if plan.for_page and not plan.request.limit.is_ideal:
            lines.append(te_line(plan.te_fits))
    elif plan.for_page and plan.problem.demands and "traffic" in plan.missing and not plan.unfinished:
        lines.append(f"Whether the traffic fits is not known: {plan.missing['traffic']}.")
    return lines + unfinished_lines(plan.unfinished)
