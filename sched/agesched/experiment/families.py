"""Instances unlike the paper's: learning, steep aging, uneven times, and tight due dates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from agesched.experiment.design import Case
from agesched.problem import PAPER_ALPHA, Instance, checks, evaluate
from agesched.problem.curve import Aging

DrawTimes = Callable[[Generator, int], np.ndarray]
DrawWeights = Callable[[Generator, np.ndarray], np.ndarray]


def _times_up_to(most: int) -> DrawTimes:
    return lambda rng, n: rng.integers(1, most, n, endpoint=True)


def _decimal_times(rng: Generator, n: int) -> np.ndarray:
    return rng.uniform(0.1, 20, n)


def _skewed_times(rng: Generator, n: int) -> np.ndarray:
    return rng.lognormal(2.5, 1.3, n).round().clip(1)


def _papers_weights(rng: Generator, times: np.ndarray) -> np.ndarray:
    return rng.integers(1, 20, times.size, endpoint=True)


def _equal_weights(rng: Generator, times: np.ndarray) -> np.ndarray:
    return np.ones_like(times)


def _weights_as_times(rng: Generator, times: np.ndarray) -> np.ndarray:
    return times + rng.integers(0, 2, times.size, endpoint=True)


def _wide_weights(rng: Generator, times: np.ndarray) -> np.ndarray:
    return np.round(1e4 ** rng.random(times.size))


_papers_times = _times_up_to(20)
_times_to_100 = _times_up_to(100)
_times_to_10_000 = _times_up_to(10_000)
_times_to_3 = _times_up_to(3)


@dataclass(frozen=True)
class Family:
    """How to draw jobs. The defaults are the paper's.

    Parameters
    ----------
    alpha
        The aging index.
    times
        From a generator and the number of jobs to their normal processing times.
    weights
        From a generator and those times to the jobs' weights.
    b_share
        The share of the jobs that belong to B.
    """

    alpha: float = PAPER_ALPHA
    times: DrawTimes = _papers_times
    weights: DrawWeights = _papers_weights
    b_share: float = 0.5

    def instance(
        self, n: int, tau: float, due_range: float, seed: int = 0, aging: Aging = "power"
    ) -> Instance:
        """Draw a feasible instance.

        Due dates before 0 become 0. A deadline that B misses when it runs first, by due date,
        becomes the next whole number after that job's end. So tight due dates begin with a chain
        of B's jobs that has less than one unit of slack.

        Parameters
        ----------
        n
            The number of jobs.
        tau, due_range
            Due dates lie around 1 − `tau` of the aged makespan, spread over `due_range` of it.
        seed
            For the random numbers.
        aging
            The curve.

        Returns
        -------
        Instance
            The jobs.
        """
        rng = np.random.default_rng([checks.whole("seed", seed), checks.whole("n", n)])
        times = self.times(rng, n)
        is_b = rng.permutation(n) < int(self.b_share * n)
        weights = self.weights(rng, times)
        agents = np.where(is_b, "B", "A")
        jobs = Instance(times, np.zeros(n), weights, agents, self.alpha, aging=aging)

        *_, makespan = evaluate(jobs, range(n)).completion
        shares = 1 - tau + due_range * (rng.random(n) - 0.5)
        due = np.maximum(0, shares * makespan).round()

        b_first = np.lexsort((due, ~is_b))
        ends = np.empty(n)
        ends[b_first] = evaluate(jobs, b_first).completion
        deadlines = np.maximum(due, np.floor(ends) + 1)
        return jobs.replace(due=np.where(is_b, deadlines, due))


_BY_ALPHA = {f"α = {alpha}": Family(alpha) for alpha in (-1, -0.322, -0.1, 0, 0.05, 0.3, 1, 2)}
_BY_SHARE = {f"{share:.0%} of B": Family(b_share=share) for share in (0, 0.25, 0.75)}
FAMILIES = {
    **_BY_ALPHA,
    "times to 100": Family(times=_times_to_100),
    "times to 10,000": Family(times=_times_to_10_000),
    "decimal times": Family(times=_decimal_times),
    "skewed times": Family(times=_skewed_times),
    "times to 3": Family(times=_times_to_3),
    "equal weights": Family(weights=_equal_weights),
    "weights as times": Family(weights=_weights_as_times),
    "wide weights": Family(weights=_wide_weights),
    **_BY_SHARE,
    "α = -0.322, times to 100": Family(-0.322, _times_to_100),
}
"""Each differs from the paper's jobs in one way; the last in two."""

CELLS = ((0.2, 0.6), (0.4, 1.0), (0.6, 0.2), (0.8, 1.0))
"""Pairs of τ and R, from loose due dates to tight ones."""


def family_cases(n: int, seed: int = 0) -> list[Case]:
    """One instance for each of the `FAMILIES` and each of the `CELLS`.

    Parameters
    ----------
    n
        The number of jobs.
    seed
        For the random numbers.

    Returns
    -------
    list of Case
        With the labels ``family``, ``n``, ``tau`` and ``due_range``.

    Examples
    --------
    >>> from agesched.experiment.families import family_cases
    >>> family_cases(5)[0].labels
    {'family': 'α = -1', 'n': 5, 'tau': 0.2, 'due_range': 0.6}
    """
    cases = []
    first_seed = seed * len(FAMILIES)
    for own_seed, (name, family) in enumerate(FAMILIES.items(), first_seed):
        for tau, due_range in CELLS:
            labels = {"family": name, "n": n, "tau": tau, "due_range": due_range}
            cases.append(Case(labels, family.instance(n, tau, due_range, own_seed)))
    return cases
