"""Completion bounds: what the relaxation tells each search of the jobs that it has yet to place."""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.exact.relaxation.lagrangian import Relaxation
from agesched.solvers.exact.relaxation.lines import Lines
from agesched.solvers.exact.relaxation.network import Network
from agesched.solvers.exact.relaxation.paths import TimedPaths
from agesched.solvers.exact.relaxation.time_multipliers import LEVELS
from agesched.solvers.exact.relaxation.windows import windows_of
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.backward.prefixes import PrefixBound
from agesched.solvers.search.backward.rules import precedences

UNKNOWN = -1e100  # a label that says nothing, and yet can be interpolated
MOST_PARTS = 16  # slopes for each level
MOST_LINES = 12_000_000


class SuffixBound(NamedTuple):
    """For the forward search. A set of jobs is a row of bits."""

    network: Network
    allowance: float  # for rounding
    row: Array  # [k, j]: of the `lines`, if job j starts at point k; 0 if it cannot
    lines: Lines
    longest: float  # of the normal times
    bits: Array  # [j]: the set of job j alone
    lower: Array  # [j]: the jobs with lower numbers
    needs: Array  # [j]: the jobs that come before it
    startable: Array  # [k]: the jobs that have a row
    overdue: Array  # [k]: the jobs that can no longer start at point k


def prefix_bound(relaxation: Relaxation, multipliers: Array) -> PrefixBound:
    """For the backward search. The last row of labels is for the vertices that are gone."""
    net, labels = relaxation.network, relaxation.paths(multipliers).before()
    labels = labels + relaxation.owed(multipliers)
    (multipliers, of_cuts), cuts = relaxation.split(multipliers), relaxation.cuts
    levels = relaxation.levels.values if relaxation.levels else np.zeros(1)
    if suffix := relaxation.suffix:  # the labels are at its slope, and its own cost is paid already
        levels, labels = np.array([0, suffix.slope]), np.insert(labels, 0, UNKNOWN, axis=1)
        starts = net.starts() if net.has_arcs else np.arange(net.points)
        labels[starts >= net.points - net.grid.steps[suffix.order].sum()] = UNKNOWN
    row = np.full((net.points, len(multipliers)), len(labels), np.uint32)
    row[net.ends(), net.job] = np.arange(len(net.job)) if net.has_arcs else net.starts()
    labels = np.vstack([labels, np.full(len(levels), math.inf)])
    bonus = (cuts.adds @ of_cuts if cuts else np.zeros(0)).reshape(-1, len(multipliers))
    return PrefixBound(*net.grid[:3], row, multipliers, levels, labels, bonus)


def suffix_bound(
    relaxation: Relaxation, multipliers: Array, cutoff: float, effort: float, memory: float
) -> SuffixBound:
    """It needs the multipliers on time. It has as many slopes as `effort` and `memory` allow."""
    jobs, paths = relaxation.jobs, relaxation.paths(multipliers)
    assert isinstance(paths, TimedPaths)
    net, limit = paths.net, cutoff - relaxation.offset(multipliers)
    rows = np.arange(len(net.job)) + 1 if net.has_arcs else net.ends()
    room = min(MOST_LINES, memory / 8) / LEVELS / (1 + len(rows))
    parts = min(max(2, effort / lines_effort(relaxation)), MOST_PARTS, room)
    row = np.zeros((net.points, len(multipliers)), np.uint32)
    row[net.starts(), net.job] = rows * paths.marks(limit, max(1, int(parts)))[0]

    closes, n = windows_of(net).closes, len(multipliers)
    latest_ends = np.maximum.accumulate(net.grid.latest)[closes] + relaxation.facts.clock_error
    overdue = np.arange(net.points)[:, np.newaxis] > closes - net.grid.steps
    alone, lower = np.eye(n, dtype=bool), np.tri(n, k=-1, dtype=bool)
    sets = alone, lower, precedences(jobs, latest_ends), row > 0, overdue
    given = net, relaxation.rounding(multipliers), row, paths.lines, jobs.processing.max()
    return SuffixBound(*given, *map(_as_bits, sets))


def lines_effort(relaxation: Relaxation) -> float:
    """What `suffix_bound` takes for each slope between two levels."""
    return 50 * len(relaxation.network.job) + 5 * len(relaxation.network.arcs) + 1


def _as_bits(matrix: Array) -> Array:
    """Each row of truth values as 64-bit words."""
    padded = np.pad(matrix, ((0, 0), (0, -matrix.shape[1] % 64)))
    return np.packbits(np.ascontiguousarray(padded), axis=1, bitorder="little").view("<u8")
