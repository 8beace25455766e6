"""The subgradient of the bound with multipliers on time: how often its "path" runs each job.

That bound is one label of the last row. Each label rests on a label of an earlier row, or on two
if it was interpolated between them. So we send one unit of flow back along those links, and split
it as the interpolation did. The flow through a job's vertices is the rate at which the bound's
path gets shorter as the job's multiplier rises.

The flow only guides the tuning and the branching. No bound depends on its being exact.
"""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.exact.relaxation import simd
from agesched.solvers.exact.relaxation.network import (
    Network,
    Visits,
    arcs_into,
    ending_at,
    has_arcs,
    visit,
)
from agesched.solvers.exact.relaxation.time_multipliers import (
    LEVELS,
    Labelling,
    TimeLevels,
    labels_after,
    labels_at_theta_zero,
    labels_before,
    peak_level,
    row_of,
    timed_vertex,
)
from agesched.solvers.runtime.compiled import Array, as_index, inlined, kernel

# Without these two tolerances, ever thinner flows would spread over the whole network.
LEAST_FLOW = 1e-6  # a row that has less at every level is not followed
LEAST_SPLIT = 5e-3  # a flow up to this goes to the nearer level in one piece


class Flow(NamedTuple):
    """The flow that has come back as far as each label, and has yet to be passed on."""

    amounts: Array  # [row, level]; only set in the rows that are reached, which are few
    is_reached: Array  # [row]
    after: Array  # [level]: scratch, for the labels after the vertex at hand


def empty_flow(rows: int) -> Flow:
    return Flow(simd.empty_rows(rows), np.zeros(rows, bool), np.empty(LEVELS))


@kernel
def count_visits(labelling: Labelling, last_row: int, flow: Flow, visits: Visits) -> None:
    """Follow a unit of `flow` back from level 0 of the `last_row`, and add it to the `visits`."""
    network, levels, labels, before = labelling
    _add(flow, last_row, as_index(0), 1.0)
    for end in range(len(network.grid.earliest) - 1, 0, -1):
        for vertex in ending_at(network, end):
            row = row_of(network, vertex, end)
            amounts = flow.amounts[row]
            if not flow.is_reached[row] or simd.all_above(LEAST_FLOW, amounts):
                if has_arcs(network):
                    continue
                break  # the point's other vertices have the same row

            # Compute the vertex's labels again, to see which of the row's labels came from it.
            in_row = labels[row]
            timed = timed_vertex(network, levels, vertex, end)
            simd.store(before, labels_before(network, labels, vertex, timed.start))
            if simd.all_above(labels_at_theta_zero(levels, timed, before), in_row):
                continue
            simd.store(flow.after, labels_after(levels, timed, before))
            if simd.all_above(flow.after, in_row):
                continue

            peak = as_index(peak_level(levels, timed, before))
            for level in range(LEVELS - 1, -1, -1):
                amount = amounts[level]
                label = in_row[level]
                level_below = level - 1
                if level > 0 and label == in_row[level_below]:
                    # The running maximum took this label from the level below.
                    amounts[level] = 0.0
                    amounts[level_below] += amount
                elif amount > 0 and flow.after[level] == label:
                    amounts[level] = 0.0
                    visit(network, vertex, end, amount, visits)
                    below, share_above = _price_before(levels, timed.job, level, peak)
                    if amount <= LEAST_SPLIT:
                        share_above = np.rint(share_above)
                    for source, share in ((below, 1 - share_above), (below + 1, share_above)):
                        if share > 0:
                            origin = _row_before(network, labels, vertex, timed.start, source)
                            _add(flow, origin, source, share * amount)


@inlined
def _add(flow: Flow, row: int, level: int, amount: float) -> None:
    if not flow.is_reached[row]:
        flow.is_reached[row] = True
        flow.amounts[row] = 0.0
    flow.amounts[row, level] += amount


@inlined
def _price_before(levels: TimeLevels, job: int, level: int, peak: int) -> tuple[int, float]:
    """The price λ + θ that `labels_after` chose at a level, given the level of the `peak`.

    Returns the level at or below that price, and the share of the way to the next.
    """
    if levels.values[level] < levels.values[peak] - levels.weight[job]:
        return levels.level_below[job, level], levels.share_above[job, level]
    return max(level, peak), 0.0


@inlined
def _row_before(network: Network, labels: Array, vertex: int, start: int, level: int) -> int:
    """The row from which `labels_before` took a vertex's label at one level."""
    origin = as_index(start)
    if has_arcs(network):
        least = math.inf
        for arc in arcs_into(network, vertex):
            row = network.arcs[arc] + 1
            label = labels[row, level]
            if label <= least:
                least = label
                origin = row
    return origin
