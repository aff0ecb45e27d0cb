"""The top of the page: is the network safe, why not, and what is to be done."""

from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from typing import Any

from survmap.core.failures.table import failure_counts
from survmap.model import wording
from survmap.model.answers.mapping import unrouted
from survmap.model.errors import counted, listed
from survmap.model.reasons import Reason
from survmap.planning.ordering import Move
from survmap.report import summary
from survmap.report.dangers import danger_lines
from survmap.report.exposure import exposure
from survmap.report.markup import Tables, element, paragraphs, section, wrapped
from survmap.report.now import result_now_lines
from survmap.report.plan import Plan
from survmap.report.repairs import bound_words, capacity_lines
from survmap.report.summary import Step
from survmap.report.traffic import te_line, traffic_headline

_FULL = 0.98  # A link this full leaves no room for traffic to grow.
_PRINTED_CHANGES = 16  # Rows on paper, shared by the kinds of change.


def title(plan: Plan) -> tuple[str, str]:
    """The tone and the words. Green is kept for a network with nothing left to fear from these failures."""
    result, exposed = plan.result, exposure(plan.problem, plan.result)
    full = f"a link reaches {plan.loads.worst_utilization:.1%}" if plan.loads else ""
    if not plan.problem.links:
        return "warning", "Nothing to protect: no IP link was read"
    if result.status == "infeasible":
        return "bad", "Infeasible: no routing makes this network safe"
    if plan.is_today and not result.mapping:
        return "warning", "Unknown: no link has a route today"
    if plan.is_today and result.reason is Reason.TIME_LIMIT:
        return "warning", "Unknown: the time limit passed before today's routes were checked"
    if plan.is_today and not result.survivable:
        cause = full if plan.overloaded else "the routes have faults"
        if result.breaking_count:
            cause = f"{exposed.named()} can be cut off"
        if result.now and result.now.cut_off:
            return "bad", f"Cut off now: {wording.routers(result.now.cut_off, 3)}"
        return (
            "bad",
            f"Not survivable today: {cause}",
        )
    if not result.survivable:
        return "warning", "Unknown: no safe routing was found"
    if result.breaking_count:
        words = f"Still exposed: {exposed} can be cut off"
        if plan.overloaded:
            words += f", and {full}"
        return "warning", words
    if plan.overloaded:
        return "warning", f"Connected, but overloaded: {full}"
    if plan.loads and plan.loads.worst_utilization >= _FULL:
        once = ", once this plan is carried out" if plan.changes.phrases() else ""
        return "warning", f"Survivable{once}, but with no room to spare: {full}"
    if plan.problem.demands and plan.loads is None and plan.unfinished and result.worst_utilization is None:
        return "warning", "Connected, but the time limit passed before the traffic was checked"
    if plan.moves_are_optional:
        return "good", "Survivable today, and on the routes of this plan"
    if plan.changes.phrases():
        return "good", "Survivable, once this plan is carried out"
    live = not unrouted(plan.problem)
    return "good", "Survivable as it runs today" if live else "Survivable on the routes below"


def verdict(plan: Plan, tables: Tables) -> str:
    problem, result = plan.problem, plan.result
    tone, words = title(plan)
    caveats = list(dict.fromkeys([*wording.caveats(problem, result.failures), *result.caveats]))
    if caveats and tone == "good":
        tone, words = "warning", f"{words}, with {counted(len(caveats), 'caveat')}"
    work = list(plan.changes.phrases().values())
    lines = [
        wording.capital(summary.headline(problem, result).claim),
        *summary.exposure_lines(problem, result),
        result.note,
    ]
    if result.status == "infeasible":
        lines = [lines[0], result.note]  # The proof comes first; the best effort is further down.
    elif result.survivable and result.breaking_count:
        lines[0] = (
            f"No routing survives {counted(result.breaking_count, 'failure')}, and this plan accepts that."
        )
    if plan.overloaded and plan.loads:
        lines.append(wording.capital(traffic_headline(problem, plan.loads, plan.limit).claim))
        lines.append(te_line(plan.te_fits) if result.forwarding == "ecmp" else None)
    if result.faults:
        lines.append(f"{counted(len(result.faults), 'fault')} in the routes: {listed(result.faults, 2)}.")
    lines += [f"{wording.capital(gap)}." for gap in wording.gaps(problem, result.failures)]
    lead = "Optional" if plan.moves_are_optional else "To do"
    actions = element("p", f"{lead}: {'; '.join(work)}.", id="actions") if work else ""
    today = []
    for line in danger_lines(plan.dangers):
        show = element(
            "button",
            "Show",
            kind="screen",
            data_choice=tables.failure(plan.dangers[0].failure),
            data_view="1",
        )
        today.append(wrapped("p", [element("span", line), " ", show], id="today"))
    now = paragraphs(result_now_lines(problem, result), kind="now")
    parts = [element("h1", words), now, *today, actions, paragraphs(lines)]
    parts += [
        paragraphs(summary.caveat_lines(caveats), kind="caveat"),
        element("p", _scope(plan), id="scope"),
    ]
    return wrapped("header", parts, id="verdict", kind=f"{tone} {result.status}") + _figures(plan)


def _scope(plan: Plan) -> str:
    problem, models = plan.problem, {"link", *plan.result.failures}
    counts = failure_counts(problem, wording.MODELS)
    if not problem.listed_routers and "router" not in models:  # A site's failure is then its router's too.
        del counts["router"]
    leased = sum(link.leased for link in problem.links)
    counts["link"] -= leased
    checked = [
        counted(count, wording.MODELS[model]) for model, count in counts.items() if model in models and count
    ]
    if leased:
        checked.insert(1, counted(leased, "leased link failure"))
    others = [f"{wording.MODELS[model]}s" for model, count in counts.items() if model not in models and count]
    if not problem.srlgs:
        others.insert(0, "shared ducts (none were given)")
    scope = f"Checked against {', '.join(checked) or 'no failure'}."
    if own := [domain.id for domain in problem.domains if not models.issuperset(domain.failures or ())]:
        scope += f" Checked against failures of their own too: the domains {listed(own, 4)}."
    if others:
        scope += f" Not checked: {', '.join(others)}."
    return scope


def _figures(plan: Plan) -> str:
    def exposed(plan: Plan) -> str | None:
        if not plan.result.mapping:
            return None
        found = exposure(plan.problem, plan.result)
        return f"{len(found.routers):,}{'' if found.whole else '+'} of {found.of:,}"

    def load(plan: Plan) -> str | None:
        return f"{plan.loads.worst_utilization:.1%}" if plan.loads else None

    def downtime(plan: Plan) -> str | None:
        return plan.downtime.in_words() if plan.downtime else None

    def tile(name: str, label: str, figure: Callable[[Plan], str | None]) -> str:
        value = figure(plan)
        today = value and plan.today and figure(plan.today)
        remark = f"{today} today" if today else ""
        if value and not plan.result.survivable and not plan.is_today:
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
    problem, certificate = plan.problem, plan.result.certificate
    if certificate is None:
        return ""
    parts = [
        element("p", certificate.reason, id="reason"),
        element("button", "Show on the map", data_choice="cause"),
    ]
    sets: list[list[Any]] = []
    domains = {domain.id: problem.links_of(domain) for domain in problem.domains}
    for names, domain in zip_longest(certificate.cuts, certificate.domains):
        routers = set(names)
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
    notes = plan.changes.order_lines()
    if plan.changes.digs:
        notes.append("New fibers are taken to run straight, in trenches of their own.")
    if plan.changes.moves and not plan.repair and not plan.objective.keeps_todays_routes:
        notes.append(
            f"These moves serve the objective {plan.result.objective}; --objective changes seeks fewer."
        )
    if plan.repair and plan.result.survivable:
        if plan.repair.added:
            notes.append(f"New links: {bound_words(plan.repair)}.")
        notes += capacity_lines(plan.repair)
    return section("changes", "What to do", *parts, paragraphs([" ".join(notes)], kind="aside"))


def _listings(plan: Plan, tables: Tables) -> Iterator[tuple[str, list[str], list[list[Any]]]]:
    changes, dangers = plan.changes, plan.dangers
    otherwise = "makes way for another move" if dangers and plan.objective.keeps_todays_routes else None
    yield "digs", ["Fiber", "km|km", "Protects"], [
        [tables.choice("dig", fiber.id), wording.edge(fiber), fiber.length_km, listed(protects)]
        for fiber, protects in changes.digs
    ]  # fmt: skip
    yield "builds", ["Link", "Route", "km|km"], [
        [tables.choice("link", new.link.id), new.name.rstrip(","), str(new.planned), new.planned.km]
        for new in changes.builds
    ]  # fmt: skip
    has_windows = any(move.step and move.step.window < n for n, move in enumerate(changes.moves, 1))
    columns = [
        "Link",
        "Route today",
        "km today|km",
        "New route",
        "km|km",
        "Added delay|ms",
        "Cures",
        "Order|count",
    ]
    yield "moves", [*columns, "Window|count", "Splits after|count", "Load after|load"], [
        [tables.choice("link", m.link.id), wording.edge(m.link), str(m.today), m.today.km, str(m.planned),
         m.planned.km, m.added_ms, m.cures(dangers) or otherwise, *_step_cells(number, m.step, has_windows)]
        for number, m in enumerate(changes.moves, 1)
    ]  # fmt: skip
    yield "upgrades", ["Link", "Gbit/s today|count", "To add|count", "Gbit/s then|count"], [
        [tables.choice("link", k.id), wording.edge(k), (k.capacity_gbps or 0) - gbps, gbps, k.capacity_gbps]
        for k, gbps in changes.upgrades
    ]  # fmt: skip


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
