"""Today's risks against those that a baseline accepts."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

from survmap.core.question import Question
from survmap.model import wording
from survmap.model.answers.baseline import NOW, Baseline, Cause, Part, Risk
from survmap.model.errors import Mismatch
from survmap.model.problem.load_limit import NOTABLE_RISE
from survmap.review.risks import ends_of


class Change(NamedTuple):
    risk: Risk
    beyond: Risk
    """What it does that was not accepted."""

    def to_dict(self) -> dict[str, Any]:
        beyond = {key: value for key, value in self.beyond.to_dict().items() if key != "failure"}
        return self.risk.to_dict() | {"not_accepted": beyond}


class Comparison(NamedTuple):
    new: list[Risk]
    worse: list[Change]
    cured: list[Risk]
    accepted: int
    new_faults: list[str]

    @property
    def passes(self) -> bool:
        return not (self.new or self.worse or self.new_faults)

    def to_dict(self) -> dict[str, Any]:
        lists = {key: [each.to_dict() for each in getattr(self, key)] for key in ("new", "worse", "cured")}
        return {"passes": self.passes, **lists, "new_faults": self.new_faults, "accepted": self.accepted}


def check_fit(baseline: Baseline, question: Question) -> None:
    problem, cure = question.problem, "or write a new one with --write-baseline"
    parts: dict[str, tuple[Sequence[Hashable], Sequence[Hashable]]] = {
        "routers": (baseline.routers, list(question.network.router_number)),
        "fibers": ([f.ends for f in baseline.fibers], list(map(ends_of, problem.fibers))),
        "links": ([k.ends for k in baseline.links], list(map(ends_of, problem.links))),
    }
    for kind, (before, now) in parts.items():
        if 2 * (left := len(set(before) & set(now))) < len(set(before)):
            raise Mismatch(
                f"it is the baseline of another network: {left:,} of its {len(set(before)):,} {kind} are in "
                f"this one. Give the right file, {cure}"
            )
    # A network's first duct brings the model of ducts with it, and its last takes it away.
    idle = {"link"} if baseline.has_groups and problem.srlgs else {"link", "span"}
    if set(baseline.failures) - idle != set(question.failures) - idle:
        raise Mismatch(
            f"it has other failure models: it was written for any {wording.models(baseline.failures)}, and "
            f"this check is for any {wording.models(question.failures)}. Give --failures "
            f"{','.join(baseline.failures)}, {cure}"
        )
    if baseline.max_utilization and baseline.forwarding != question.limit.forwarding:
        raise Mismatch(f"its loads are of other forwarding. Give --forwarding {baseline.forwarding}, {cure}")


def compared(before: Baseline, today: Baseline, fault_keys: dict[str, str]) -> Comparison:
    """What is cut off or overloaded with nothing failed is so under every failure too."""
    then, now = (next((r for r in b.risks if r.cause == NOW), Risk(NOW)) for b in (before, today))
    new, worse, accepted, pairs = [], [], 0, _paired(before.risks, today.risks)
    for number, risk in enumerate(today.risks):
        old = [before.risks[pairs[number]]] if number in pairs else []
        if not (beyond := _beyond(risk, [*old, then])).does_harm:
            accepted += 1
        elif old:
            worse.append(Change(risk, beyond))
        else:
            new.append(risk)
    still = set(pairs.values())
    cured = [risk for n, risk in enumerate(before.risks) if n not in still and not _is_hidden(risk, now)]
    left, new_faults = Counter(before.faults), []
    for fault, key in fault_keys.items():
        left[key] -= 1
        if left[key] < 0:
            new_faults.append(fault)
    return Comparison(new, worse, cured, accepted, new_faults)


def _is_hidden(risk: Risk, now: Risk) -> bool:
    """Whether some of its harm is done already, so that no failure is listed for it."""
    overloaded = {link.ends for link, _ in now.overloads} & {link.ends for link, _ in risk.overloads}
    return bool(overloaded or {*now.cut_off} & {*risk.cut_off} or {*now.domains} & {*risk.domains})


def _beyond(risk: Risk, accepted: Sequence[Risk]) -> Risk:
    for old in accepted:
        cut_off = tuple(sorted(set(risk.cut_off) - set(old.cut_off)))
        domains = tuple(sorted(set(risk.domains) - set(old.domains)))
        risk = Risk(risk.cause, cut_off, domains, tuple(sorted(_higher(risk.overloads, old.overloads))))
    return risk


def _higher(
    loads: Sequence[tuple[Part, float]], accepted: Sequence[tuple[Part, float]]
) -> Iterator[tuple[Part, float]]:
    """Of parallel links with no ids, the fullest is compared with the fullest, and so on."""
    left = sorted(accepted, key=lambda each: -each[1])
    for link, load in sorted(loads, key=lambda each: -each[1]):
        same = next((old for old in left if link.may_be(old[0]) and load <= old[1] + NOTABLE_RISE), None)
        if same:
            left.remove(same)
        else:
            yield link, load


def _paired(before: Sequence[Risk], today: Sequence[Risk]) -> dict[int, int]:
    """For each of today's risks, that of the same failure. Parallel fibers with no ids go by their harm."""
    alike = defaultdict(list)
    for number, risk in enumerate(before):
        for key in _keys(risk.cause):
            alike[key].append(number)
    fits: list[Callable[[Risk, Risk], bool]] = [
        lambda old, new: not (_beyond(new, [old]).does_harm or _beyond(old, [new]).does_harm),
        lambda old, new: not _beyond(new, [old]).does_harm,
        lambda old, new: True,
    ]
    pairs, taken = dict[int, int](), set[int]()
    for fit in fits:
        for number, risk in enumerate(today):
            for old in (old for key in _keys(risk.cause) for old in alike[key] if old not in taken):
                if number not in pairs and _may_be(before[old].cause, risk.cause) and fit(before[old], risk):
                    pairs[number] = old
                    taken.add(old)
    return pairs


def _keys(cause: Cause) -> list[Hashable]:
    ends = (tuple(part.ends for part in parts) for parts in (cause.fibers, cause.links))
    return [(cause.is_group, cause.nodes, cause.routers, *ends), *filter(None, [cause.name])]


def _may_be(old: Cause, new: Cause) -> bool:
    """They have a key in common."""
    if old.name and old.name == new.name:
        return True
    return all(map(Part.may_be, (*old.fibers, *old.links), (*new.fibers, *new.links)))
