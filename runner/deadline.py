"""Bound the time that a job may take."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

RETRY_SECONDS = 0.1  # an exception raised in a destructor or a C callback is lost


class OutOfTime(BaseException):
    """Not an Exception, so that no `except Exception` on the way up can swallow it."""


@contextmanager
def deadline(seconds: float | None) -> Iterator[Callable[[], None]]:
    """Raise OutOfTime in the block after `seconds`.

    An alarm interrupts any Python code, but only in the main thread and not on Windows. So the
    block also gets a function to call between chunks of work.
    """
    if seconds is None:
        yield lambda: None
        return
    end = time.monotonic() + seconds

    def check(*_: object) -> None:
        if time.monotonic() >= end:
            raise OutOfTime

    if not hasattr(signal, "setitimer") or threading.current_thread() != threading.main_thread():
        yield check
        return
    previous = signal.signal(signal.SIGALRM, check)
    try:
        signal.setitimer(signal.ITIMER_REAL, min(seconds, 1e8), RETRY_SECONDS)
        yield check
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
