"""Cutting a loop over a user's code into calls that return soon, however slow that code is."""

import time
from collections.abc import Callable, Iterable, Iterator

CALL_SECONDS = 0.02


class Pacer:
    """Learns how many items a call may take, so that time limits and Ctrl-C act between calls.

    The sizes depend on the clock. So a loop's result must not depend on where it is cut.
    """

    def __init__(self, check: Callable[[], None], first_size: int = 1) -> None:
        self._check = check
        self._size = first_size

    def slices(self, count: int) -> Iterable[slice]:
        """Consecutive slices of ``range(count)``. Between two of them it calls `check`."""
        if count == 1:  # single schedules are priced often, and cannot be cut
            return (slice(0, 1),)
        return self._timed_slices(count)

    def _timed_slices(self, count: int) -> Iterator[slice]:
        start = 0
        while start < count:
            if start > 0:
                self._check()
            size = min(self._size, count - start)
            began = time.perf_counter()
            yield slice(start, start + size)
            seconds = time.perf_counter() - began
            if seconds > 2 * CALL_SECONDS:
                self._size = max(1, size // 2)
            elif seconds < CALL_SECONDS / 2:
                self._size = max(self._size, 2 * size)
            start += size
