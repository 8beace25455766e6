"""What the forward search leaves of the first positions, for as long as it drops nothing.

Under a chain of tight deadlines only a few heads of each length survive, and their clocks are
exact. The network learns from them which nodes it has in front, and when the rest can start.
"""

from typing import NamedTuple

import numpy as np

from agesched.solvers.jobs import Jobs

Layer = tuple[np.ndarray, np.ndarray]  # for each head: its row in the layer before, and last job


class Cut(NamedTuple):
    """Heads of one length. Every schedule that is left begins with one of them."""

    points: np.ndarray
    clocks: np.ndarray
    in_all: np.ndarray  # for each job: whether every one of the heads holds it
    in_some: np.ndarray


class Front(NamedTuple):
    """A cut, and the nodes on the way there, each with the clock at which it ends."""

    cut: Cut
    jobs: np.ndarray
    points: np.ndarray
    clocks: np.ndarray


def empty_head(n: int) -> Cut:
    return Cut(np.zeros(1, np.int64), np.zeros(1), np.zeros(n, bool), np.zeros(n, bool))


def front_of(jobs: Jobs, steps: np.ndarray, layers: list[Layer]) -> Front:
    """The heads of the last of some complete layers, without the dead ends before them."""
    rows, ways = np.arange(len(layers[-1][0])), []
    for parents, last in layers[::-1]:
        chosen = last[rows]
        rows, parent = np.unique(parents[rows], return_inverse=True)
        ways.append((parent, chosen))
    (point, clock, _, _), work, nodes = empty_head(len(steps)), np.zeros(1), []
    for parent, job in ways[::-1]:
        clock = clock[parent] + jobs.processing[job] * jobs.curve.factor(work[parent])
        point, work = point[parent] + steps[job], work[parent] + jobs.load[job]
        nodes.append((job, point, clock))
    heads: np.ndarray = np.ones(len(point))  # of the cut, that go back to each head of a layer
    holders = np.zeros(len(steps))
    for parent, job in ways:
        holders += np.bincount(job, heads, len(steps))
        heads = np.bincount(parent, heads)
    cut = Cut(point, clock, holders == len(point), holders > 0)
    return Front(cut, *map(np.concatenate, zip(*nodes, strict=True)))
