"""What each part of the method has cost and removed."""

from collections.abc import Iterator
from contextlib import contextmanager

from agesched.solvers.search.run import Run


@contextmanager
def measured(run: Run, part: str) -> Iterator[dict[str, float]]:
    """Count a call of a `part`, its seconds, and the gap that it closes.

    What parts inside it take and close is not counted again. The caller adds what it has removed.
    """

    def unclaimed(name: str, total: float) -> float:
        return total - sum(each[name] for each in run.statistics.values())

    blank = {"calls": 0, "seconds": 0.0, "removed": 0, "gap closed": 0.0}
    tally = run.statistics.setdefault(part, blank)
    seconds = unclaimed("seconds", run.elapsed)
    gap = unclaimed("gap closed", run.bound - run.cost)
    try:
        yield tally
    finally:
        tally["calls"] += 1
        tally["seconds"] += unclaimed("seconds", run.elapsed) - seconds
        tally["gap closed"] += unclaimed("gap closed", run.bound - run.cost) - gap
