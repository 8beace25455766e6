"""What a path can cost from each row of labels on, as a function of its delay e there.

One such path costs at least a line in e: with the θ of `time_multipliers`, its slope is the sum of
its jobs' θ. So all of them together cost at least

    the least of heights[row, k] + slopes[k]·e    over all k.

A line whose slope lies between two of the `slopes` is replaced by two lines that cross it in one
point. Any point will do: we take the delay that the labels expect. Each such step blurs the slope,
so there can be far more slopes than levels. As e ≥ 0, a slope may also be lowered. That is done
where the labels are flat.
"""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.exact.relaxation import simd
from agesched.solvers.exact.relaxation import time_multipliers as timed
from agesched.solvers.exact.relaxation.network import arcs_into, ending_at
from agesched.solvers.exact.relaxation.time_multipliers import LEVELS, Labelling, Levels, Step
from agesched.solvers.runtime.compiled import Array, as_index, inlined, kernel, unsigned

LINES_PER_CALL = 1_000_000

Span = tuple[int, int]  # the first k with a line, and the one after the last


class Lines(NamedTuple):
    """The lines of the paths that can be shorter than `limit`."""

    limit: float
    slopes: Array
    level: Array  # [k]: slopes[k] lies between this level and the next,
    share: Array  # at this share of the way
    above: Array  # [job, k]: the last slope that is at most slopes[k] + the job's weight
    heights: Array  # [row, k]; infinite where no path is of use
    span: Array  # of each row
    source: Array  # scratch: the heights after a step,
    target: Array  # and before it


def empty_lines(levels: Levels, rows: int, last_rows: slice, limit: float, parts: int) -> Lines:
    """Room for the lines, with those of the `last_rows`, where nothing is left to pay.

    The slopes divide the space between two levels into so many `parts`.
    """
    place = np.arange((LEVELS - 1) * parts + 1) / parts
    slopes = np.interp(place, np.arange(LEVELS), levels.values)
    level = np.minimum(place.astype(np.uint32), LEVELS - 2)
    above = np.searchsorted(slopes, levels.weight[:, np.newaxis] + slopes, "right") - 1
    heights, span = np.full((rows + 2, len(place)), math.inf), np.tile([len(place), 0], (rows, 1))
    heights[:rows][last_rows, 0], span[last_rows] = 0.0, (0, 1)
    return Lines(limit, slopes, level, place - level, above, heights[:rows], span, *heights[rows:])


@inlined
def lines_at(lines: Lines, row: int, delay: float) -> simd.Row:
    """The least of these is the least of a row's lines at a `delay`."""
    least, last = simd.plus(math.inf, 0.0), len(lines.slopes) - LEVELS
    for k in range(lines.span[row, 0], lines.span[row, 1], LEVELS):
        k = unsigned(min(k, last))
        least = simd.lower(simd.plus_times(lines.heights[row, k:], lines.slopes[k:], delay), least)
    return least


@kernel
def backward(labelling: Labelling, lines: Lines, kept: Array, useful: Array, end: int) -> int:
    """Write the `lines`, and mark the vertices and arcs of their paths.

    A line and the label at its slope add up to a bound on a whole path. It works back from point
    `end` for a short while, and returns the next point.
    """
    network, levels, labels, room = labelling
    before, totals, has_arcs = room[0], room[1], len(network.first_arc) > 0
    stop_at = as_index(network.first_vertex[end]) - LINES_PER_CALL // len(lines.slopes)
    while end > 0 and network.first_vertex[end] >= stop_at:
        span = 0, 0
        for vertex in ending_at(network, end):
            if has_arcs or vertex == network.first_vertex[end]:
                span = _lowered(lines, labels, timed.row_of(network, vertex, end))
            step = timed.step_of(network, levels, vertex, end)
            simd.store(before, timed.gather(network, labels, vertex, step))
            simd.store(totals, math.inf)
            first, stop = len(lines.slopes), 0
            if before[0] < math.inf:
                first, stop = _bend(lines, levels, step, span, room)
            kept[vertex] = first < stop
            if not has_arcs or step.start == 0:
                _merge(lines, as_index(step.start), first, stop)
            elif kept[vertex]:
                rest = simd.minus(totals, before)
                for arc in arcs_into(network, vertex):
                    origin = network.arcs[arc] + 1
                    useful[arc] = not simd.all_above(simd.plus(labels[origin], rest), lines.limit)
                    if useful[arc]:
                        _merge(lines, origin, first, stop)
            lines.target[first:stop] = math.inf
        end -= 1
    return end


@inlined
def _lowered(lines: Lines, labels: Array, row: int) -> Span:
    """Copy a row's lines to the source, with no slope where its labels are flat."""
    first, stop, flat, source = lines.span[row, 0], lines.span[row, 1], LEVELS - 1, lines.source
    while flat > 0 and labels[row, flat - 1] == labels[row, flat]:
        flat -= 1
    steepest = flat * (len(source) - 1) // (LEVELS - 1)
    source[steepest] = math.inf
    for k in range(first, stop):
        line = lines.heights[row, unsigned(k)]
        source[unsigned(min(k, steepest))] = line if k < steepest else min(line, source[steepest])
    return (min(first, steepest), min(stop, steepest + 1)) if first < stop else (0, 0)


@inlined
def _bend(lines: Lines, levels: Levels, step: Step, span: Span, room: Array) -> Span:
    """Take the lines back over a step, from the source to the target.

    `room` holds the labels before the step, and gets the least whole path near each level.
    """
    slopes, target, before, totals = lines.slopes, lines.target, room[0], room[1]
    best = as_index(timed.best_level(levels, step, before)) if step.spare > 0 else LEVELS
    first, stop = len(slopes), 0
    steepest = min(best * ((len(slopes) - 1) // (LEVELS - 1)), len(slopes) - 1)
    for k in range(span[0], span[1]):
        line, old = lines.source[unsigned(k)], slopes[unsigned(k)]
        if line == math.inf:
            continue
        at, slope = lines.above[step.job, unsigned(k)], old + levels.weight[step.job]
        if at >= steepest:
            at = max(k, steepest)
            slope = slopes[unsigned(at)]
        line += step.length + old * step.delay - max(0.0, slope - old) * max(0.0, step.spare)
        low = unsigned(lines.level[unsigned(at)])
        high = low + unsigned(1)
        pivot = (before[high] - before[low]) / levels.gaps[low]
        total = line + before[low] + pivot * (slope - levels.values[low])
        if total < lines.limit:
            last = at + (slope > slopes[unsigned(at)])
            first, stop = min(first, at), max(stop, last + 1)
            for near in (unsigned(at), unsigned(last)):
                target[near] = min(target[near], line + pivot * (slope - slopes[near]))
            totals[low], totals[high] = min(totals[low], total), min(totals[high], total)
    return first, stop


@inlined
def _merge(lines: Lines, row: int, first: int, stop: int) -> None:
    span, heights, new = lines.span[row], lines.heights[row, first:stop], lines.target[first:stop]
    span[0], span[1] = min(span[0], first), max(span[1], stop)
    for k in range(len(heights)):
        heights[k] = new[k] if new[k] < heights[k] else heights[k]
