"""What ``display=True`` prints on standard error."""

import math
import sys

from agesched.solvers.search.result import Result, relative_gap, shown

INTERVAL = 0.25  # seconds between two lines
HEAD = f"{'part':<20}{'calls':>8}{'seconds':>10}{'removed':>14}{'gap closed':>18}"
ROW = "{:<20}{calls:>8,}{seconds:>10.2f}{removed:>14,}{gap closed:>18,.3f}"


class Display:
    """A line whenever the best cost or the bound has moved, and at the end any statistics."""

    def __init__(self) -> None:
        self._shown_at = -math.inf
        self._line = ""

    def progress(self, seconds: float, cost: float, bound: float) -> None:
        if seconds < self._shown_at + INTERVAL:
            return
        gap = relative_gap(cost, bound)
        line = f"best {shown(cost):>16}   bound {shown(bound):>16}   gap {gap:8.3%}"
        if line != self._line:
            print(f"{seconds:8.2f} s   {line}", file=sys.stderr, flush=True)
            self._shown_at = seconds
            self._line = line

    def finish(self, result: Result) -> None:
        self._shown_at = -math.inf
        self.progress(result.runtime, result.objective, result.lower_bound)
        if result.statistics:
            rows = (ROW.format(part, **tally) for part, tally in result.statistics.items())
            print(HEAD, *rows, sep="\n", file=sys.stderr)
