"""The backward pass with multipliers on time: what the rest of a schedule costs, by its delay.

Read `time_multipliers` first, whose letters are used here. Fix a θ for each job of a path from
some row of labels to the last point. The length of that path is then at least a *line* in the delay
e with which it starts, and the line's slope is the sum of those θ. We keep a fixed list of slopes,
and for each slope the lowest line. So every way to finish from a row has a length of at least

    the least of heights[row, k] + slopes[k]·e    over all k.

A line and the label at its slope add up to a bound on a whole path, since e cancels. That decides
which vertices and arcs can go. The forward search knows e, and reads the lines themselves.

Two changes keep the slopes on the list. Each can only lower the bound:

- A line whose slope lies between two on the list is replaced by two lines with those slopes, which
  cross it in one point. Any point will do: we take the delay that the labels expect. Each such
  change loses a little, so the list may have far more slopes than there are levels.
- A slope may be lowered, because e ≥ 0. That loses nothing where the labels are flat.
"""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.exact.relaxation import simd
from agesched.solvers.exact.relaxation.network import Marks, arcs_into, ending_at, has_arcs
from agesched.solvers.exact.relaxation.time_multipliers import (
    LEVELS,
    Labelling,
    TimedVertex,
    TimeLevels,
    between_levels,
    labels_before,
    peak_level,
    row_of,
    timed_vertex,
)
from agesched.solvers.runtime.compiled import Array, as_index, inlined, kernel, record, unsigned

LINES_PER_CALL = 1_000_000  # between two looks at the time limit
LAST_LEVEL = LEVELS - 1

# A row has lines only for the k in range(first, stop). Most rows have few, and loops skip the rest.
SPAN = record(first="i8", stop="i8")


class Lines(NamedTuple):
    """The lines of the paths that can be part of a whole path shorter than `limit`."""

    limit: float
    parts: int  # slopes for each level: slopes[parts·i] is level i
    slopes: Array  # [k]
    level_below: Array  # [k]: slopes[k] lies between this level and the next
    with_weight: Array  # [job, k]: the last k whose slope is at most slopes[k] + the job's weight
    heights: Array  # [row, k]: infinite where there is no line
    spans: Array  # [row]: a `SPAN`


class Scratch(NamedTuple):
    """What `backward` knows of the vertex at hand."""

    after: Array  # [k]: the heights of the lines from its end on
    before: Array  # [k]: and from its start on; infinite between two vertices
    totals: Array  # [level]: the least bound on a whole path, by a line with a slope next to it


def last_lines(levels: TimeLevels, rows: int, last_rows: slice, limit: float, parts: int) -> Lines:
    """The lines that `backward` starts from: 0 in the `last_rows`, where nothing is left to pay.

    The slopes divide the gap between two levels into so many `parts`.
    """
    count = LAST_LEVEL * parts + 1
    position = np.arange(count) / parts
    slopes = np.interp(position, np.arange(LEVELS), levels.values)
    level_below, _ = between_levels(position)
    with_weight = np.searchsorted(slopes, levels.weight[:, np.newaxis] + slopes, "right") - 1
    heights = np.full((rows, count), math.inf)
    heights[last_rows, 0] = 0.0
    spans = np.empty(rows, SPAN)
    spans[:] = count, 0  # empty, and such that any span that is merged into it replaces it
    spans[last_rows] = 0, 1
    return Lines(limit, parts, slopes, level_below, with_weight, heights, spans)


def scratch_for(lines: Lines) -> Scratch:
    after, before = np.full((2, len(lines.slopes)), math.inf)
    return Scratch(after, before, totals=np.empty(LEVELS))


@inlined
def lines_at(lines: Lines, row: int, delay: float) -> simd.Row:
    """16 numbers whose least is the least of a row's lines at a `delay`."""
    span = lines.spans[row]
    last_block = len(lines.slopes) - simd.WIDTH  # a later one would reach beyond the row
    least = simd.row(math.inf)
    for block in range(span.first, span.stop, simd.WIDTH):
        k = unsigned(min(block, last_block))
        values = simd.plus_times(lines.heights[row, k:], lines.slopes[k:], delay)
        least = simd.minimum(values, least)
    return least


@kernel
def backward(labelling: Labelling, lines: Lines, scratch: Scratch, kept: Marks, end: int) -> int:
    """Write the `lines`, and mark as `kept` the vertices and arcs of their paths.

    It works back from point `end` for a short while, and returns the point to go on from.
    """
    network, levels, labels, before = labelling
    slope_count = len(lines.slopes)
    pause_at = as_index(network.first_vertex[end]) - LINES_PER_CALL // slope_count
    while end > 0 and network.first_vertex[end] >= pause_at:
        vertices = ending_at(network, end)
        span_after = 0, 0
        for vertex in vertices:
            is_new_row = has_arcs(network) or vertex == vertices.start
            if is_new_row:
                span_after = _load(lines, labels, row_of(network, vertex, end), scratch.after)
            timed = timed_vertex(network, levels, vertex, end)
            simd.store(before, labels_before(network, labels, vertex, timed.start))
            if before[0] == math.inf:
                continue  # no path leads here
            first, stop = _prepend(lines, levels, timed, before, span_after, scratch)
            if first >= stop:
                continue  # every path through it is too long
            kept.vertices[vertex] = True

            if timed.start == 0 or not has_arcs(network):
                _merge(lines, as_index(timed.start), scratch.before, first, stop)
            else:
                # The totals rest on the least labels of all arcs. Put each arc's in their place.
                rest = simd.minus(scratch.totals, before)
                for arc in arcs_into(network, vertex):
                    row = network.arcs[arc] + 1
                    if not simd.all_above(simd.plus(labels[row], rest), lines.limit):
                        kept.arcs[arc] = True
                        _merge(lines, row, scratch.before, first, stop)
            for k in range(first, stop):
                scratch.before[unsigned(k)] = math.inf
        end -= 1
    return end


@inlined
def _load(lines: Lines, labels: Array, row: int, heights: Array) -> tuple[int, int]:
    """Copy a row's lines into `heights`, and return their span.

    Slopes above the level from which the row's labels are flat are lowered to that level.
    """
    span = lines.spans[row]
    if span.first >= span.stop:
        return 0, 0
    flat_from = LAST_LEVEL
    while flat_from > 0 and labels[row, flat_from - 1] == labels[row, flat_from]:
        flat_from -= 1
    steepest = flat_from * lines.parts
    for k in range(span.first, min(span.stop, steepest)):
        index = unsigned(k)
        heights[index] = lines.heights[row, index]
    lowest = math.inf
    for k in range(max(span.first, steepest), span.stop):
        lowest = min(lowest, lines.heights[row, unsigned(k)])
    heights[steepest] = lowest
    return min(span.first, steepest), min(span.stop, steepest + 1)


@inlined
def _prepend(
    lines: Lines,
    levels: TimeLevels,
    timed: TimedVertex,
    labels: Array,
    span_after: tuple[int, int],
    scratch: Scratch,
) -> tuple[int, int]:
    """Put a vertex in front of the lines `scratch.after`, and return the span of `scratch.before`.

    A line h + s·e becomes h + (c − μ) + s·δ − θ·m + (s + θ)·e. As in the forward pass, θ takes the
    slope as near to the peak of the `labels` before the vertex as the job's weight allows. A line
    is dropped if it and those labels bound a whole path at the limit or above.
    """
    slopes = lines.slopes
    weight = levels.weight[timed.job]
    with_weight = lines.with_weight[timed.job]
    # With no slack a greater θ costs nothing, so the steepest slope is best.
    peak = as_index(peak_level(levels, timed, labels)) if timed.slack > 0 else LAST_LEVEL
    peak_k = peak * lines.parts
    simd.store(scratch.totals, math.inf)
    first = len(slopes)
    stop = 0
    first_after, stop_after = span_after
    for k in range(first_after, stop_after):
        index = unsigned(k)
        height = scratch.after[index]
        if height == math.inf:
            continue
        old_slope = slopes[index]
        new_k = with_weight[index]  # the slope on the list at or below the new one
        if new_k < peak_k:
            slope = old_slope + weight
        else:
            new_k = max(k, peak_k)
            slope = slopes[unsigned(new_k)]
        theta = slope - old_slope
        height += timed.length + old_slope * timed.added_delay - theta * timed.slack

        # The labels rise with the price by the delay of the prefix that is best at that price.
        new_index = unsigned(new_k)
        below = unsigned(lines.level_below[new_index])
        above = below + unsigned(1)
        label_below = labels[below]
        expected_delay = (labels[above] - label_below) / levels.gaps[below]
        total = height + label_below + expected_delay * (slope - levels.values[below])
        if total < lines.limit:
            next_k = new_k + 1 if slope > slopes[new_index] else new_k
            for near in (new_index, unsigned(next_k)):
                crossing = height + expected_delay * (slope - slopes[near])
                scratch.before[near] = min(scratch.before[near], crossing)
            scratch.totals[below] = min(scratch.totals[below], total)
            scratch.totals[above] = min(scratch.totals[above], total)
            first = min(first, new_k)
            stop = max(stop, next_k + 1)
    return first, stop


@inlined
def _merge(lines: Lines, row: int, heights: Array, first: int, stop: int) -> None:
    """Add lines to a row. Of two with the same slope, the lower stays."""
    span = lines.spans[row]
    span.first = min(span.first, first)
    span.stop = max(span.stop, stop)
    old = lines.heights[row]
    for k in range(first, stop):
        index = unsigned(k)
        old[index] = min(old[index], heights[index])
