"""The numbers that steer the local search for variants."""

from dataclasses import dataclass

from agesched.solvers.search.settings import (
    CheckedSettings,
    Positive,
)


@dataclass(frozen=True)
class ReheatingSettings(CheckedSettings):
    """A *cooling* is one run of annealing. A *loss* is what a move adds to the cost.

    Attributes
    ----------
    first_moves, growth, most_moves
        The moves for each job in the first cooling, what each later one multiplies them by, and
        their limit. Short coolings give a good schedule soon, and long ones a better one.
    sample
        How many moves from the best schedule are priced, to see what a loss tends to be.
    hot
        The first temperature, as a share of a large loss: the ninth decile of the sample. Most
        moves are then accepted, so the search leaves its local optimum.
    cold
        The last temperature, as a share of the median loss. Next to no loss is then accepted.
    cold_per_job
        The most that the last temperature may be, as a share of the mean cost of a job. Near a
        cost of 0, the median loss is far greater than any gain that is left.
    disorder_price
        Of one unit of disorder, as a share of the temperature. Without it, jobs that are on time
        drift into any order, and use up the slack that a gain needs.
    far_apart
        The most disorder that two neighbours count for, so that a tardy job can go far back.
    least_batches
        Into which a cooling is cut. The temperature falls after each.
    positions_per_batch
        The most moves of a batch or of the sample, times the jobs. That cuts a long cooling more
        finely, and keeps the sample small where the jobs are many.
    plain_move
        What a move of the method ``sa`` costs, in moves of this search. That method takes over
        where compiled code cannot read the curve.
    """

    first_moves: int = 160
    growth: int = 8
    most_moves: int = 40_000
    sample: int = 100
    hot: Positive = 0.5
    cold: Positive = 1e-3
    cold_per_job: Positive = 3e-3
    disorder_price: float = 0.3
    far_apart: int = 10
    least_batches: int = 30
    positions_per_batch: int = 1_000_000
    plain_move: Positive = 100
