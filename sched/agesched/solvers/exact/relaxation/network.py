"""The network of the relaxation: its vertices, and the shortest paths through them.

A vertex is a job that ends at a point of the grid, and costs what the job does at the earliest
clock possible there. A schedule is a path from the first point to the last. A path may repeat or
omit jobs; it earns the Lagrangian multiplier of every job that it runs.

Here any vertex may follow any other that ends where it starts. That is quick, and removes most
vertices. `arcs` adds a choice of neighbours.
"""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.exact.relaxation.grid import Check, Grid
from agesched.solvers.runtime.compiled import Array, as_index, inlined, kernel, unsigned
from agesched.solvers.search.jobs import Jobs

NO_ARCS = np.zeros(0, np.uint32)


class Network(NamedTuple):
    """Ten bytes a vertex. Indices are unsigned, which spares compiled code a test of their sign."""

    grid: Grid
    first_vertex: Array  # the vertices first_vertex[k]:first_vertex[k + 1] end at point k
    job: Array  # of each vertex
    cost: Array  # of each vertex
    first_arc: Array = NO_ARCS  # vertex v follows arcs[first_arc[v]:first_arc[v + 1]]
    arcs: Array = NO_ARCS
    multipliers: Array = np.zeros(0)  # of each job
    taken: Array = np.zeros(0, bool)  # if it has room, the vertices of the shortest path are marked

    @property
    def points(self) -> int:
        return len(self.first_vertex) - 1

    @property
    def has_arcs(self) -> bool:
        return len(self.first_arc) > 0

    @property
    def size(self) -> int:
        return len(self.job) + len(self.arcs)

    def ends(self) -> Array:
        """The point at which each vertex ends."""
        return np.arange(self.points, dtype=np.uint32).repeat(np.diff(self.first_vertex))

    def starts(self) -> Array:
        return self.ends() - self.grid.steps.astype(np.uint32)[self.job]

    def places(self) -> Array:
        """For each vertex a number that stays when others go: n times its end, plus its job."""
        return self.ends() * np.int64(len(self.grid.steps)) + self.job

    def with_only(self, kept: Array, useful: Array | None = None) -> "Network":
        """The `kept` vertices, and the `useful` arcs between them: by default all."""
        useful = np.ones(len(self.arcs), bool) if useful is None else useful
        count = np.count_nonzero(kept)
        first_arc = np.zeros((count + 1) * self.has_arcs, np.uint32)
        vertices = np.zeros_like(self.first_vertex), np.empty(count, np.uint16), np.empty(count)
        part = Network(self.grid, *vertices, first_arc, np.empty(useful.sum(), np.uint32))
        return part._replace(arcs=part.arcs[: _copy(self, kept, useful, part, self.first_arc * 0)])


def network_of(jobs: Jobs, grid: Grid, check: Check) -> Network:
    """Every vertex at which its job can be on time. At each point, those due last come first."""
    order, parts = np.argsort(-jobs.free_until()), []
    for low, high in grid.stretches(check):
        ends = np.arange(low, high)[:, np.newaxis]
        starts = ends - grid.steps[order]
        clock = grid.earliest[starts] + jobs.processing[order] * grid.least_factor[starts]
        fits = (starts >= 0) & (clock <= jobs.deadline[order]) & (grid.earliest[~ends] < math.inf)
        cost = jobs.weight[order] * np.maximum(0, clock - jobs.due[order])
        parts.append((fits.sum(axis=1), order.astype(np.uint16)[fits.nonzero()[1]], cost[fits]))
    counts, job, cost = map(np.concatenate, zip(*parts, strict=True))
    return Network(grid, np.append([0, 0], counts).cumsum(dtype=np.uint32), job, cost)


@inlined
def ending_at(network: Network, end: int) -> range:
    return range(as_index(network.first_vertex[end]), as_index(network.first_vertex[end + 1]))


@inlined
def arcs_into(network: Network, vertex: int) -> range:
    return range(as_index(network.first_arc[vertex]), as_index(network.first_arc[vertex + 1]))


@inlined
def start_of(network: Network, vertex: int, end: int) -> int:
    return unsigned(end - network.grid.steps[network.job[unsigned(vertex)]])


@inlined
def length_of(network: Network, vertex: int) -> float:
    return network.cost[unsigned(vertex)] - network.multipliers[network.job[unsigned(vertex)]]


@inlined
def visit(network: Network, vertex: int, end: int, amount: float, visits: Array) -> None:
    """The rows are how often each job is run, and the sums of √cost, cost, end and end² there."""
    cost = abs(network.cost[vertex])
    if len(network.taken):
        network.taken[vertex] = True
    for row, value in enumerate((1.0, math.sqrt(cost), cost, float(end), float(end * end))):
        visits[row, network.job[vertex]] += amount * value


@kernel
def forward(network: Network, to: Array, visits: Array) -> float:
    """The shortest path `to` each point. Returns the last one's length, and counts its `visits`."""
    to[0] = 0.0
    for end in range(1, len(to)):
        least = math.inf
        for vertex in ending_at(network, end):
            least = min(least, to[start_of(network, vertex, end)] + length_of(network, vertex))
        to[end] = least
    end = len(to) - 1
    while end > 0 and to[end] < math.inf:
        for vertex in ending_at(network, end):
            start = start_of(network, vertex, end)
            if to[start] + length_of(network, vertex) == to[end]:
                visit(network, vertex, end, 1.0, visits)
                end = as_index(start)
                break
    return to[-1]


@kernel
def backward(network: Network, to: Array, limit: float, onward: Array, kept: Array) -> None:
    """The shortest path `onward` from each point. Vertices on a path below `limit` are `kept`."""
    onward[:-1], onward[-1] = math.inf, 0.0
    for end in range(len(to) - 1, 0, -1):
        for vertex in ending_at(network, end):
            start, length = start_of(network, vertex, end), length_of(network, vertex)
            onward[start] = min(onward[start], length + onward[end])
            kept[vertex] = to[start] + length + onward[end] < limit


@kernel
def _copy(network: Network, kept: Array, useful: Array, part: Network, index_of: Array) -> int:
    """Fill the `part`, and return the number of its arcs."""
    vertices = arcs = 0
    for end in range(1, len(network.first_vertex) - 1):
        for vertex in ending_at(network, end):
            if not kept[vertex]:
                continue
            if len(network.first_arc):
                for arc in arcs_into(network, vertex):
                    if useful[arc] and kept[network.arcs[arc]]:
                        part.arcs[arcs], arcs = index_of[network.arcs[arc]], arcs + 1
                part.first_arc[vertices + 1], index_of[vertex] = arcs, vertices
            part.job[vertices], part.cost[vertices] = network.job[vertex], network.cost[vertex]
            vertices += 1
        part.first_vertex[end + 1] = vertices
    return arcs
