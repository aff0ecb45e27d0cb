"""The errors that bad input raises, and the wording that messages share."""

import difflib
import importlib
import itertools
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType

from survmap.model.reasons import Reason

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class SurvmapError(Exception):
    """Bad input or usage. The message names the file, the place and the cause.

    Attributes:
        reason: The kind of error, as a `Reason`.

    Examples:
        >>> try:
        ...     survmap.load_problem("missing.json")
        ... except survmap.SurvmapError as error:
        ...     print(error.reason)
        cannot_read
    """

    reason = Reason.BAD_VALUE

    def __str__(self) -> str:
        """Each argument is a line."""
        return "\n  ".join(map(str, self.args))

    def reworded(self, message: str) -> "SurvmapError":
        """An error of the same kind."""
        return type(self)(message)


class CannotRead(SurvmapError):
    reason = Reason.CANNOT_READ


class CannotWrite(SurvmapError):
    reason = Reason.CANNOT_WRITE


class MalformedFile(SurvmapError):
    reason = Reason.MALFORMED_FILE


class NewerFormat(SurvmapError):
    reason = Reason.NEWER_FORMAT


class BadValue(SurvmapError):
    reason = Reason.BAD_VALUE


class MissingData(SurvmapError):
    reason = Reason.MISSING_DATA


class UnknownName(SurvmapError):
    reason = Reason.UNKNOWN_NAME


class Ambiguous(SurvmapError):
    reason = Reason.AMBIGUOUS


class Mismatch(SurvmapError):
    reason = Reason.MISMATCH


class TooLarge(SurvmapError):
    reason = Reason.TOO_LARGE


class NotFinished(SurvmapError):
    reason = Reason.TIME_LIMIT


class BadUsage(SurvmapError):
    reason = Reason.BAD_USAGE


class Unavailable(SurvmapError):
    reason = Reason.UNAVAILABLE


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of any SurvmapError raised inside."""
    try:
        yield
    except SurvmapError as error:
        raise error.reworded(f"{place}: {error}") from None


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise Unavailable(
            f'this needs the {package} package: run pip install ".[{extra}]" in the survmap checkout'
        ) from None


def shown(value: object) -> str:
    """A user's value as it is quoted in a message."""
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def printable(text: str) -> str:
    """With the characters escaped that would act on a terminal, or that XML cannot hold."""
    return _CONTROLS.sub(lambda control: ascii(control[0])[1:-1], text)


def listed(names: Collection[str], most: int = 6) -> str:
    """'a, b, c and 4 more'."""
    head = ", ".join(itertools.islice(names, most))
    return head if len(names) <= most else f"{head} and {len(names) - most:,} more"


def plural(number: int, noun: str) -> str:
    return noun if number == 1 else f"{noun}s"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {plural(number, noun)}"


def suggestion(name: str, known: Iterable[str]) -> str:
    """' (did you mean ...?)', or nothing where no known name is close."""
    by_folded = {other.casefold(): other for other in known}
    close = difflib.get_close_matches(name.casefold()[:200], by_folded, n=3)
    return f" (did you mean {' or '.join(shown(by_folded[c]) for c in close)}?)" if close else ""
