"""The network of the relaxation: its nodes, and the shortest paths through them.

A node is a job that ends at a point of the grid, priced at the earliest clock possible there. A
schedule is a path from the first point to the last. A path may repeat or omit jobs; it earns the
multiplier μ of every job that it runs.

Here any node may follow any other that ends where it starts. That is quick, and removes most nodes.
`arcs` adds a choice of neighbours.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from agesched.solvers.compiled import as_index, inlined, kernel, unsigned
from agesched.solvers.exact.grid import Grid, stretches
from agesched.solvers.jobs import Jobs, job_cost


class Flow(NamedTuple):
    """The nodes of a path, or of a mix of paths."""

    jobs: np.ndarray
    ends: np.ndarray
    amounts: np.ndarray
    costs: np.ndarray


class Network(NamedTuple):
    """Ten bytes a node. Indices are unsigned, which spares compiled code a test of their sign."""

    steps: np.ndarray  # of each job
    first_node: np.ndarray  # the nodes first_node[k]:first_node[k + 1] end at point k
    job: np.ndarray  # of each node
    cost: np.ndarray  # of each node
    first_arc: np.ndarray  # node v follows arcs[first_arc[v]:first_arc[v + 1]]; empty without arcs
    arcs: np.ndarray
    bonus: np.ndarray = np.zeros(0)  # what each node earns from `cuts`; empty without any
    trail: np.ndarray = np.zeros((1, 4))  # a count, then room for a row of `Flow` for each visit

    @property
    def points(self) -> int:
        return len(self.first_node) - 1

    @property
    def has_arcs(self) -> bool:
        return len(self.first_arc) > 0

    def ends(self) -> np.ndarray:
        """The point at which each node ends."""
        return np.arange(self.points, dtype=np.uint32).repeat(np.diff(self.first_node))

    def starts(self) -> np.ndarray:
        starts = self.ends()
        starts -= self.steps.astype(np.uint32)[self.job]
        return starts

    def flow(self) -> Flow:
        """Take it off the `trail`. That may have been too short, which does no harm to a bound."""
        jobs, ends, amounts, costs = self.trail[1 : 1 + int(self.trail[0, 0])].T.copy()
        self.trail[0, 0] = 0
        return Flow(jobs.astype(np.int64), ends.astype(np.int64), amounts, costs)

    def cut(self) -> "Network":
        """Without the room that is not in use."""
        count = self.first_node[-1]
        first_arc = self.first_arc[: count + 1]
        arcs = self.arcs[: first_arc[-1] if len(first_arc) else 0]
        return Network(*self[:2], self.job[:count], self.cost[:count], first_arc, arcs)


def network_of(jobs: Jobs, grid: Grid, check: Callable[[], None]) -> Network:
    """Every node at which its job can be on time. At each point, those due last come first."""
    room, none = len(grid.steps) * len(grid.earliest), np.zeros(0, np.uint32)
    first_node = np.zeros(len(grid.earliest) + 1, np.uint32)
    network = Network(grid.steps, first_node, np.empty(room, np.uint16), np.empty(room), none, none)
    order = np.argsort(-jobs.free_until())
    for stretch in stretches(grid, check):
        _list_nodes(jobs, grid, order, network, *stretch)
    return network.cut()


@kernel
def _list_nodes(
    jobs: Jobs, grid: Grid, order: np.ndarray, network: Network, low: int, high: int
) -> None:
    count, last = as_index(network.first_node[low]), len(grid.earliest) - 1
    for end in range(low, high):
        for job in order[: len(order) if grid.earliest[last - end] < math.inf else 0]:
            start = end - grid.steps[job]
            if start >= 0 and grid.earliest[start] < math.inf:
                clock = grid.earliest[start] + jobs.processing[job] * grid.least_factor[start]
                if clock <= jobs.deadline[job]:
                    network.job[count], network.cost[count] = job, job_cost(jobs, job, clock)
                    count += 1
        network.first_node[end + 1] = count


@inlined
def ending_at(network: Network, end: int) -> range:
    return range(as_index(network.first_node[end]), as_index(network.first_node[end + 1]))


@inlined
def start_of(network: Network, node: int, end: int) -> int:
    return unsigned(end - network.steps[network.job[unsigned(node)]])


@inlined
def earned_at(network: Network, prices: np.ndarray, node: int) -> float:
    price = prices[network.job[unsigned(node)]]
    return price + network.bonus[unsigned(node)] if len(network.bonus) else price


@inlined
def length_of(network: Network, prices: np.ndarray, node: int) -> float:
    return network.cost[unsigned(node)] - earned_at(network, prices, node)


def no_visits(network: Network) -> np.ndarray:
    """Rows for how often each job is run, and the sums of √cost, cost, end and end² there."""
    return np.zeros((5, len(network.steps)))


@inlined
def visit(network: Network, node: int, end: int, amount: float, visits: np.ndarray) -> None:
    job, cost = network.job[node], network.cost[node]
    visits[0, job] += amount
    visits[1, job] += amount * math.sqrt(cost)
    visits[2, job] += amount * cost
    visits[3, job] += amount * end
    visits[4, job] += amount * end * end
    trail, row = network.trail, int(network.trail[0, 0])
    if row > 0 and trail[row, 0] == job and trail[row, 1] == end:
        trail[row, 2] += amount
    elif row + 1 < len(trail):
        trail[0, 0], new = row + 1, trail[row + 1]
        new[0], new[1], new[2], new[3] = job, end, amount, network.cost[node]


@kernel
def forward(network: Network, prices: np.ndarray, to: np.ndarray, visits: np.ndarray) -> float:
    """The shortest path `to` each point. Returns the last one's length, and counts its `visits`."""
    to[0] = 0.0
    for end in range(1, len(to)):
        least = math.inf
        for node in ending_at(network, end):
            least = min(least, to[start_of(network, node, end)] + length_of(network, prices, node))
        to[end] = least
    end = len(to) - 1
    while end > 0 and to[end] < math.inf:
        for node in ending_at(network, end):
            start = start_of(network, node, end)
            if to[start] + length_of(network, prices, node) == to[end]:
                visit(network, node, end, 1.0, visits)
                end = as_index(start)
                break
    return to[-1]


@kernel
def backward(
    network: Network,
    prices: np.ndarray,
    to: np.ndarray,
    limit: float,
    onward: np.ndarray,
    kept: np.ndarray,
) -> None:
    """The shortest path `onward` from each point. Nodes on a path below `limit` are `kept`."""
    onward[:] = math.inf
    onward[-1] = 0.0
    for end in range(len(to) - 1, 0, -1):
        for node in ending_at(network, end):
            start, length = start_of(network, node, end), length_of(network, prices, node)
            onward[start] = min(onward[start], length + onward[end])
            kept[node] = to[start] + length + onward[end] < limit


@kernel
def compact(network: Network, kept: np.ndarray, useful: np.ndarray, index_of: np.ndarray) -> None:
    """Move the `kept` nodes, and any `useful` arcs between them, to the front."""
    nodes = arcs = node = arc = 0
    for end in range(1, len(network.first_node) - 1):
        while node < network.first_node[end + 1]:
            if len(network.first_arc):
                while arc < network.first_arc[node + 1]:
                    if kept[node] and useful[arc] and kept[network.arcs[arc]]:
                        network.arcs[arcs] = index_of[network.arcs[arc]]
                        arcs += 1
                    arc += 1
                network.first_arc[nodes + 1], index_of[node] = arcs, nodes
            network.job[nodes], network.cost[nodes] = network.job[node], network.cost[node]
            nodes, node = nodes + kept[node], node + 1
        network.first_node[end + 1] = nodes
