"""A first schedule, built from the back."""

import heapq

import numpy as np

from agesched.solvers.search.run import Run

RANKINGS = 400  # how often the candidates for a tardy place are ranked anew


def build_backwards(run: Run, values: np.ndarray | None) -> np.ndarray:
    """Put last a job that is on time there, or else the job of A that loses least by it.

    With the `values` of the fluid relaxation, the loss is what a unit of the job would cost here
    beyond its value. Without them it is w/p. The clock at each position depends on an order that
    is not chosen yet, so it is read off the run's best schedule. The result can therefore leave a
    job of B slightly late.
    """
    jobs, n = run.jobs, run.instance.n
    work = np.concatenate([[0], jobs.processing[run.sequence].cumsum()])
    clock = np.concatenate([[0], jobs.completions(run.sequence)])
    processing, free_until = jobs.processing.tolist(), jobs.free_until().tolist()
    lateness_rank = np.argsort(jobs.quickest_order()[::-1]).tolist()
    waiting = np.argsort(free_until, kind="stable").tolist()
    ratio, placed = jobs.ratio(), np.zeros(n, bool)

    def ranked_victims(end: float) -> list[int]:
        run.check()
        left = np.flatnonzero((ratio > 0) & ~placed)
        loss = (
            ratio[left] if values is None else ratio[left] * (end - jobs.due[left]) - values[left]
        )
        return left[np.argsort(loss, kind="stable")[: n // RANKINGS + 1][::-1]].tolist()

    on_time: list[tuple[int, int]] = []
    victims: list[int] = []
    backwards: list[int] = []
    work_left = work[-1]
    while len(backwards) < n:
        end = float(np.interp(work_left, work, clock))
        while waiting and free_until[waiting[-1]] >= end:
            heapq.heappush(on_time, (lateness_rank[waiting[-1]], waiting.pop()))
        if on_time:
            job = heapq.heappop(on_time)[1]
        else:
            victims = victims or ranked_victims(end)
            job = (victims or waiting).pop()
        if not placed[job]:
            placed[job] = True
            backwards.append(job)
            work_left -= processing[job]
    return np.array(backwards[::-1])
