"""A campaign's rows, summed up by method."""

import math
import shlex
import statistics
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from operator import itemgetter
from typing import Any

from survmap.analysis.stratified_sampling import wilson_interval
from survmap.experiments.inference import by_problem, interval_of_mean
from survmap.experiments.runs import METRIC_FAILED, Row
from survmap.model.answers.result import relative_gap
from survmap.model.errors import BadUsage, counted, shown
from survmap.model.reasons import Reason

_OUTCOMES = ("method", "status", "cost", "lower_bound", "breaking_count", "seconds", "note", "reason")


def by_method(rows: Sequence[Row]) -> dict[str, list[Row]]:
    methods = defaultdict(list)
    for row in rows:
        methods[row["method"]].append(row)
    return methods


def is_mapped(row: Row) -> bool:
    return row["status"] == "survivable"


def is_taken(row: Row) -> bool:
    """A refusal is no failure to map, so it counts in no share."""
    return row["status"] != "refused"


def is_decided(row: Row) -> bool:
    return row["status"] in ("survivable", "infeasible")


def is_timed_out(row: Row) -> bool:
    """Whether the time limit left the run with no answer."""
    return row["status"] == "hung" or (row.get("reason") == Reason.TIME_LIMIT and not is_decided(row))


def is_proved(row: Row) -> bool:
    """Whether the run itself proved its mapping optimal, or the problem infeasible."""
    return row["status"] == "infeasible" or (is_mapped(row) and row["cost"] == row["lower_bound"])


class BestKnown:
    """For each problem, the least cost and the highest bound: of any run, or those stored with a suite."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.cost: dict[str, float] = {}
        self.bound: dict[str, float] = {}
        for row in rows:
            name = row["problem"]
            for cost in (row.get("best_cost"), row["cost"] if is_mapped(row) else None):
                if cost is not None:
                    self.cost[name] = min(cost, self.cost.get(name, math.inf))
            for bound in (row.get("best_bound"), row["lower_bound"]):
                if bound is not None:
                    self.bound[name] = max(bound, self.bound.get(name, 0))

    def gap(self, row: Row) -> float | None:
        if not is_mapped(row) or row["cost"] is None or row["problem"] not in self.bound:
            return None
        return max(0.0, relative_gap(row["cost"], self.bound[row["problem"]]))

    def excess(self, row: Row) -> float | None:
        """By what share of the best known cost the run's mapping costs more."""
        if not is_mapped(row) or row["cost"] is None:
            return None
        best = self.cost[row["problem"]]
        if not best:
            return None if row["cost"] else 0.0
        return row["cost"] / best - 1


def solvable(rows: Sequence[Row]) -> set[str]:
    """The problems that are known to have a mapping: from some run, or from their suite."""
    return {row["problem"] for row in rows if is_mapped(row) or row.get("best_cost") is not None}


def missed(rows: Sequence[Row]) -> dict[str, set[str]]:
    """By method, the solvable problems that some run of it did not map. One that mapped none is left out."""
    can_be_mapped = solvable(rows)
    return {
        method: {row["problem"] for row in own if not is_mapped(row)} & can_be_mapped
        for method, own in by_method(rows).items()
        if any(map(is_mapped, own))
    }


def mapped_by_all(rows: Sequence[Row]) -> set[str]:
    return solvable(rows).difference(*missed(rows).values())


def measured_by_all(rows: Sequence[Row], metric: str) -> dict[str, dict[str, float]]:
    """By method and problem, where every method has a value. One that never has any is left out."""
    values = {method: by_problem(own, itemgetter(metric)) for method, own in by_method(rows).items()}
    return {
        method: {
            problem: value
            for problem, value in own.items()
            if all(problem in others for others in values.values() if others)
        }
        for method, own in values.items()
    }


def compared_on(name: str) -> Callable[[Row], Any]:
    """What a paired test takes of a run, or None."""
    if name == "cost":
        return lambda row: row["cost"] if is_mapped(row) else None
    if name == "mapped":
        return lambda row: is_mapped(row) if is_taken(row) else None
    if name == "seconds":  # To give up quickly is no win.
        return lambda row: row["seconds"] if is_decided(row) else math.inf if is_taken(row) else None
    return itemgetter(name)


def grouped(rows: Sequence[Row], factors: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    """By the values of these columns, in rising order."""
    known = [column for column in rows[0] if column not in _OUTCOMES] if rows else factors
    for factor in (factor for factor in factors if factor not in known):
        raise BadUsage(f"the runs have no factor {shown(factor)}: they have {', '.join(known)}")
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[factor] for factor in factors)].append(row)
    order = sorted(
        groups, key=lambda key: [(v is None, isinstance(v, str), "" if v is None else v) for v in key]
    )
    return {key: groups[key] for key in order}


def summarise(
    rows: Sequence[Row], by: Sequence[str] = (), metrics: Sequence[str] = ()
) -> list[dict[str, Any]]:
    best, lines = BestKnown(rows), []
    for values, group in grouped(rows, by).items():
        can_be_mapped, common = solvable(group), mapped_by_all(group)
        measured = {metric: measured_by_all(group, metric) for metric in metrics if metric not in by}
        for method, own in by_method(group).items():
            line = dict(zip(by, values, strict=True)) | _line(method, own, best, can_be_mapped, common)
            for metric, by_methods in measured.items():
                numbers = by_methods[method].values()
                line |= {metric: _mean(numbers), f"{metric}_interval": interval_of_mean(numbers)}
            lines.append(line)
    return lines


def _line(
    method: str, rows: Sequence[Row], best: BestKnown, can_be_mapped: set[str], common: set[str]
) -> dict[str, Any]:
    """Each share and mean is over problems, of the mean over each one's repeats."""
    taken = list(filter(is_taken, rows))
    shared = [row for row in rows if row["problem"] in common and is_mapped(row)]
    statuses = Counter(row["status"] for row in rows)
    mapped = by_problem(taken, is_mapped)
    of_solvable = [share for problem, share in mapped.items() if problem in can_be_mapped]
    times = by_problem(rows, itemgetter("seconds")).values()
    costs, excesses = (by_problem(shared, value).values() for value in (itemgetter("cost"), best.excess))
    return {
        "method": method,
        "runs": len(rows),
        "problems": len(mapped),
        "mapped": _mean(mapped.values()) or 0.0,
        "mapped_interval": _interval_of_share(mapped.values()),
        "infeasible": _mean(by_problem(taken, lambda row: row["status"] == "infeasible").values()) or 0.0,
        "unknown": _mean(by_problem(taken, lambda row: row["status"] == "unknown").values()) or 0.0,
        "proved": sum(map(is_proved, rows)),
        "timed_out": sum(map(is_timed_out, rows)),
        "refused": statuses["refused"],
        "crashed": statuses["crashed"],
        "failed_runs": statuses["refused"] + statuses["crashed"] + statuses["hung"],
        "mean_gap": _mean(by_problem(rows, best.gap).values()),
        "mean_over_best": _mean(by_problem(rows, best.excess).values()),
        "median_seconds": statistics.median(times) if times else None,
        "mean_seconds": _mean(times),
        "solvable_runs": sum(row["problem"] in can_be_mapped for row in taken),
        "mapped_of_solvable": _mean(of_solvable),
        "mapped_of_solvable_interval": _interval_of_share(of_solvable),
        "common_problems": len({row["problem"] for row in shared}),
        "common_cost": _mean(costs),
        "common_cost_interval": interval_of_mean(costs, least=0),
        "common_over_best": _mean(excesses),
        "common_over_best_interval": interval_of_mean(excesses, least=0),
    }


def summary_keys() -> list[str]:
    return list(_line("", [], BestKnown([]), set(), set()))


def _mean(values: Collection[float]) -> float | None:
    return statistics.fmean(values) if values else None


def _interval_of_share(shares: Collection[float]) -> tuple[float, float]:
    return wilson_interval(sum(shares), len(shares)) if shares else (0.0, 1.0)


def common_remark(rows: Sequence[Row]) -> list[str]:
    """Which methods have made the common problems fewer than the solvable ones."""
    counts = Counter({method: len(problems) for method, problems in missed(rows).items() if problems})
    if not counts or len(missed(rows)) < 2:
        return []
    each = ", ".join(f"{method} missed {count}" for method, count in counts.most_common())
    worst = counts.most_common(1)[0][0]
    return [
        f'"common" has {len(mapped_by_all(rows))} of the {counted(len(solvable(rows)), "solvable problem")}: '
        f"{each}. To leave a method out, give --without {shlex.quote(worst)}, or use "
        f"campaign.without({worst!r})."
    ]


def remarks(rows: Sequence[Row], time_limit: float | None) -> list[str]:
    """Why runs timed out, were refused or crashed: a sentence for each method and kind."""
    sentences = []
    for method, own in by_method(rows).items():
        if late := sum(map(is_timed_out, own)):
            limit = "" if time_limit is None else f" of {time_limit:g} s"
            sentences.append(
                f"{method} had no answer within the time limit{limit} in {late} of {len(own)} runs."
            )
        for status in ("refused", "crashed"):
            if failed := [row for row in own if row["status"] == status]:
                example = f"On {failed[0]['problem']}: {failed[0]['note']}"
                sentences.append(f"{method} {status} in {len(failed)} of {len(own)} runs. {example}")
        if failed := [row for row in own if METRIC_FAILED in (row.get("note") or "")]:
            example = f"On {failed[0]['problem']}: {failed[0]['note']}"
            sentences.append(
                f"A metric failed in {len(failed)} of the {len(own)} runs of {method}. {example}"
            )
    return sentences
