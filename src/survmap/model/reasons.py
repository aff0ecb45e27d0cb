"""Why there is no answer, as data. Programs and the advice go by these, and never by a sentence."""

from enum import StrEnum, auto


class Reason(StrEnum):
    """Why a result is unknown or infeasible, or why an input was refused. Files hold it in lower case.

    A `SurvmapError` has one of these:

    - `CANNOT_READ`, `CANNOT_WRITE`: a file cannot be opened, or an output cannot go where it was asked to.
    - `MALFORMED_FILE`, `NEWER_FORMAT`: a file breaks its format's syntax, or needs a later survmap.
    - `BAD_VALUE`, `MISSING_DATA`, `UNKNOWN_NAME`: a value is wrong, is lacking, or names no part.
    - `AMBIGUOUS`: a file can be read in two ways. The message names the option that settles it.
    - `MISMATCH`: two inputs do not belong together, such as a result and another problem.
    - `TOO_LARGE`: the input passes a limit of size, or is too large for the method.
    - `BAD_USAGE`: an argument is wrong.
    - `TIME_LIMIT`: `lp_bound` or `min_cross_layer_cut` did not finish in time.
    - `UNAVAILABLE`: an optional package, a solver or a cluster is missing.

    Examples:
        >>> problem = survmap.MappingProblem.from_edges([("A", "B"), ("A", "B")], links=[("A", "B")])
        >>> survmap.solve(problem).reason is survmap.Reason.TOO_FEW_LINKS
        True
    """

    # A run was ended early. It is unknown, or has survivable routes that are not proved best.
    TIME_LIMIT = auto()
    SOLVER_FAILED = auto()

    # A result is unknown.
    NOT_FOUND = auto()
    STALLED = auto()
    FAULTY_ROUTES = auto()
    LOAD_LIMIT_MISSED = auto()
    NO_WAVELENGTHS = auto()
    PINNED_RETURN_ROUTE = auto()
    CHANGED_MODEL = auto()
    CLAIM_NOT_CONFIRMED = auto()

    # A result is infeasible.
    NO_FIBER_PATH = auto()
    OUT_OF_REACH = auto()
    ALWAYS_OVERLOADED = auto()
    NOT_CONNECTED = auto()
    UNAVOIDABLE_FAILURE = auto()
    TOO_FEW_LINKS = auto()
    TOO_FEW_FIBERS = auto()
    TOO_FEW_CHANNELS = auto()
    CONFLICTING_CUTS = auto()
    PLANT_SPLIT = auto()
    TOO_FEW_CANDIDATES = auto()

    # An input was refused.
    CANNOT_READ = auto()
    CANNOT_WRITE = auto()
    MALFORMED_FILE = auto()
    NEWER_FORMAT = auto()
    BAD_VALUE = auto()
    MISSING_DATA = auto()
    UNKNOWN_NAME = auto()
    AMBIGUOUS = auto()
    MISMATCH = auto()
    TOO_LARGE = auto()
    BAD_USAGE = auto()
    UNAVAILABLE = auto()


def stored_reason(name: object) -> Reason | None:
    """That of a file, which a later release or another tool may have written."""
    return next((reason for reason in Reason if reason == name), None)
