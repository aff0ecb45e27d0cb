"""The type of a method that a user writes."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol, runtime_checkable

from survmap.model.problem.mapping_problem import MappingProblem


@runtime_checkable
class Solver(Protocol):
    """A method of your own: a function that `solve` and `compare` take in place of a method's name.

    It is given the problem, a seed, and the seconds left or None. It may call them what it likes, and may
    leave out the last two. It returns the fiber ids of each link's route, from source to target, or None
    if it has no routes. The verifier judges what it returns. It may instead be a generator that yields
    its routes as they improve: the best that it has yielded by the time limit then count.

    Examples:
        >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
        >>> problem = survmap.MappingProblem.from_edges(fibers=ring, links=ring)
        >>> def direct(problem):
        ...     return {"l0": ["f0"], "l1": ["f1"], "l2": ["f2"]}
        >>> survmap.solve(problem, direct).status
        'survivable'
    """

    def __call__(
        self, problem: MappingProblem, seed: int, time_limit: float | None, /
    ) -> Mapping[str, Sequence[str]] | Iterator[Mapping[str, Sequence[str]]] | None: ...
