"""Ctrl-C that is never lost.

numba runs Python code while it passes arguments to machine code, and drops any exception from
that. So a ``KeyboardInterrupt`` is also remembered, and raised again at the next `check`.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_thread = threading.local()  # only the main thread gets signals


@contextmanager
def remembered() -> Iterator[None]:
    """Within this, Ctrl-C ends in ``KeyboardInterrupt``. A handler of the user's is left alone."""
    is_default = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_default or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, _interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if vars(_thread).pop("is_interrupted", False):
            raise KeyboardInterrupt from None  # in place of whatever numba has made of it


def check() -> None:
    """Raise ``KeyboardInterrupt`` if one was dropped."""
    if vars(_thread):
        raise KeyboardInterrupt


def _interrupt(number: int, frame: Any) -> None:
    _thread.is_interrupted = True
    raise KeyboardInterrupt
