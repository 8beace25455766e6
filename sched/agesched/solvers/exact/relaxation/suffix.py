"""A suffix that every schedule of a node ends with, and what it charges for the prefix's time.

The backward search often comes down to states that all place the tardy jobs alike. What is left is
the quickest order of the others, and its rivals are slower by millionths. Time then has one known
multiplier, which each vertex can pay as part of its cost. It needs no levels.
"""

from typing import NamedTuple

import numpy as np

from agesched.solvers.exact.relaxation.network import Network
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.backward.suffixes import Layer
from agesched.solvers.search.jobs import Jobs

MOST_SUFFIXES, JOBS_PER_SUFFIX = 4, 8  # a further one is worth it if all are so many jobs longer


class Suffix(NamedTuple):
    order: Array
    slope: float  # its tardy weight
    base: float  # it costs at least base + slope·makespan

    def charged(self, jobs: Jobs, network: Network) -> Network:
        """Each vertex pays for its delay in place of the suffix. Those add up to the makespan's."""
        earliest, starts = network.grid.earliest, network.starts()
        durations = jobs.processing[network.job] * network.grid.least_factor[starts]
        cost = self.slope * (durations - (earliest[network.ends()] - earliest[starts]))
        cost += network.cost * ~np.isin(np.arange(len(jobs.load)), self.order)[network.job]
        if len(cost):
            cost[network.first_vertex[-2] :] += self.base + self.slope * earliest[-1]
        return network._replace(cost=cost)


def shared_suffixes(layer: Layer) -> list[Suffix]:
    """A few long suffixes, one of which ends each state of a `layer`.

    States that end alike stand together. Each suffix is priced at the latest start that is of use
    to the first of them.
    """
    own = layer.orders[:, : layer.depth].astype(np.int64)
    shared = np.append(-1, (own[1:] == own[:-1]).cumprod(axis=1).sum(axis=1))
    lengths = np.append(np.sort(shared[1:]), layer.depth)[:MOST_SUFFIXES]
    length = lengths[(lengths - JOBS_PER_SUFFIX * np.arange(len(lengths))).argmax()]
    rows = np.flatnonzero((shared < length) & (length > 0))
    return [suffix_of(layer.jobs, own[k, ::-1], layer.states["latest"][k], length) for k in rows]


def suffix_of(jobs: Jobs, order: Array, clock: float, length: int) -> Suffix:
    """The last `length` jobs of a longer suffix, priced as if that started at `clock`.

    Their cost is convex in that clock, so the tangent lies below it.
    """
    work = jobs.load.sum() - jobs.load[order][::-1].cumsum()[::-1]
    ends = clock + (jobs.processing[order] * jobs.curve.factor(np.maximum(work, 0))).cumsum()
    order, ends = order[-length:], ends[-length:]
    lateness = ends - jobs.due[order]
    slopes = jobs.weight[order] * (lateness > 0)
    return Suffix(order, slopes.sum(), slopes @ lateness - slopes.sum() * ends[-1])
