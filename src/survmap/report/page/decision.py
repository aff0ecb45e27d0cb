"""The top of the page: is the network safe, why not, and what is to be done."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from typing import Any

from survmap.core.failures.table import failure_counts
from survmap.model import wording
from survmap.model.answers.mapping import unrouted
from survmap.model.answers.standing import Standing
from survmap.model.errors import counted, listed
from survmap.model.limits import MOST_CUTS
from survmap.model.problem.failure_models import LISTED_MODELS, cuts_at_once, model_of_cuts, models_beyond
from survmap.planning.ordering import Move
from survmap.planning.repair.quotes.purchase_order import Purchased
from survmap.report import summary
from survmap.report.changes import cure_words, danger_lines, order_lines
from survmap.report.demands import promise_lines
from survmap.report.lines import Step, caveat_lines
from survmap.report.now import plan_now_lines
from survmap.report.page.markup import Tables, element, paragraphs, section, wrapped
from survmap.report.repairs import bound_words, capacity_lines
from survmap.report.traffic import te_line, traffic_headline
from survmap.review.plan import Plan

_MOST_CURES = 12  # Beside one move. The table of today's failures has them all.
_PRINTED_CHANGES = 16  # Rows on paper, shared by the kinds of change.


_TITLES = {
    Standing.SURVIVABLE: ("good", "{survivable}"),
    Standing.NO_LINKS: ("warning", "Nothing to protect: no IP link was read"),
    Standing.EXPOSED: ("warning", "Still exposed: {at_risk}{and_full}"),
    Standing.CONNECTED_BUT_OVERLOADED: ("warning", "Connected, but overloaded: {full}"),
    Standing.NO_HEADROOM: ("warning", "Survivable{once}, but with no room to spare: {full}"),
    Standing.LOADS_UNCHECKED: (
        "warning",
        "Connected, but the time limit passed before the traffic was checked",
    ),
    Standing.CUT_OFF_NOW: ("bad", "Cut off now: {cut_off}"),
    Standing.SPLIT: ("bad", "Not survivable today: {at_risk}"),
    Standing.OVERLOADED: ("bad", "Not survivable today: {full}"),
    Standing.FAULTY: ("bad", "Not survivable today: the routes have faults"),
    Standing.NO_ROUTES: ("warning", "Unknown: no link has a route today"),
    Standing.UNCHECKED: ("warning", "Unknown: the time limit passed before today's routes were checked"),
    Standing.NOT_FOUND: ("warning", "Unknown: no safe routing was found"),
    Standing.INFEASIBLE: ("bad", "Infeasible: no routing makes this network safe"),
}
"""The tone and the words. Green is kept for a network with nothing left to fear from these failures."""


def title(plan: Plan) -> tuple[str, str]:
    judged, now = plan.judgement, plan.verdict.now
    tone, words = _TITLES[judged.standing]
    full = "a link is overloaded" if judged.load is None else f"a link reaches {judged.load:.1%}"
    once = ", once this plan is carried out" if plan.changes.phrases() else ""
    survivable = "Survivable" + (
        once or (" on the routes below" if unrouted(plan.problem) else " as it runs today")
    )
    return tone, words.format(
        survivable="Survivable today, and on the routes of this plan"
        if plan.moves_are_optional
        else survivable,
        at_risk=summary.at_risk(plan.problem, judged, names=judged.standing is Standing.SPLIT),
        full=full,
        and_full=f", and {full}" if judged.is_overloaded else "",
        once=once,
        cut_off=wording.routers(now.cut_off if now else (), 3),
    )


def verdict(plan: Plan, tables: Tables) -> str:
    problem, judged, result = plan.problem, plan.judgement, plan.verdict
    (tone, words), caveats = title(plan), plan.caveats
    if caveats and tone == "good":
        tone, words = "warning", f"{words}, with {counted(len(caveats), 'caveat')}"
    work = list(plan.changes.phrases().values())
    claim = wording.capital(summary.headline(problem, judged, plan.routes_name).claim)
    if judged.standing is Standing.EXPOSED:
        claim = (
            f"No routing survives {counted(result.breaking_count, 'failure')}, and this plan accepts that."
        )
    # A proof comes first, and the best effort further down.
    lines: list[str | None] = [claim, *([] if judged.proof else summary.exposure_lines(problem, judged))]
    lines.append(plan.result.note if plan.result else " ".join(result.unfinished))
    if judged.is_overloaded and plan.loads:
        lines.append(wording.capital(traffic_headline(problem, plan.loads, plan.limit).claim))
        lines.append(te_line(plan.te_fits) if result.forwarding == "ecmp" else None)
    if result.faults:
        lines.append(f"{counted(len(result.faults), 'fault')} in the routes: {listed(result.faults, 2)}.")
    lines += [f"{wording.capital(gap)}." for gap in wording.gaps(problem, result.failures)]
    lead = "Optional" if plan.moves_are_optional else "To do"
    actions = element("p", f"{lead}: {'; '.join(work)}.", id="actions") if work else ""
    today = []
    for line in danger_lines(problem, plan.dangers):
        worst = tables.failure(plan.dangers.named[0].failure)
        show = element("button", "Show", kind="screen", data_choice=worst, data_view="1")
        today.append(wrapped("p", [element("span", line), " ", show], id="today"))
    now = paragraphs(plan_now_lines(plan), kind="now")
    parts = [element("h1", words), now, *today, actions, paragraphs(lines)]
    parts += [
        paragraphs(caveat_lines(caveats), kind="caveat"),
        element("p", _scope(plan), id="scope"),
    ]
    return wrapped("header", parts, id="verdict", kind=f"{tone} {judged.status}") + _figures(plan)


def _scope(plan: Plan) -> str:
    problem, models = plan.problem, {"link", *plan.verdict.failures}
    cuts = cuts_at_once(models)
    counts = failure_counts(
        problem, [*LISTED_MODELS, *map(model_of_cuts, range(2, min(cuts, MOST_CUTS) + 1))]
    )
    models.update(counts.keys() - LISTED_MODELS)
    if cuts == 1:
        counts |= failure_counts(problem, ["double"])
    if not problem.listed_routers and "router" not in models:  # A site's failure is then its router's too.
        del counts["router"]
    leased = sum(link.leased for link in problem.links)
    counts["link"] -= leased
    checked = [
        counted(count, wording.model(model)) for model, count in counts.items() if model in models and count
    ]
    if leased:
        checked.insert(1, counted(leased, "leased link failure"))
    others = [f"{wording.model(model)}s" for model, count in counts.items() if model not in models and count]
    if not problem.srlgs:
        others.insert(0, "shared ducts (none were given)")
    scope = f"Checked against {', '.join(checked) or 'no failure'}."
    if own := [domain.id for domain in problem.domains if models_beyond(domain.failures or (), models)]:
        scope += f" Checked against failures of their own too: the domains {listed(own, 4)}."
    if others:
        scope += f" Not checked: {', '.join(others)}."
    return scope


def _figures(plan: Plan) -> str:
    def exposed(plan: Plan) -> str | None:
        if not plan.mapping:
            return None
        more = "" if plan.checked.lists_every_failure else "+"
        return f"{len(plan.checked.exposed_routers):,}{more} of {len(plan.problem.routers):,}"

    def load(plan: Plan) -> str | None:
        return f"{plan.loads.worst_utilization:.1%}" if plan.loads else None

    def downtime(plan: Plan) -> str | None:
        return plan.downtime.in_words() if plan.downtime else None

    def tile(name: str, label: str, figure: Callable[[Plan], str | None]) -> str:
        value = figure(plan)
        today = value and plan.today and figure(plan.today)
        remark = f"{today} today" if today else ""
        if value and plan.checked.method and not plan.verdict.survivable:
            remark = "on the best routes found"
        cells = [element("dd", value or "not known", id=f"figure-{name}", kind="" if value else "none")]
        return wrapped("div", [element("dt", label), *cells, element("dd", remark, kind="remark")])

    tiles = [
        tile("exposed", "Routers that can be cut off", exposed),
        tile("load", "Worst load after a failure", load),
        tile("downtime", "Minutes split a year", downtime),
    ]
    return wrapped("dl", tiles, id="figures")


def proof(plan: Plan, tables: Tables) -> str:
    problem, certificate = plan.problem, plan.checked.certificate
    if certificate is None:
        return ""
    parts = [
        element("p", certificate.reason, id="reason"),
        element("button", "Show on the map", data_choice="cause"),
    ]
    sets: list[list[Any]] = []
    domains = {domain.id: problem.links_of(domain) for domain in problem.domains}
    diverse = {domain.id for domain in problem.domains if domain.diverse}
    for names, domain in zip_longest(certificate.cuts, certificate.domains):
        routers = set(names)
        if domain in diverse:
            choice = tables.choice("link", *(link.id for link in domains[domain]))
            sets.append(
                [choice, f"the diverse set {domain}", listed(list(map(wording.edge, domains[domain])), 12)]
            )
            continue
        links = [
            k for k in domains.get(domain, problem.links) if (k.source in routers) != (k.target in routers)
        ]
        choice = (
            f"{tables.choice('router', *sorted(routers))} {tables.choice('link', *(k.id for k in links))}"
        )
        sets.append(
            [
                choice.strip(),
                listed(sorted(routers), 12) + wording.in_domain(domain),
                listed(list(map(wording.edge, links)), 12) or "none",
            ]
        )
    if sets:
        words = (
            "The proof rests on the sets of routers below. A set stays attached to the rest only while "
            "one of the links that leave it is up, and no routing within the limits manages that for every "
            "set through every failure. The command survmap verify proves this again from the sets alone."
        )
        parts += [
            paragraphs([words], kind="aside screen"),
            tables.add("sets", "", ["Set of routers", "Links that leave it"], sets),
        ]
    weights = dict(certificate.bottleneck)
    narrow = [
        [tables.choice("fiber", f.id), wording.edge(f), f.channels, weights[f.id]]
        for f in problem.fibers
        if f.id in weights
    ]
    if narrow:
        words = (
            "The proof counts each channel of these fibers as often as the fiber's weight. Even on the "
            "routes that use the least of them, the links need more than there is."
        )
        columns = ["Fiber", "Channels|count", "Weight|count"]
        parts += [paragraphs([words], kind="aside screen"), tables.add("bottleneck", "", columns, narrow)]
    return section("certificate", "Why not", *parts)


def work(plan: Plan, tables: Tables) -> str:
    phrases, listings = plan.changes.phrases(), list(_listings(plan, tables))
    if not phrases:
        return ""
    printed = _shares([len(rows) for _, _, rows in listings])
    parts = [
        tables.add(kind, wording.capital(phrases[kind]), columns, rows, share)
        for (kind, columns, rows), share in zip(listings, printed, strict=True)
        if rows
    ]
    notes = order_lines(plan.changes)
    if plan.changes.digs:
        notes.append("New fibers are taken to run straight, in trenches of their own.")
    if plan.result and plan.changes.moves and not plan.repair and not plan.objective.keeps_todays_routes:
        notes.append(
            f"These moves serve the objective {plan.result.objective}; --objective changes seeks fewer."
        )
    if plan.repair and plan.verdict.survivable:
        if plan.repair.added:
            notes.append(f"New links: {bound_words(plan.repair)}.")
        notes += capacity_lines(plan, plan.repair)
    return section(
        "changes",
        "What to do",
        *parts,
        paragraphs(promise_lines(plan), kind="caveat"),
        paragraphs([" ".join(notes)], kind="aside"),
    )


def dangers(plan: Plan, tables: Tables) -> str:
    named, cures = plan.dangers.named, defaultdict(list)
    for link, cured in plan.dangers.cures.items():
        for danger in cured:
            cures[danger.failure].append(link)
    rows = [
        [tables.failure(d.failure), wording.capital(d.words), listed(cures[d.failure], 8) or None]
        for d in named
    ]
    columns, total = (
        ["Failure", "Cured by moving"],
        plan.dangers.splitting + (plan.dangers.overloading or 0),
    )
    table = tables.add("danger-list", "", columns, rows, total=max(total, len(rows)), is_of_today=True)
    return section("dangers", "What is wrong today", table, kind="screen") if rows else ""


def _listings(plan: Plan, tables: Tables) -> Iterator[tuple[str, list[str], list[list[Any]]]]:
    changes, dangers = plan.changes, plan.dangers
    otherwise = "makes way for another move" if dangers.named and plan.objective.keeps_todays_routes else None
    yield "digs", ["Fiber", "km|km", "Protects"], [
        [tables.choice("dig", fiber.id), wording.edge(fiber), fiber.length_km, listed(protects)]
        for fiber, protects in changes.digs
    ]  # fmt: skip
    of_purchases = ["Price|count", "Breaking failures left|count", "Routers still exposed"]
    for kind, lightpaths in (("builds", changes.builds), ("first_routes", changes.first_routes)):
        yield kind, ["Link", "Route", "km|km", *of_purchases], [
            [tables.choice("link", new.link.id), new.name.rstrip(","), str(new.planned), new.planned.km,
             *_purchase_cells(new.purchase)]
            for new in lightpaths
        ]  # fmt: skip
    yield "upgrades", ["Link", "Gbit/s today|count", "To add|count", "Gbit/s then|count"], [
        [tables.choice("link", k.id), wording.edge(k), (k.capacity_gbps or 0) - gbps, gbps, k.capacity_gbps]
        for k, gbps in changes.upgrades
    ]  # fmt: skip
    has_windows = any(move.step and move.step.window < n for n, move in enumerate(changes.moves, 1))
    columns = ["Link", "Route today", "km today|km", "New route", "km|km", "Added delay|ms", "Cures"]
    yield "moves", [*columns, "Order|count", "Window|count", "Splits after|count", "Load after|load"], [
        [tables.choice("link", m.link.id), wording.edge(m.link), str(m.today), m.today.km, str(m.planned),
         m.planned.km, m.added_ms, cure_words(m, dangers, _MOST_CURES) or otherwise,
         *_step_cells(number, m.step, has_windows)]
        for number, m in enumerate(changes.moves, 1)
    ]  # fmt: skip


def _purchase_cells(purchase: Purchased | None) -> list[object]:
    if purchase is None:
        return [None] * 3
    return [purchase.price, purchase.breaking_count, listed(purchase.exposed) or None]


def _step_cells(number: int, step: Move | None, has_windows: bool) -> list[float | None]:
    if step is None:
        return [None] * 4
    return [number, step.window if has_windows else None, step.breaking_count, step.worst_utilization]


def _shares(sizes: Sequence[int]) -> list[int]:
    """A row for each in turn, while there is room."""
    shares = [0] * len(sizes)
    turns = [n for row in range(_PRINTED_CHANGES) for n, size in enumerate(sizes) if row < size]
    for number in turns[:_PRINTED_CHANGES]:
        shares[number] += 1
    return shares


def next_steps(steps: Sequence[Step]) -> str:
    parts = [element("p", f"{wording.capital(step.purpose)}:") + _command(step.command) for step in steps]
    return section("next", "What to run next", *parts) if steps else ""


def _command(line: str) -> str:
    """Its words are kept whole, or a line would end between a flag's two dashes."""
    return wrapped("pre", [" ".join(element("span", word) for word in line.split(" "))])
