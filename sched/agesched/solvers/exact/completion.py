"""Completion bounds: what the relaxation tells each search of the jobs that it has yet to place.

Those jobs, in any order, are a path through the network that earns each of their multipliers once.
So they cost at least the shortest such path plus the sum of their multipliers. The backward search
needs the paths from the first point, and the forward search those to the last.
"""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.exact.relaxation.grid import Grid
from agesched.solvers.exact.relaxation.lagrangian import Relaxation
from agesched.solvers.exact.relaxation.lines import Lines
from agesched.solvers.exact.relaxation.paths import TimedPaths
from agesched.solvers.exact.relaxation.time_multipliers import LEVELS
from agesched.solvers.exact.relaxation.windows import windows_of
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.backward.prefixes import PrefixBound
from agesched.solvers.search.backward.rules import precedences
from agesched.solvers.search.pareto.job_sets import as_sets

TRIVIAL_LABEL = -1e100  # it holds for any path, and unlike −∞ it can be interpolated

# The lines have from 2 to 16 slopes for each level. More give a better bound, but take longer.
FEWEST_SLOPES = 2
MOST_SLOPES = 16
MOST_LINES = 12_000_000  # of 8 bytes each


def prefix_bound(relaxation: Relaxation, multipliers: Array) -> PrefixBound:
    """For the backward search: the labels of a `relaxation` at some `multipliers`."""
    network = relaxation.network
    grid = network.grid
    starts = network.starts()
    of_jobs, of_cuts = relaxation.split(multipliers)
    # With arcs there is a row of labels for each vertex, and without them for each point.
    labels = relaxation.paths(multipliers).labels_before() + relaxation.base_offset(multipliers)
    levels = relaxation.levels.values if relaxation.levels else np.zeros(1)

    if suffix := relaxation.suffix:
        # Its paths pay for time at the suffix's slope, and so say nothing at the level 0.
        levels = np.array([0, suffix.slope])
        labels = np.insert(labels, 0, TRIVIAL_LABEL, axis=1)
        # Its own jobs have no cost on those paths, so only the labels in front of it are used.
        label_points = starts if network.has_arcs else np.arange(network.points)
        labels[label_points >= network.points - grid.steps[suffix.order].sum()] = TRIVIAL_LABEL

    # One more row, of infinite labels, serves all the vertices that are gone.
    shape = network.points, relaxation.n
    rows = len(labels)
    row = np.full(shape, rows, np.uint32)
    own_rows = np.arange(rows) if network.has_arcs else starts
    row[network.ends(), network.job] = own_rows
    labels = np.pad(labels, ((0, 1), (0, 0)), constant_values=math.inf)

    bound = PrefixBound(grid.steps, grid.earliest, grid.latest, of_jobs, levels, row, labels)
    if relaxation.cuts:
        return bound._replace(cut_earnings=(relaxation.cuts.coefficients @ of_cuts).reshape(shape))
    return bound


class JobSets(NamedTuple):
    """Which jobs may come next in a prefix. Each set is a row of words, with a bit for each job."""

    alone: Array  # [job]: that job
    lower: Array  # [job]: the jobs with lower numbers
    predecessors: Array  # [job]: the jobs that must come before it
    startable: Array  # [point]: the jobs that can start there
    overdue: Array  # [point]: the jobs that cannot start there or later


class SuffixBound(NamedTuple):
    """For the forward search: the least that the jobs behind a prefix cost, by its delay."""

    grid: Grid
    multipliers: Array  # [job]
    rounding: float  # every bound is lowered by this
    lines: Lines
    row: Array  # [point, job]: of the lines for the jobs behind it, if it starts there; else 0
    sets: JobSets
    longest: float  # of the normal times


def suffix_bound(
    relaxation: Relaxation, multipliers: Array, cutoff: float, effort: float, memory: float
) -> SuffixBound:
    """The completion bound of the forward search.

    Parameters
    ----------
    relaxation
        It must have multipliers on time.
    multipliers
        Of the jobs.
    cutoff
        The bound need only serve the schedules that cost less.
    effort, memory
        About the most that it may take. With more, its lines get more slopes.

    Returns
    -------
    SuffixBound
        It also says which jobs can follow a prefix.
    """
    network = relaxation.network
    wanted = max(FEWEST_SLOPES, effort / effort_per_slope(relaxation))
    fitting = min(MOST_LINES, memory / 8) / LEVELS / (1 + network.vertex_count)
    slopes = max(1, int(min(wanted, fitting, MOST_SLOPES)))

    paths = relaxation.paths(multipliers)
    assert isinstance(paths, TimedPaths)
    kept = paths.marks(cutoff - relaxation.offset(multipliers), slopes)
    # Row 0 is the start of all paths. With arcs each vertex has a row, and without them each point.
    own_rows = np.arange(network.vertex_count) + 1 if network.has_arcs else network.ends()
    row = np.zeros((network.points, relaxation.n), np.uint32)
    row[network.starts(), network.job] = np.where(kept.vertices, own_rows, 0)
    return SuffixBound(
        grid=network.grid,
        multipliers=multipliers,
        rounding=relaxation.rounding_error(multipliers),
        lines=paths.lines,
        row=row,
        sets=_job_sets(relaxation, startable=row > 0),
        longest=relaxation.jobs.processing.max(),
    )


def effort_per_slope(relaxation: Relaxation) -> float:
    """What `suffix_bound` takes on a `relaxation`, for each slope between two levels."""
    network = relaxation.network
    return 50 * network.vertex_count + 5 * len(network.arcs) + 1


def _job_sets(relaxation: Relaxation, startable: Array) -> JobSets:
    network = relaxation.network
    last_ends = windows_of(network).closes  # the points by which the jobs have ended
    last_starts = last_ends - network.grid.steps
    latest_by_point = np.maximum.accumulate(network.grid.latest)
    latest_ends = latest_by_point[last_ends] + relaxation.facts.clock_error
    points = np.arange(network.points)[:, np.newaxis]
    return JobSets(
        alone=as_sets(np.eye(relaxation.n, dtype=bool)),
        lower=as_sets(np.tri(relaxation.n, k=-1, dtype=bool)),
        predecessors=as_sets(precedences(relaxation.jobs, latest_ends)),
        startable=as_sets(startable),
        overdue=as_sets(points > last_starts),
    )
