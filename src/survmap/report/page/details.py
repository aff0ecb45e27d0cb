"""The page below the map: the evidence for the decision."""

from collections import Counter
from importlib import metadata
from typing import Any

from survmap.analysis.availability import Downtime
from survmap.analysis.traffic import LinkLoad
from survmap.model import wording
from survmap.model.answers.mapping import slots_taken
from survmap.model.errors import counted, listed
from survmap.model.failure import worst_first
from survmap.report import summary
from survmap.report.availability import assumption_lines, availability_lines
from survmap.report.lines import describe_problem, unfinished_lines
from survmap.report.page.markup import MOST_ROWS, Tables, element, paragraphs, section, wrapped
from survmap.report.traffic import traffic_lines
from survmap.review.changes import Ways
from survmap.review.plan import Plan

_PRINTED = 3  # Rows of a table, on paper.
_LOST = "Gbit/s lost are between routers that are up. Choose a row to see a failed site's own traffic too."


def splits(plan: Plan, tables: Tables) -> str:
    result, names = plan.verdict, wording.Names(plan.problem)
    if not result.breaking_count and not result.faults:
        return ""
    worst = worst_first(result.violations)[:MOST_ROWS]
    rows = [
        [
            tables.failure(v),
            names.failure(v),
            len(v.cut_off),
            listed(v.cut_off, 8) or "none; every link of the diverse set is down",
            v.domain,
            "any routes" if v.unavoidable else "these routes",
        ]
        for v in worst
    ]
    lead = (
        f"On {plan.routes_name}, {counted(result.breaking_count, 'failure')} can cut off "
        f"{summary.exposed(plan.problem, plan.checked)}"
    )
    lead += ". " if all(v.cut_off for v in result.violations) else ", or take every link of a diverse set. "
    if result.unavoidable_count:
        lead += f"No routes would survive {result.unavoidable_count:,} of these failures."
    else:
        lead += "Other routes could survive each of these failures."
    columns = ["Failure", "Routers cut off|count", "Which", "Domain", "Splits on"]
    return section(
        "exposure",
        "What splits the network" if result.breaking_count else "What is wrong with the routes",
        paragraphs([lead] if result.breaking_count else []),
        tables.add("violations", "", columns, rows, _PRINTED, max(result.breaking_count, len(rows))),
        tables.add("faults", "Faults in the routes", ["Fault"], [["", fault] for fault in result.faults]),
    )


def domains(plan: Plan, tables: Tables) -> str:
    problem, breaking = plan.problem, Counter(violation.domain for violation in plan.verdict.violations)
    is_known = plan.mapping and plan.checked.lists_every_failure
    rows = [
        [
            f"domain:{number}",
            f"{domain.id} (a diverse set)" if domain.diverse else domain.id,
            len(problem.links_of(domain)),
            listed(domain.exits or (), 4) or None,
            ", ".join(map(wording.model, domain.failures or ())) or None,
            breaking[domain.id] if is_known else None,
        ]
        for number, domain in enumerate(problem.domains)
    ]
    columns = ["Domain", "IP links|count", "Exits", "Must also survive any", "Breaking failures|count"]
    lead = paragraphs(
        ["Each has to hold together by itself. Choose one to see it on the map."], kind="screen"
    )
    return section("domains", "Domains", lead, tables.add("domain-list", "", columns, rows)) if rows else ""


def traffic(plan: Plan, tables: Tables) -> str:
    title, loads = "Does the traffic fit?", plan.loads
    if loads is None:
        return section("traffic", title, paragraphs([f"Not known: {plan.missing['traffic']}."]))
    names, links = wording.Names(plan.problem), {link.id: wording.edge(link) for link in plan.problem.links}
    down = set(loads.now.links_down if loads.now else ())

    def of_link(link: LinkLoad) -> list[object]:
        if link.id in down:
            return [None, None, "it is down already"]
        worst = names.failure(link.worst_failure) if link.worst_failure else "none"
        return [link.normal_utilization, link.worst_utilization, worst]

    by_failure = [
        [
            tables.failure(e.failure),
            names.failure(e.failure),
            len(e.links_down),
            links[e.link],
            e.utilization,
            e.lost_gbps or None,
        ]
        for e in loads.by_failure[:MOST_ROWS]
    ]
    by_link = [
        [tables.choice("link", k.id), links[k.id], k.capacity_gbps, *of_link(k)]
        for k in sorted(loads.by_link, key=lambda link: -link.worst_utilization)
    ]
    failure_columns = [
        "Failure",
        "Links down|count",
        "Fullest link",
        "Its load|load",
        "Gbit/s lost|count",
    ]
    link_columns = ["Link", "Gbit/s|count", "Nothing failed|load", "At worst|load", "Worst failure"]
    first, second = traffic_lines(plan.problem, loads, plan.limit)[:2]
    return section(
        "traffic",
        title,
        paragraphs([f"On {plan.routes_name}:"], kind="routes-name"),
        paragraphs([f"{wording.capital(first)} {second}"]),
        tables.add(
            "failure-loads",
            "",
            failure_columns,
            by_failure,
            _PRINTED,
            len(loads.by_failure),
        ),
        paragraphs(
            [_LOST]
            if any(e.lost_gbps or e.failure.nodes or e.failure.routers for e in loads.by_failure)
            else [],
            kind="aside screen",
        ),
        tables.add("link-loads", "", link_columns, by_link),
    )


def downtime(plan: Plan, tables: Tables) -> str:
    title, found = "How much downtime?", plan.downtime
    if found is None:
        return section("downtime", title, paragraphs([f"Not known: {plan.missing['downtime']}."]))
    names, fibers = wording.Names(plan.problem), {fiber.id: fiber for fiber in plan.problem.fibers}

    def named(part: Downtime) -> str:
        if part.kind == "fiber":
            return f"fiber {wording.edge(fibers[part.id])}"
        return names.group(part.id) if part.kind == "srlg" else f"{part.kind} {part.id}"

    risks = [[tables.risk(p.kind, p.id), named(p), p.minutes_a_year] for p in found.by_risk]
    pairs = [
        [
            " ".join(tables.risk(p.kind, p.id) for p in pair.risks),
            " and ".join(map(named, pair.risks)),
            pair.minutes_a_year,
        ]
        for pair in found.by_pair
    ]
    routers = [[tables.choice("router", p.id), p.id, p.minutes_a_year] for p in found.by_router]
    minutes = "Minutes a year|minutes"
    return section(
        "downtime",
        title,
        paragraphs([f"On {plan.routes_name}:"], kind="routes-name"),
        paragraphs([availability_lines(plan.problem, found)[0], *unfinished_lines(found.unfinished)]),
        paragraphs([" ".join(assumption_lines(found.assumed))], kind="aside"),
        tables.add("causes", "", ["Risk whose repair would end the most", minutes], risks, _PRINTED),
        tables.add("pairs", "", ["Pair that splits the routers together", minutes], pairs),
        tables.add("routers", "", ["Router that is down or cut off", minutes], routers),
    )


def shared_risks(plan: Plan, tables: Tables) -> str:
    problem, names = plan.problem, wording.Names(plan.problem)
    checked = "span" in plan.verdict.failures and bool(plan.mapping)
    cut_off = {v.srlg: len(v.cut_off) for v in sorted(plan.verdict.violations, key=lambda v: len(v.cut_off))}
    unlisted = 0 if checked and plan.checked.lists_every_failure else None
    rows: list[list[Any]] = [
        [
            tables.choice("srlg", s.id),
            names.group(s.id),
            len(s.fibers),
            len(s.links) or None,
            s.length_km,
            s.radius_km,
            cut_off.get(s.id, unlisted),
        ]
        for s in sorted(problem.srlgs, key=lambda s: (-cut_off.get(s.id, 0), -(s.length_km or 0)))
    ]
    kinds = Counter(srlg.kind for srlg in problem.srlgs)
    trenches, disasters = kinds.pop("trench", 0), kinds.pop("disaster", 0)
    drawn = any(fiber.geometry for fiber in problem.fibers)
    lines = [
        f"Risk groups stated in the files: {kinds.total() or 'none'}.",
        f"Shared trenches found on the map: {trenches or 'none'}."
        if drawn or trenches
        else "No fiber is drawn, so shared trenches could not be sought.",
        f"Distinct disasters: {disasters:,}."
        if disasters
        else "Disasters were not considered (--disasters KM).",
    ]
    if rows and not checked:
        lines.append("These groups were not checked.")
    columns = [
        "Risk group",
        "Fibers|count",
        "IP links|count",
        "km shared|km",
        "Radius, km|km",
        "Routers cut off|count",
    ]
    return section(
        "risks",
        "Ducts, trenches and disasters",
        paragraphs([" ".join(lines)]),
        tables.add("groups", "", columns, rows),
    )


def import_log(plan: Plan) -> str:
    result, read = plan.result, plan.read.account
    made = f"{describe_problem(plan.problem)}. Made by survmap {metadata.version('survmap')}"
    made += f", method {result.method}, seed {result.seed}." if result else "."
    if result and result.cost is not None and result.survivable and not plan.repair:
        made += f" {plan.objective.cost_line(result)}"
    lines = [*(f"Note: {note}" for note in read.notes), *(f"Read: {line}" for line in read.read)]
    more = []
    if len(lines) > _PRINTED:
        more.append(f"And {counted(len(lines) - _PRINTED, 'more line')}, in the HTML page.")
    items = [element("li", line, kind="" if n < _PRINTED else "screen") for n, line in enumerate(lines)]
    return section(
        "import-log",
        "What was read and assumed",
        paragraphs([made]),
        wrapped("ul", items),
        paragraphs(more, kind="aside paper"),
    )


def inventory(plan: Plan, tables: Tables) -> str:
    problem, mapping, ways = plan.problem, plan.mapping, Ways(plan.problem)
    channels, carried = mapping.wavelengths or {}, mapping.loads()
    taken = slots_taken(problem, mapping)
    work = {"new": plan.changes.builds, "first route": plan.changes.first_routes, "moved": plan.changes.moves}
    change = {lightpath.link.id: kind for kind, lightpaths in work.items() for lightpath in lightpaths}
    bundle_of = {link: bundle.id for bundle in problem.bundles for link in bundle.links}
    routes = [
        [
            tables.choice("link", k.id),
            wording.edge(k),
            str(way),
            max(len(way.sites) - 1, 0),
            way.km,
            channels.get(k.id),
            k.slots,
            bundle_of.get(k.id),
            change.get(k.id),
        ]
        for k in problem.links
        for way in [ways.of(k, mapping.get(k.id))]
    ]
    is_flexible = taken != carried
    fibers = [
        [
            tables.choice("fiber", f.id),
            wording.edge(f),
            carried[f.id],
            taken[f.id] if is_flexible else None,
            f.channels,
            f.length_km,
        ]
        for f in sorted(problem.fibers, key=lambda fiber: -taken[fiber.id])
    ]
    return section(
        "inventory",
        "All routes and fibers",
        tables.add(
            "routes",
            wording.capital(plan.routes_name),
            ["Link", "Route", "Hops|count", "km|km", "Channel|count", "Slots|count", "Bundle", "Change"],
            routes,
        ),
        tables.add(
            "loads",
            "Fibers",
            ["Fiber", "Lightpaths|count", "Slots taken|count", "Channels|count", "km|km"],
            fibers,
        ),
        kind="screen",
    )
