"""A kick across the whole schedule. Which jobs are tardy decides most of its cost."""

import numpy as np

from agesched.solvers.search.jobs import Jobs

RIVALS = 8  # the cheapest few are the likely ones
NEAR, OTHERS = 2, 10  # who looks for a move afterwards: neighbours, and some tardy jobs


def trade(jobs: Jobs, order: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Put a tardy job on time, and in its place a rival that costs little there.

    Changes `order`, and returns the jobs that may now have a good move; none if it finds no pair.
    """
    ends, ratio, places = jobs.completions(order), jobs.ratio()[order], np.arange(len(order))
    is_tardy = (ends > jobs.due[order]) & (ratio > 0)
    tardy = rng.permutation(places[is_tardy])
    rivals = np.flatnonzero((~is_tardy & (ratio > 0))[: tardy[0] if len(tardy) else 0])
    if len(rivals) == 0:
        return rivals
    source = tardy[0]
    losses = ratio[rivals] * (ends[source] - jobs.due[order[rivals]])
    rivals = rivals[np.argsort(losses, kind="stable")]
    rival = rivals[min(len(rivals), rng.geometric(1 / RIVALS)) - 1]
    target = np.searchsorted(ends, jobs.due[order[source]])
    woken = np.abs(places[:, np.newaxis] - [source, target, rival]).min(axis=1) <= NEAR
    woken[rivals[:RIVALS]] = woken[tardy[:OTHERS]] = True
    chosen, keys = order[woken], places.astype(float)
    keys[[source, rival]] = target - 1.5, source
    order[:] = order[np.argsort(keys)]
    return chosen
