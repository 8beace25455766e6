"""The numbers that steer the rounds of the search over sets."""

from dataclasses import dataclass

from agesched.solvers.exact.settings import Settings
from agesched.solvers.search.settings import (
    Several,
    Share,
)


@dataclass(frozen=True)
class SetSearchSettings(Settings):
    """How the effort grows from round to round. None of them changes the optimum that is proven.

    Of `Settings`, the search over sets reads ``memory_limit``, ``local_search``, ``forward_width``,
    ``vertices`` and ``tuning_rounds``.

    Attributes
    ----------
    width_growth
        What each round multiplies the width by. All earlier searches together then cost a
        fraction of the last one.
    sets_per_width
        With fewer sets of jobs than this for each unit of width, a search that fails costs about
        as much as a proof. The next round then takes all the width that fits.
    provable_jobs
        With many more jobs, even the widest search is no proof. So without a time limit, the
        greatest width falls with the fourth power of the jobs from here on.
    network_memory
        The share of the memory that the bound's network may take. The search gets the rest.
    effort_growth
        What each round multiplies the arcs and the local search's iterations by. They grow more
        slowly than the width, because they gain less and less.
    first_iterations, most_iterations
        Of the local search in one round. It is there to give the search a good cutoff.
    first_network_effort
        The arcs of the first network, times the jobs: a tuning takes about n shortest paths.
    least_refinement
        A new network is built only if it has so many times the buckets of the last one.
    most_levels
        The most levels of a network. Each costs a few calls from Python.
    most_height
        The greatest sum of all jobs' heights. A table has an entry for each sum up to it.
    first_reach, later_reach
        The first step of a tuning would close so many times the gap, if the bound were linear.
        A later tuning starts from good multipliers, and should stay near them.
    first_tuning_rounds, later_tuning_rounds
        The rounds that a tuning makes before it may count as stalled.
    """

    width_growth: Several = 8
    sets_per_width: float = 400
    provable_jobs: int = 30
    network_memory: Share = 0.25
    effort_growth: int = 4
    first_iterations: int = 8
    most_iterations: int = 5000
    first_network_effort: float = 2e6
    least_refinement: float = 1.5
    most_levels: int = 30_000
    most_height: int = 900_000
    first_reach: float = 2
    later_reach: float = 0.5
    first_tuning_rounds: int = 8
    later_tuning_rounds: int = 3
