"""The switches of the search over sets, and the numbers that steer its rounds."""

from collections.abc import Iterator
from dataclasses import dataclass

from agesched.solvers.exact.settings import Settings
from agesched.solvers.search.settings import Positive, Several, Share

BYTES_PER_ARC = 50  # while the network is built, with the arc's share of the vertices


@dataclass(frozen=True)
class SetSearchSettings(Settings):
    """How the effort grows from round to round. None of them changes the optimum that is proven.

    Of its parent's fields, it reads the switches `Settings.local_search`, `Settings.fixing`
    and `Settings.arcs`, and `Settings.memory_limit`, `Settings.forward_width`, `Settings.vertices`
    and `Settings.tuning_rounds`.

    Attributes
    ----------
    clock_network, work_network
        The switches of the two kinds of network.
    width_growth
        What each round multiplies the width by. All earlier searches together then cost a
        fraction of the last one.
    gap_to_wait, waiting_growth
        If a finer bound leaves less than this share of the gap, the width grows only by the second
        number. The next bound is then likely to gain more than a wider search.
    sets_per_width
        With fewer sets of jobs than this for each unit of width, a search that fails costs about
        as much as a proof. The search then takes all the width that fits.
    provable_jobs
        With many more jobs, even the widest search is no proof. So without a time limit, the
        greatest width falls with the fourth power of the jobs from here on.
    effort_growth
        What each round multiplies the arcs by. They grow more slowly than the width, because they
        gain less and less.
    first_iterations, iterations_growth, most_iterations
        Of the local search in one round, which is there to give the search a good cutoff. They grow
        only after a round in which it has found a better schedule.
    first_effort
        The most first iterations, times the jobs. With many jobs the bound must still get its turn.
    network_memory
        The share of the memory that the bound's network may take. The search gets the rest.
    first_network_effort
        The arcs of the first network, times the jobs: a tuning takes about n shortest paths.
    gap_for_both
        Below this share of the cost, only the kind of network with the higher bound is refined.
    rival_jobs
        Up to so many, one kind is enough. The widest search is a proof, and costs about as much.
    least_refinement
        A new network by work is built only if it has so many times the buckets of the last one.
    most_levels
        The most levels of a network by work. Each costs a few calls from Python.
    most_height
        The greatest sum of all jobs' heights. A table has an entry for each sum up to it.
    rounded_units
        Times that are rounded have at most so many units on average. The factor is then all but
        exact, and the levels are few.
    coarse_horizon
        A grid ends at so many times the best schedule's span. Few good schedules go further.
    exact_horizon
        A grid that may be exact goes further, as it must hold every schedule: none waits for longer
        than one span, nor works for longer. It is built at once if it fits.
    coarsest_grid, finest_grid
        The points for each job of any other. With fewer, most steps would stay at their point.
        With more, rounding would lose no less that matters.
    grid_share
        Of the most arcs, what a grid may have. It keeps a table of all steps beside them.
    steps_per_arc
        The steps that a grid may try for each arc that it is allowed. They then take about as long
        as a tuning.
    points_for_last
        A grid tells the last jobs apart if it can still have so many points for each job. With
        fewer, rounding would lose more than that gains.
    first_reach, later_reach
        The first step of a tuning would close so many times the gap, if the bound were linear.
        A later tuning starts from good multipliers, and should stay near them.
    first_tuning_rounds, later_tuning_rounds
        The rounds that a tuning makes before it may count as stalled.
    tuned_jobs
        With more, the multipliers stay at 0. A tuning has a matrix of n² numbers.
    gap_to_fix
        A tuning pauses for fixing when the gap has fallen to this share. Sooner, it removes little.
    first_pairs
        The arcs become vertices if that gives at most so many times n² arcs. The limit grows with
        each round. Until then a better schedule, and fixing, are the cheaper way forward.
    """

    clock_network: bool = True
    work_network: bool = True

    # The rounds
    width_growth: Several = 8
    gap_to_wait: Share = 0.85
    waiting_growth: Several = 2
    sets_per_width: float = 200
    provable_jobs: int = 30
    effort_growth: Several = 4
    first_iterations: int = 48
    first_effort: Positive = 4000
    iterations_growth: int = 2
    most_iterations: int = 5000

    # The networks
    network_memory: Share = 0.25
    first_network_effort: float = 2e6
    gap_for_both: Share = 0.2
    rival_jobs: int = 24
    least_refinement: float = 1.5
    most_levels: int = 30_000
    most_height: int = 900_000
    rounded_units: int = 20
    coarse_horizon: Positive = 1.1
    exact_horizon: Positive = 2
    coarsest_grid: float = 4
    finest_grid: Positive = 300
    grid_share: Positive = 0.5
    steps_per_arc: Positive = 1500
    points_for_last: float = 12

    # Tuning and fixing
    first_reach: float = 2
    later_reach: float = 0.5
    first_tuning_rounds: int = 8
    later_tuning_rounds: int = 3
    tuned_jobs: int = 3000
    gap_to_fix: Share = 0.5
    first_pairs: Positive = 60

    @property
    def most_arcs(self) -> float:
        """Of a network."""
        return min(self.vertices, self.network_memory * self.memory / BYTES_PER_ARC)

    def network_sizes(self, n: int, most_arcs: float) -> Iterator[float]:
        """The arcs that each network of a series may have, for `n` jobs."""
        arcs = max(1, self.first_network_effort / n)
        while arcs < most_arcs:
            yield arcs
            arcs *= self.effort_growth
        yield most_arcs
