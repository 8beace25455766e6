"""Shortest paths through a network without arcs.

Any vertex may follow any other that ends where it starts, so one number for each point says all
about the paths that lead there. This is the weakest bound and the quickest, and it removes most
vertices.
"""

import math

from agesched.solvers.exact.relaxation.network import (
    Network,
    Visits,
    ending_at,
    length_of,
    start_of,
    visit,
)
from agesched.solvers.runtime.compiled import Array, as_index, kernel


@kernel
def forward(network: Network, to: Array, visits: Visits) -> float:
    """Write the length of the shortest path `to` each point.

    Returns that of the shortest whole path, and adds the path to the `visits`.
    """
    points = len(to)
    to[0] = 0.0
    for end in range(1, points):
        least = math.inf
        for vertex in ending_at(network, end):
            least = min(least, to[start_of(network, vertex, end)] + length_of(network, vertex))
        to[end] = least

    # Walk back along the vertices that gave each minimum. The same sum rounds the same way again.
    end = points - 1
    shortest = to[end]
    while end > 0 and shortest < math.inf:
        for vertex in ending_at(network, end):
            start = start_of(network, vertex, end)
            if to[start] + length_of(network, vertex) == to[end]:
                visit(network, vertex, end, 1.0, visits)
                end = as_index(start)
                break
    return shortest


@kernel
def backward(network: Network, to: Array, limit: float, onward: Array, kept: Array) -> None:
    """Write the length of the shortest path `onward` from each point.

    With the lengths `to` each point, that gives the shortest whole path through each vertex. The
    vertex is marked as `kept` if that is below `limit`.
    """
    last = len(to) - 1
    onward[:] = math.inf
    onward[last] = 0.0
    for end in range(last, 0, -1):
        rest = onward[end]
        for vertex in ending_at(network, end):
            start = start_of(network, vertex, end)
            length = length_of(network, vertex)
            onward[start] = min(onward[start], length + rest)
            kept[vertex] = to[start] + length + rest < limit
