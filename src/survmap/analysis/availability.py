"""availability: how much of the time the routers are split, and why."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any

import numpy as np

from survmap.analysis.estimate import DowntimeEstimate
from survmap.core.choices import Route
from survmap.core.failures.risks import Risks
from survmap.core.graphs import inverted
from survmap.core.question import Question, Routes
from survmap.core.runtime.deadline import Deadline, TimeUp
from survmap.core.runtime.shares import SHARES
from survmap.core.verifier import whole_routes
from survmap.model import wording
from survmap.model.caveats import caveats_on
from survmap.model.display import card
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.problem_file import plain
from survmap.model.problem.rates import CUTS_PER_1000KM_YEAR, MINUTES_A_YEAR, REPAIR_HOURS

_MOST_PAIRS = 100


@dataclass(frozen=True)
class Downtime:
    """`kind` is router, link, fiber, srlg or node."""

    kind: str
    id: str
    minutes_a_year: float


@dataclass(frozen=True)
class Pair:
    """Two risks that split the routers together and not alone, and how long both are down at once."""

    risks: tuple[Downtime, Downtime]
    minutes_a_year: float


@dataclass(frozen=True, repr=False)
class Availability:
    """How much of the time the routers are split. Each list has the worst first.

    Attributes:
        split_probability: The chance that the routers still up, or those of some domain, are split.
        range: Its least and its most. This is proved if there are no samples, and otherwise right 99
            times in 100.
        samples: How many states were drawn at random.
        assumed: The two rates, and how many parts have a stated rate, one from their length, or none.
        by_router: The minutes a year that each has failed, or is outside the largest piece.
        by_link: The minutes a year that each is down, apart from what its bundle's min_links adds.
        by_risk: The minutes a year of splits that its repair alone would end.
        by_pair: The pairs of risks that split the routers together, and not alone.
        caveats: Sentences on what the model leaves out.
        unfinished: Sentences on what the time limit left undone. The range still holds.

    Examples:
        >>> problem = survmap.generate("nsfnet", logical="regular", degree=3, seed=1)
        >>> found = survmap.availability(problem, survmap.solve(problem))
        >>> found.range[0] <= found.split_probability <= found.range[1]
        True
    """

    split_probability: float
    range: tuple[float, float]
    samples: int
    assumed: dict[str, Any]
    by_router: tuple[Downtime, ...]
    by_link: tuple[Downtime, ...]
    by_risk: tuple[Downtime, ...]
    by_pair: tuple[Pair, ...]
    caveats: tuple[str, ...] = ()
    unfinished: tuple[str, ...] = ()

    @property
    def minutes_a_year(self) -> float:
        """The split probability, as minutes in a year."""
        return self.split_probability * MINUTES_A_YEAR

    @property
    def nines(self) -> float | None:
        """3 is an availability of 99.9%. None where the routers are never split."""
        return 0.0 - math.log10(self.split_probability) if self.split_probability else None

    def in_words(self) -> str:
        """The minutes a year; or their range, where that is wider than a factor of two."""
        return wording.downtime(self.minutes_a_year, *(end * MINUTES_A_YEAR for end in self.range))

    def __repr__(self) -> str:
        return f"<Availability: split {self.in_words()} minutes a year ({self.split_probability:.3g})>"

    def _repr_html_(self) -> str:
        low, high = (end * MINUTES_A_YEAR for end in self.range)
        facts = {"range": f"{low:,.4g} to {high:,.4g} minutes", "nines": self.nines and f"{self.nines:.1f}"}
        facts |= {"caveats": " ".join(self.caveats), "not finished in time": " ".join(self.unfinished)}
        rows = [(f"{risk.kind} {risk.id}", risk.minutes_a_year) for risk in self.by_risk]
        return card(f"split {self.in_words()} minutes a year", facts, ["risk", "minutes a year"], rows)

    def to_dict(self) -> dict[str, Any]:
        """What `availability --json` prints."""
        figures = {
            "split_probability": self.split_probability,
            "range": [],
            "minutes_a_year": self.minutes_a_year,
        }
        content = {**figures, "nines": self.nines, **asdict(self, dict_factory=plain)}
        if not self.unfinished:
            del content["unfinished"]
        return content


def availability(
    problem: MappingProblem,
    mapping: Routes = None,
    *,
    cuts_per_1000km_year: float = CUTS_PER_1000KM_YEAR,
    repair_hours: float = REPAIR_HOURS,
    seed: int = 0,
    time_limit: float | None = None,
) -> Availability:
    """Work out the chance that the routers are split.

    Fibers, SRLGs, nodes, routers and links fail independently, any number at once. Each is down for its
    `unavailability`. Without one it is down for what its `length_km` and the two rates give, and without
    either it never fails.

    Args:
        problem: The problem.
        mapping: Fiber ids by link id, or a result that has them; by default, today's routes.
        cuts_per_1000km_year: How often a part with a length and no rate is cut; by default, the
            result's rate if it has one.
        repair_hours: How long such a cut lasts; likewise.
        seed: The same seed gives the same answer.
        time_limit: In seconds; by default there is none. Less time gives a wider range.

    Returns:
        The chance, with its range and its causes.

    Raises:
        SurvmapError: A link has no route, or nothing has a length or a rate.

    Examples:
        >>> problem = survmap.generate("nsfnet", logical="regular", degree=3, seed=1)
        >>> survmap.availability(problem, survmap.solve(problem), repair_hours=8).nines > 2
        True
    """
    question = Question.of(
        problem, mapping, failures=(), seed=seed, time_limit=time_limit,
        cuts_per_1000km_year=cuts_per_1000km_year, repair_hours=repair_hours,
    )  # fmt: skip
    return availability_of(question, mapping, question.deadline)


def availability_of(question: Question, mapping: Routes, deadline: Deadline) -> Availability:
    problem, risks, unfinished = question.problem, Risks(question.network, question.rates), []
    routes = whole_routes(risks.network, mapping)
    estimate = DowntimeEstimate(risks, routes, question.seed, deadline.share(SHARES.downtime_before_causes))
    try:
        estimate.refine()
    except TimeUp:
        unfinished.append("The downtime's range was not narrowed as far as it can be.")
    estimate.deadline = deadline
    try:
        by_risk, by_pair = _causes(risks, estimate)
    except TimeUp:
        by_risk, by_pair = (), ()
        unfinished.append("The causes of the downtime were not worked out.")
    links = [("link", link.id, risks.link_down(k, routes[k])) for k, link in enumerate(problem.links)]
    return Availability(
        estimate.value,
        estimate.range,
        estimate.samples,
        _assumed(risks, routes),
        _by_router(risks, estimate),
        _ranked(links),
        by_risk,
        by_pair,
        caveats_on(problem, ()),
        tuple(unfinished),
    )


def _by_router(risks: Risks, estimate: DowntimeEstimate) -> tuple[Downtime, ...]:
    names = risks.network.problem.routers
    failing = inverted(risks.routers_of, len(names))
    chances = sum(stratum.cut_off * stratum.scale for stratum in estimate.strata) + np.zeros(len(names))
    chances += list(map(risks.any_down, failing))
    chances[list(risks.network.baseline.routers)] = 1
    return _ranked([("router", name, chance) for name, chance in zip(names, chances, strict=True)])


def _ranked(chances: Sequence[tuple[str, str, float]]) -> tuple[Downtime, ...]:
    entries = (Downtime(kind, name, float(chance) * MINUTES_A_YEAR) for kind, name, chance in chances)
    return tuple(sorted(entries, key=lambda entry: -entry.minutes_a_year))


def _named(risks: Risks, risk: int) -> tuple[str, str]:
    return type(risks.parts[risk]).__name__.lower(), risks.parts[risk].id


def _causes(risks: Risks, estimate: DowntimeEstimate) -> tuple[tuple[Downtime, ...], tuple[Pair, ...]]:
    decisive, pairs = np.zeros(len(estimate.members)), np.empty((0, 2), np.int64)
    for stratum in estimate.strata[1:]:
        if not stratum.weight:
            continue
        states, weights = map(np.concatenate, zip(*stratum.kept, strict=True))
        weights = weights * stratum.scale * stratum.weight / weights.sum()
        decides = states >= 0
        for column, is_down in enumerate(decides.T.copy()):
            decides[is_down, column] = ~estimate.split(np.delete(states[is_down], column, axis=1))
        decisive += np.bincount(states[decides], (decides * weights[:, None])[decides], len(decisive))
        if stratum.size == 2:
            pairs = np.unique(states[decides.all(axis=1)], axis=0)
    shares = []
    for members, chance, total in zip(estimate.members, decisive.tolist(), estimate.chances, strict=True):
        # Of risks that do the same, one decides only while it is the only one down.
        odds = risks.chances[members] / (1 - risks.chances[members]) / (total / (1 - total))
        shares += [
            (*_named(risks, risk), chance * part) for risk, part in zip(members, odds, strict=True) if chance
        ]
    likeliest = pairs[np.argsort(-estimate.chances[pairs].prod(axis=1), kind="stable")[: 10 * _MOST_PAIRS]]
    leading = [sorted(alike, key=lambda risk: -risks.chances[risk])[:10] for alike in estimate.members]
    both = [two for a, b in likeliest.tolist() for two in product(leading[a], leading[b])]
    both.sort(key=lambda two: -risks.chances[two[0]] * risks.chances[two[1]])

    def pair(a: int, b: int) -> Pair:
        first, second = _ranked([(*_named(risks, risk), risks.chances[risk]) for risk in (a, b)])
        return Pair((first, second), float(risks.chances[a] * risks.chances[b]) * MINUTES_A_YEAR)

    return _ranked(shares), tuple(pair(*two) for two in both[:_MOST_PAIRS])


def _assumed(risks: Risks, routes: Sequence[Route]) -> dict[str, Any]:
    counts = {
        source: {"fiber": 0, "srlg": 0, "node": 0} for source in ("stated", "from_length", "never_fail")
    }
    for risk, part in enumerate(risks.parts):
        if part.unavailability is not None:
            source = "stated"
        else:
            source = "from_length" if risks.known[risk] else "never_fail"
        kind = _named(risks, risk)[0]
        counts[source][kind] = counts[source].get(kind, 0) + 1
    unrated = [risks.parts[fiber].id for fiber in risks.unrated(routes)]
    assumed = {**asdict(risks.rates), **counts, "fibers_in_use_that_never_fail": unrated}
    if leased := [k.id for k in risks.network.problem.links if k.leased and k.unavailability is None]:
        assumed["leased_links_that_never_fail"] = leased
    return assumed
