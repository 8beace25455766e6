"""A quick test of all the jobs that may follow a head, for the many heads that share a point.

What a job and the rest add to a head's bound depends on the head's clock alone. The rest is the
least of some lines in that clock, so it lies above its chord from the earliest head to the latest.
The job's own cost lies above its tangent. That gives one line for each job.
"""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.compiled import helper, inlined, unsigned
from agesched.solvers.exact.lanes import WIDTH, bits_up_to, least_of, plus_times
from agesched.solvers.exact.onward import lines_at
from agesched.solvers.exact.rest import Guide
from agesched.solvers.jobs import Jobs, job_cost

FEW_HEADS = 4  # at one point: for so few, every job passes


class Screen(NamedTuple):
    """The line of each job, in the order of the bits of a set."""

    least: np.ndarray  # at the earliest of the clocks
    slope: np.ndarray


def empty_screen(n: int) -> Screen:
    return Screen(*np.zeros((2, n + -n % 64)))


@helper
def set_up(screen: Screen, jobs: Jobs, guide: Guide, heads: np.ndarray) -> tuple[int, float]:
    """For those `heads` that share the point of the first. Returns their number and earliest clock.

    A job that ends in another stage always passes, since that changes what the others owe.
    """
    count, start, early, late = 0, unsigned(heads[0].point), math.inf, -math.inf
    while count < len(heads) and heads[count].point == heads[0].point:
        early, late = min(early, heads[count].clock), max(late, heads[count].clock)
        count += 1
    grid, stage = guide.grid, guide.stages.of_point[start]
    screen.least[:], screen.slope[:] = -math.inf, 0.0
    for bit in range(len(guide.by_due) if count > FEW_HEADS else 0):
        job = unsigned(guide.by_due[bit])
        end, row = start + unsigned(grid.steps[job]), guide.row[start, job]
        if row > 0 and guide.stages.of_point[end] == stage:
            clock = early + jobs.processing[job] * grid.least_factor[start]
            delay = clock - grid.earliest[end]
            rest = least_of(lines_at(guide.onward, row, delay))
            screen.least[bit] = job_cost(jobs, job, clock) + rest - guide.stages.prices[stage, job]
            if late > early and rest < math.inf:
                rise = least_of(lines_at(guide.onward, row, delay + (late - early))) - rest
                own = jobs.weight[job] * (clock > jobs.due[job])
                screen.slope[bit] = rise / (late - early) + own
    return count, early


@inlined
def passing(screen: Screen, word: int, delay: float, most: float) -> int:
    """One `word` of the jobs that may add at most so much, at a `delay` from the earliest head."""
    bits = unsigned(0)
    for lane in range(0, 64, WIDTH):
        first = unsigned(64 * word + lane)
        added = plus_times(screen.least[first:], screen.slope[first:], delay)
        bits |= bits_up_to(added, most) << unsigned(lane)
    return bits
