"""A first schedule, built from the back."""

import heapq

import numpy as np

from agesched.solvers.search.run import Run


def build_backwards(run: Run, values: np.ndarray | None, rankings: int) -> np.ndarray:
    """Put last a job that is on time there, or else the job of A that loses least by it.

    With the `values` of the fluid relaxation, the loss is what a unit of the job would cost here
    beyond its value. Without them it is w/p. The losses are ranked about `rankings` times.

    The clock at each position depends on an order that is not chosen yet, so it is read off the
    run's best schedule. The result can therefore leave a job of B slightly late.
    """
    jobs = run.jobs
    n = run.instance.n
    work = np.cumulative_sum(jobs.processing[run.sequence], include_initial=True)
    clock = np.append(0, jobs.completions(run.sequence))
    ratio = jobs.ratio()
    free_until = jobs.free_until()
    quickest_rank = np.argsort(jobs.quickest_order())
    may_be_tardy = ratio > 0
    is_open = np.ones(n, bool)

    def least_losses(end: float) -> list[int]:
        """A few open jobs that lose least by ending at `end`, the very least last."""
        run.check()
        losses = ratio if values is None else ratio * (end - jobs.due) - values
        candidates = np.flatnonzero(may_be_tardy & is_open)
        ranked = candidates[np.argsort(losses[candidates], kind="stable")]
        return ranked[n // rankings :: -1].tolist()

    not_yet_on_time = np.argsort(free_until, kind="stable").tolist()  # the latest due is last
    on_time: list[tuple[int, int]] = []  # a heap, topped by the job that is best run late
    to_be_tardy: list[int] = []
    sequence = np.empty(n, np.int64)
    position = n
    work_left = work[-1]
    while position > 0:
        end = np.interp(work_left, work, clock)
        while not_yet_on_time and free_until[not_yet_on_time[-1]] >= end:
            job = not_yet_on_time.pop()
            heapq.heappush(on_time, (-quickest_rank[job], job))
        if on_time:
            _, job = heapq.heappop(on_time)
        else:
            to_be_tardy = to_be_tardy or least_losses(end)
            job = to_be_tardy.pop() if to_be_tardy else not_yet_on_time.pop()
        if is_open[job]:  # it stands in several lists, and may have been taken from another
            is_open[job] = False
            position -= 1
            sequence[position] = job
            work_left -= jobs.processing[job]
    return sequence
