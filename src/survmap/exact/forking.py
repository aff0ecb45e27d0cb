"""Run native code under a hard time limit."""

import os
import pickle
import select
import signal
import warnings
from collections.abc import Callable
from typing import TypeVar

from survmap.core.deadline import TimeUp

Value = TypeVar("Value")

CAN_FORK = hasattr(os, "fork")


def call_within(seconds: float, work: Callable[[], Value]) -> Value:
    """Call `work` in a fork of this process, which is ended if it takes longer. Only its value comes back."""
    receiving, sending = os.pipe()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # About threads, which the child does not use.
        child = os.fork()
    if not child:
        try:
            with open(sending, "wb") as pipe:
                pickle.dump(work(), pipe)
        finally:
            os._exit(0)
    os.close(sending)
    try:
        with open(receiving, "rb") as pipe:
            if not select.select([pipe], [], [], min(max(seconds, 0), 1e8))[0]:
                raise TimeUp
            if not (value := pipe.read()):
                raise RuntimeError("the solver's process ended without an answer")
            return pickle.loads(value)
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
