"""Where the shortest paths disagree, and so where a case is best split."""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.exact.relaxation import Relaxation

LONG = 4  # times the mean length
SMEARED = 0.1  # of its length: the least spread of a job's end that is worth a split


class Split(NamedTuple):
    job: int
    nodes: np.ndarray  # those of the job that are marked here go to one case, the rest to the other
    spread: float  # what the paths disagree by, as a cost; infinite for a split by place


def _moments(count: np.ndarray, total: np.ndarray, squares: np.ndarray) -> tuple[np.ndarray, ...]:
    mean = total / np.maximum(count, 1e-9)
    return mean, np.maximum(0, squares / np.maximum(count, 1e-9) - mean**2)


def places(relaxation: Relaxation) -> tuple[np.ndarray, np.ndarray]:
    """The mean point at which each job ends, and its standard deviation."""
    mean, variance = _moments(*relaxation.visits[[0, 3, 4]])
    return mean, np.sqrt(variance)


def by_cost(relaxation: Relaxation, tried: list[int]) -> Split:
    """Judged by the variance of √cost, which a rare path cannot dominate."""
    mean, spread = _moments(*relaxation.visits[:3])
    spread[tried] = -math.inf
    job = int(spread.argmax())
    return Split(job, relaxation.network.cost <= mean[job] ** 2, float(spread[job]))


def long_jobs(steps: np.ndarray) -> np.ndarray:
    return steps > LONG * steps.mean()


def by_place(relaxation: Relaxation, among: np.ndarray) -> Split | None:
    """Paths that put a long job in different places add up to a schedule that interrupts it."""
    net = relaxation.network
    mean, deviation = places(relaxation)
    smear = np.minimum(deviation, net.steps)
    score = among * (smear > SMEARED * net.steps) * net.steps * smear
    job = int(score.argmax())
    nodes = net.ends() <= mean[job]
    own = nodes[net.job == job]
    is_proper = score[job] > 0 and own.any() and not own.all()
    return Split(job, nodes, math.inf) if is_proper else None
