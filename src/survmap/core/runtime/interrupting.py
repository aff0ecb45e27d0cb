"""Stop a function that runs in this process at a deadline, with the processes that it has started."""

import signal
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from survmap.core.runtime.deadline import Deadline
from survmap.core.runtime.native import children_of, end_with_descendants, on_a_thread

Value = TypeVar("Value")

_AGAIN_SECONDS = 0.1  # The function may catch the first interruption.


class _Overdue(BaseException):
    """No Exception, which the function might catch by the way."""


def interrupted_at(deadline: Deadline, call: Callable[[], Value]) -> Value:
    """Raises TimeUp. Only a Unix process's main thread can be interrupted: elsewhere the call runs on."""
    if deadline.remaining > 1e8:
        return call()
    if threading.current_thread() is not threading.main_thread() or not hasattr(signal, "setitimer"):
        return on_a_thread(lambda _: call(), deadline)
    thread, running, started = threading.get_native_id(), True, time.monotonic()
    earlier = children_of("self", thread)

    def interrupt(*_: object) -> None:
        if running and deadline.expired:  # The deadline's clock stands still while a kernel is compiled.
            for child in children_of("self", thread) - earlier:
                end_with_descendants(child)
            raise _Overdue

    hosts_handler = signal.signal(signal.SIGALRM, interrupt)
    hosts_delay, hosts_interval = signal.getitimer(signal.ITIMER_REAL)
    try:
        try:
            signal.setitimer(signal.ITIMER_REAL, max(deadline.remaining, 1e-3), _AGAIN_SECONDS)
            return call()
        finally:
            running = False
    except _Overdue:
        raise deadline.time_up() from None
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL if hosts_handler is None else hosts_handler)
        if hosts_delay:
            left = max(hosts_delay - (time.monotonic() - started), 1e-3)
            signal.setitimer(signal.ITIMER_REAL, left, hosts_interval)
