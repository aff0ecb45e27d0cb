"""What the commands that write a page check first, and how they share their time with it."""

from survmap.core.runtime import clock
from survmap.core.runtime.deadline import Deadline
from survmap.core.runtime.shares import SHARES
from survmap.formats.exports.figures import image_format, is_image
from survmap.model.log import log

_GRACE_SECONDS = 0.4


class Clock:
    """One --time-limit for the solver, and for the figures that are worked out after it."""

    def __init__(self, time_limit: float | None, page: str | None) -> None:
        self._limit = self.for_solving = time_limit
        self._started = clock.monotonic()
        if time_limit is not None and is_html(page):
            self.for_solving = time_limit * SHARES.solver_before_page.part

    def for_figures(self) -> Deadline:
        """What the solver has left of the limit, and a little more."""
        if self._limit is None:
            return Deadline()
        return Deadline(max(0, self._limit - (clock.monotonic() - self._started)) + _GRACE_SECONDS)


def is_html(page: str | None) -> bool:
    return bool(page) and not is_image(page or "")


def check_page(page: str | None) -> None:
    if page and is_image(page):
        image_format(page)


def warn_if_page(output: str | None, remedy: str = "--report {} writes the page") -> None:
    if output and (output.lower().endswith((".html", ".htm")) or is_image(output)):
        log.warning("-o writes JSON, whatever the name: %s", remedy.format(output))
