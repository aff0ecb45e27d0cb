"""The error that bad input raises, and the wording that messages share."""

import difflib
import importlib
import itertools
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class SurvmapError(Exception):
    """Bad input or usage. The message names the file, the place and the cause."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of any SurvmapError raised inside."""
    try:
        yield
    except SurvmapError as error:
        raise SurvmapError(f"{place}: {error}") from None


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise SurvmapError(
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


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def suggestion(name: str, known: Iterable[str]) -> str:
    """' (did you mean ...?)', or nothing where no known name is close."""
    by_folded = {other.casefold(): other for other in known}
    close = difflib.get_close_matches(name.casefold()[:200], by_folded, n=3)
    return f" (did you mean {' or '.join(shown(by_folded[c]) for c in close)}?)" if close else ""
