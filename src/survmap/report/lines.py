"""Kinds of line that every summary has."""

from collections.abc import Sequence
from typing import NamedTuple

from survmap.model.errors import counted
from survmap.model.problem.mapping_problem import MappingProblem

MOST_LINES = 4  # In each list, so that the whole fits a screen.


class Step(NamedTuple):
    """A command to run next."""

    purpose: str
    command: str


class Headline(NamedTuple):
    """The terminal prints both parts. The page has a title of its own, and shows only the `claim`."""

    status: str
    claim: str

    def __str__(self) -> str:
        return f"{self.status}: {self.claim}"


def step_lines(steps: Sequence[Step]) -> list[str]:
    leads = ["Next", *["Or"] * len(steps)]
    return [
        line
        for lead, step in zip(leads, steps, strict=False)
        for line in (f"{lead}, {step.purpose}:", f"  {step.command}")
    ]


def describe_problem(problem: MappingProblem) -> str:
    parts = [
        f"{counted(len(problem.links), 'IP link')} between {counted(len(problem.routers), 'router')}",
        f"over {counted(len(problem.fibers), 'fiber')} and {counted(len(problem.nodes), 'node')}",
    ]
    held = [
        counted(len(of), noun) for noun, of in (("SRLG", problem.srlgs), ("domain", problem.domains)) if of
    ]
    return " ".join(parts) + (f", with {' and '.join(held)}" if held else "")


def unfinished_lines(sentences: Sequence[str]) -> list[str]:
    return [f"Not finished in time: {sentence[0].lower()}{sentence[1:]}" for sentence in sentences]


def caveat_lines(caveats: Sequence[str]) -> list[str]:
    return [f"Caveat: {caveat}" for caveat in caveats]


def listing(title: str, items: Sequence[str], total: int, most: int = MOST_LINES) -> list[str]:
    lines = [f"  {item}" for item in items[:most]]
    more = [f"  ... and {total - len(lines):,} more"] if total > len(lines) else []
    return [title, *lines, *more] if total else []
