"""A tail that every schedule of a case ends with, and what it charges for the head's time.

The backward search often comes down to states that all place the tardy jobs alike. What is left is
the quickest order of the others, and its rivals are slower by millionths. Time then has one known
price, which each node can pay as a *toll*, with no need for arcs or rates. If the rates do come,
one job pays for the whole tail, at a rate that is a rung. They would blur it once for each job.
"""

from typing import NamedTuple

import numpy as np

from agesched.solvers.backward.tails import Layer
from agesched.solvers.exact.grid import Grid
from agesched.solvers.exact.network import Network
from agesched.solvers.jobs import Jobs

MOST_TAILS, JOBS_PER_TAIL = 4, 8  # a further tail is worth it if all are so many jobs longer


class Ending(NamedTuple):
    order: np.ndarray
    rate: float  # its tardy weight
    base: float  # it costs at least base + rate·makespan
    jobs: Jobs  # with costs that are nowhere higher, for schedules that end so

    def tolls(self, network: Network, grid: Grid, durations: np.ndarray) -> np.ndarray:
        """What each node costs beyond its own tardiness. The delays add up to the makespan's."""
        delays = durations - (grid.earliest[network.ends()] - grid.earliest[network.starts()])
        tolls = self.rate * delays
        tolls -= network.cost * np.isin(np.arange(len(grid.steps)), self.order)[network.job]
        if len(tolls):
            tolls[network.first_node[-2] :] += self.base + self.rate * grid.earliest[-1]
        return tolls

    def stakes(self, steps: np.ndarray) -> np.ndarray:
        """About what it costs to swap two jobs at each point."""
        work = np.linspace(0, self.jobs.load.sum(), steps.sum() + 1)
        rise = np.abs(np.diff(self.jobs.curve.factor(work))) * steps.mean()
        return self.rate * self.jobs.processing.mean() * rise


def endings_of(jobs: Jobs, layer: Layer) -> list[Ending]:
    """A few long tails, one of which ends each state of a `layer` that has lost none.

    States that end alike stand together. Each tail is priced at the latest start that is of use
    to the first of them.
    """
    tails = layer.tails[:, : layer.depth].astype(np.int64)
    shared = np.append(-1, (tails[1:] == tails[:-1]).cumprod(axis=1).sum(axis=1))
    lengths = np.append(np.sort(shared[1:]), layer.depth)[:MOST_TAILS]
    length = lengths[(lengths - JOBS_PER_TAIL * np.arange(len(lengths))).argmax()]
    endings = []
    for row in np.flatnonzero(shared < length) if length else ():
        order = tails[row, ::-1]
        clock = layer.states["latest"][row] + durations_of(jobs, order)[:-length].sum()
        endings.append(ending_of(jobs, order[-length:], clock))
    return endings


def durations_of(jobs: Jobs, tail: np.ndarray) -> np.ndarray:
    """Of the jobs of a `tail`, in their order."""
    work = jobs.load.sum() - jobs.load[tail][::-1].cumsum()[::-1]
    return jobs.processing[tail] * jobs.curve.factor(np.maximum(work, 0))


def ending_of(jobs: Jobs, order: np.ndarray, clock: float) -> Ending:
    """The tail's cost is convex in the clock at which it starts, so a tangent lies below it."""
    ends = clock + durations_of(jobs, order).cumsum()
    lateness = ends - jobs.due[order]
    rates = jobs.weight[order] * (lateness > 0)
    weight, due, rate = jobs.weight.copy(), jobs.due.copy(), float(rates.sum())
    if rate > 0:
        payer = (jobs.weight[order] > 0).argmax()
        weight[order] = 0
        weight[order[payer]], due[order[payer]] = rate, ends[payer] - rates @ lateness / rate
    base = rates @ lateness - rate * ends[-1]
    return Ending(order, rate, base, jobs._replace(weight=weight, due=due))
