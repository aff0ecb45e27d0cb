"""Say why some cuts are a proof. A sentence is a claim, so each cause is tried before it is named."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from survmap.core.domains import DomainGraph
from survmap.core.failures.cuts import Cut, as_claims
from survmap.core.limits import CHANNELS, LIMITS, MIN_LINKS, PINS, REACH
from survmap.core.runtime import clock
from survmap.core.runtime.deadline import SolverFault, TimeUp
from survmap.core.verifier import failure_of
from survmap.heuristics.search.cut_search import CutSearch
from survmap.model import wording
from survmap.model.answers.certificate import Certificate
from survmap.model.errors import listed
from survmap.model.failure import Failure
from survmap.model.limits import MOST_CUTS
from survmap.model.log import log
from survmap.model.problem.elements import Link, Srlg
from survmap.model.problem.failure_models import LISTED_MODELS, cuts_at_once, model_of_cuts
from survmap.model.problem.import_log import Account
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.reasons import Reason
from survmap.objectives.hops import Hops
from survmap.planning.proofs import structure, witnesses

_MOST_SUSPECTS = 6
_LEAST_WORK = 400


def certify(search: CutSearch, refuted: list[int], with_channels: bool, shrink: bool) -> Certificate:
    """The certificate for these cuts of the pool, given heaviest first.

    `shrink` seeks the simplest, with about as much work as the run has done so far.
    """
    found, cause = search.run.found, _Cause(search, refuted, with_channels)
    found.answered_at = clock.monotonic()
    if not shrink:
        return cause.certificate()
    try:
        with found.work.at_most(max(found.work.done, _LEAST_WORK)), suppress(TimeUp):
            cause = _Cause(search, *witnesses.shrunk(search, refuted, with_channels))
            cause.simplify()
    except SolverFault as fault:
        log.warning("the proof was left long, as the solver failed: %s", fault)
    return cause.certificate()


def _model_of(group: Failure) -> str:
    if group.srlg is not None:
        return "span"
    return "node" if group.nodes else "router"


class _Cause:
    """`problem` is the request's, less the limits and failures that the proof has been found not to need."""

    def __init__(self, search: CutSearch, numbers: list[int], with_channels: bool) -> None:
        self._search, self._request, self._numbers = search, search.request, numbers
        self.cuts: list[Cut] = [search.pool.cuts[number] for number in numbers]
        self._problem = self._request.problem.replace(failures=self._request.table.models, account=Account())
        if self._request.network.has_channels and not with_channels:
            self._problem = CHANNELS.lifted(self._problem)
        self._groups: list[Failure] = []
        """The only SRLGs, nodes and routers that need fail, where they are few."""
        self._limits_needed = False

    def simplify(self) -> None:
        for limit in (REACH, PINS, MIN_LINKS):
            if limit.words(self._problem, self._links()):
                self._relax(limit.lifted(self._problem))
        for model in reversed(self._problem.failures):
            if model != "link":
                others = [other for other in self._problem.failures if other != model]
                self._relax(self._problem.replace(failures=others))
        for fewer in range(min(cuts_at_once(self._problem.failures), MOST_CUTS) - 1, 1, -1):
            if not self._relax(
                self._problem.replace(failures=[*self._problem.failures[:-1], model_of_cuts(fewer)])
            ):
                break
        own_models = {model for domain in self._domains() for model in domain.models}
        if {"span", "node", "router"}.intersection(self._problem.failures) and own_models <= {"link"}:
            self._find_groups()
        if self._has_channels():
            tolls = self._search.tolls
            hardest = np.argsort(-tolls, kind="stable")[:_MOST_SUSPECTS].tolist()
            tight = [fiber for fiber in hardest if tolls[fiber] > tolls.max() / 3]
            self._relax(CHANNELS.lifted(self._problem, except_on=tight))
        if self._limits():
            free = self._problem
            for each in LIMITS:
                free = each.lifted(free)
            self._limits_needed = not self._relax(free)

    def _relax(self, problem: MappingProblem) -> bool:
        """Take this easier problem, if the cuts are a proof even so."""
        search = self._search
        easier = search.run.asking(problem=problem, failures=problem.failures, objective=Hops())
        routes = witnesses.witness(easier, self.cuts, search.pool.routes, easier.request.network.has_channels)
        if routes is not None:
            return False
        self._problem = problem
        return True

    def _find_groups(self) -> None:
        """Suspect the SRLGs, nodes and routers at which the search kept failing."""
        search, table, models = self._search, self._request.table, self._problem.failures
        weights: Counter[int] = Counter()
        for number in self._numbers:
            weights.update(search.raised.get(number) or dict.fromkeys(search.pool.broken.get(number, ()), 1))
        found = (failure_of(table, f) for f, _ in weights.most_common() if table.singles <= f < table.listed)
        suspects = [group for group in found if _model_of(group) in models]

        def suffice(groups: list[Failure]) -> bool:
            srlgs = [
                Srlg(str(n), g.fibers, g.nodes, links=g.links, routers=g.routers)
                for n, g in enumerate(groups)
            ]
            only_these = self._problem.replace(
                srlgs=srlgs, failures=list({*models, "span"} - {"node", "router"})
            )
            if not groups or not self._relax(only_these):
                return False
            self._groups = groups
            return True

        if suffice(suspects[:_MOST_SUSPECTS]):
            for group in self._groups[::-1]:
                suffice([other for other in self._groups if other != group])

    def _domains(self) -> list[DomainGraph]:
        return [self._request.network.domains[cut.domain] for cut in self.cuts]

    def _models(self) -> list[str]:
        models = self._problem.failures
        own = [model for d in self._domains() for model in (*d.takes_from(models), *d.models)]
        return own if self.cuts else list(models)

    def _has_channels(self) -> bool:
        return any(fiber.channels is not None for fiber in self._problem.fibers)

    def _crossing(self) -> list[Link]:
        return [self._problem.links[k] for k in sorted({k for cut in self.cuts for k in cut.links})]

    def _links(self) -> Sequence[Link]:
        """Those whose limits can matter."""
        return (
            self._problem.links
            if self._has_channels() or any(c.siblings for c in self.cuts)
            else self._crossing()
        )

    def _limits(self) -> list[str]:
        return [words for limit in LIMITS if (words := limit.words(self._problem, self._links()))]

    def certificate(self) -> Certificate:
        limits, links = self._limits(), self._crossing()
        only_cuts = set(self._models()).isdisjoint({"span", "node", "router"})
        if (
            len(self.cuts) == 1
            and only_cuts
            and 2 <= len(links) <= cuts_at_once(self._models())
            and not limits
        ):
            return structure.too_few_links(self._request, self.cuts[0])
        sets = tuple(self._request.network.router_names(cut.routers) for cut in self.cuts)
        sentences = [self._claim(sets, links, " within the limits" if limits else "")]
        if down := self._problem.down:
            sentences.append(f"This is with what is down now: {wording.down(self._problem, down)}.")
        if limits:
            lead = "The obstacle is" if self._limits_needed else "The limits are"
            sentences.append(f"{lead} {' and '.join(limits)}.")
        tight = [fiber.id for fiber in self._problem.fibers if fiber.channels is not None]
        fibers = [fiber for group in self._groups for fiber in group.fibers]
        if len(tight) <= _MOST_SUSPECTS:
            fibers += tight
        return Certificate(
            " ".join(sentences),
            **as_claims(self._request.network, self.cuts),
            fibers=tuple(dict.fromkeys(fibers)),
            nodes=tuple(dict.fromkeys(node for group in self._groups for node in group.nodes)),
            links=tuple(link.id for link in links),
            cause=Reason.CONFLICTING_CUTS if sets else Reason.TOO_FEW_CHANNELS,
        )

    def _claim(self, sets: Sequence[Sequence[str]], links: list[Link], within: str) -> str:
        if not sets:
            return f"The links cannot all be routed{within}, even unprotected."
        failure = f"some {wording.models(self._models())}"
        if self._groups:
            groups = " or ".join(map(wording.Names(self._request.problem).failure, self._groups))
            cuts = wording.models([model for model in self._problem.failures if model not in LISTED_MODELS])
            failure = f"some {cuts}, or the loss of {groups},"
        needless = ", where other routes would keep one up" if self._request.allow_unavoidable else ""
        named = wording.edges("link", links, 8)
        if len(sets) == 1:
            both = len(links) == 2 and set(self._models()) == {"link"}
            both = both and not MIN_LINKS.words(self._problem, links)
            loss = (
                "they share a fiber, whose cut takes both down" if both else f"{failure} takes them all down"
            )
            domain = self._domains()[0]
            lead = f"Nothing but {named} joins {wording.routers(sets[0])} to {domain.rest}."
            if domain.is_diverse:
                lead = f"The diverse set {domain.id} has {named}."
            return f"{lead} However they are routed{within}, {loss}{needless}."
        placed = zip(sets, self._domains(), strict=True)
        each = [f"{{{listed(names, 4)}}}{wording.in_domain(d.id)}" for names, d in placed if not d.is_diverse]
        aims = [f"each of {listed(each)} attached to the rest"] if each else []
        lost = ["that leave one of these sets"] if each else []
        if diverse := [str(domain.id) for domain in self._domains() if domain.is_diverse]:
            aims.append(f"the links of {listed(diverse)} diverse")
            lost.append("of a diverse set")
        return (
            f"No one routing keeps {', and '.join(aims)}. However {named} are routed{within}, "
            f"{failure} takes down all the links {', or '.join(lost)}{needless}."
        )
