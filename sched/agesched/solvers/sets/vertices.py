"""The vertices of the bound's network. Each stands for many states, and is no greater than any.

The states that reach a level are sorted into *buckets* of equal width by their *size*, which is
about the sum of their clocks. If the step reads the last job, each last job has its own buckets.
A bucket is one vertex, whose state has the least of each clock in the bucket.

Any sorting would give a valid bound. A good one keeps a vertex close to the states in it.
"""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.runtime.compiled import Array, as_index, inlined, kernel
from agesched.solvers.search.pareto.labels import COST, FIRST_CLOCK, is_no_greater, lower_to
from agesched.solvers.search.pricing import Pricer, VariantPricer

START = 0  # the vertex of the empty schedule
NO_VERTEX = -1
LEAST_SPREAD = 1e-9  # of a size; those that are closer differ only by rounding


class Vertices(NamedTuple):
    """They are numbered by level, then by last job, then by bucket."""

    last_jobs: int
    buckets: int
    per_level: int  # the product of those two
    scale: Array  # for each entry of a state: its greatest magnitude in some schedules
    # For each vertex:
    is_reached: Array
    state: Array  # its cost is 0, as the arcs bear the costs
    # For each level:
    least_size: Array
    bucket_width: Array  # infinite if the sizes do not differ, so that one bucket takes all


def only_start(pricer: Pricer, levels: int, last_jobs: int, buckets: int) -> Vertices:
    """The vertices before any job has run."""
    per_level = last_jobs * buckets
    count = levels * per_level
    state = np.full((count, len(pricer.start)), math.inf)
    state[START] = pricer.start
    state[:, COST] = 0.0
    scale = pricer.loops.stepper.greatest if isinstance(pricer, VariantPricer) else (1.0, 1.0)
    return Vertices(
        last_jobs=last_jobs,
        buckets=buckets,
        per_level=per_level,
        scale=np.array(scale),
        is_reached=np.arange(count) == START,
        state=state,
        least_size=np.zeros(levels),
        bucket_width=np.full(levels, math.inf),
    )


@kernel
def fill_level(vertices: Vertices, level: int, jobs: Array, states: Array, homes: Array) -> None:
    """Sort the `states` in which `jobs` reach a level into its buckets, and write their `homes`."""
    least = math.inf
    greatest = -math.inf
    for state in states:
        size = _size(state, vertices.scale)
        least = min(least, size)
        greatest = max(greatest, size)
    spread = greatest - least
    if spread > LEAST_SPREAD * abs(greatest):
        vertices.least_size[level] = least
        vertices.bucket_width[level] = spread / vertices.buckets
    for index, state in enumerate(states):
        home = _first_vertex(vertices, level, jobs[index]) + _bucket(vertices, level, state)
        homes[index] = home
        vertices.is_reached[home] = True
        lower_to(vertices.state[home], state)


@inlined
def vertex_below(vertices: Vertices, level: int, last_job: int, state: Array) -> int:
    """A vertex whose clocks are no greater than the state's, and near them; or `NO_VERTEX`."""
    first = _first_vertex(vertices, level, last_job)
    for vertex in range(first + _bucket(vertices, level, state), first - 1, -1):
        is_below = is_no_greater(vertices.state[vertex], state, FIRST_CLOCK)
        if is_below and vertices.is_reached[vertex]:
            return vertex
    return NO_VERTEX


@inlined
def _first_vertex(vertices: Vertices, level: int, last_job: int) -> int:
    group = last_job if vertices.last_jobs > 1 else 0
    return level * vertices.per_level + group * vertices.buckets


@inlined
def _bucket(vertices: Vertices, level: int, state: Array) -> int:
    offset = _size(state, vertices.scale) - vertices.least_size[level]
    bucket = offset / vertices.bucket_width[level]
    return as_index(max(0, min(bucket, vertices.buckets - 1)))


@inlined
def _size(state: Array, scale: Array) -> float:
    """The sum of the finite clocks, each divided by its scale, so that no unit matters."""
    size = 0.0
    for entry in range(FIRST_CLOCK, len(state)):
        clock = state[entry]
        unit = scale[entry]
        if unit > 0 and math.isfinite(clock):
            size += clock / unit
    return size
