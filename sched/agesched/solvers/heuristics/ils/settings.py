"""The options of ``ils``."""

from dataclasses import dataclass

from agesched.problem import checks
from agesched.solvers.heuristics.ils.reheating.settings import ReheatingSettings
from agesched.solvers.search.settings import Factor, Positive, Several, Share


@dataclass(frozen=True)
class LocalSearchSettings(ReheatingSettings):
    """The settings of ``ils``. Each field is a keyword of `agesched.solve`.

    On a variant, the first two act, and those of `ReheatingSettings`.

    Attributes
    ----------
    iterations
        Stop after this many kicks. Then the same seed gives the same schedule on every run.
    moves_per_iteration
        A variant is searched by annealing, where an iteration stands for so many moves a job.
    temperature
        A worse schedule is kept if it loses about this share of a job's mean cost, or less. So the
        search drifts among local optima of nearly equal cost, and stays near the best.
    trade_share
        The share of kicks that trade a tardy job for one that is on time. The others stir one
        stretch of the schedule, which seldom changes which jobs are tardy.
    rivals
        The job that turns tardy in a trade is drawn among about so many, which lose least by it.
    kick_moves, kick_reach
        A stir makes up to so many random moves, within up to so many positions. The descent would
        undo a smaller one, and would lose most of a good schedule after a greater one.
    long_kick_share
        The share of stirs that reach four times as far, for jobs that stand far from their place.
    wake_radius
        After a move, the jobs within so many positions of either end look for a move of their own.
        Others hardly feel it.
    woken_tardy_jobs
        After a trade, so many random tardy jobs look for one too, as there may now be time for one.
    swap_reach
        How far apart two swapped jobs may be. Pricing a swap takes a step for each job between.
    confirmations
        How many of a job's most promising moves are priced exactly. The first mostly holds.
    least_gain
        A move must gain this share of the best cost, so that rounding errors cannot make a cycle.
    lateness_price
        The weight of B's jobs, in multiples of all of A's weight, so that B comes first.
    gentle_share
        The share of the effort for gentle descents, in which B may at first be late at a low price.
    least_low_price, greatest_low_price
        The range of that price, in multiples of the greatest weight. No one price suits all cases.
    price_rise
        The factor by which it rises, as long as B is late.
    woken_per_rise
        How many jobs before B's last late one then look for a move. All of them would take long.
    rankings
        How often the first schedule ranks the jobs that might be tardy. Once for each position
        would take quadratic time.
    fluid_from
        The fluid relaxation guides the first schedule from so many jobs on. With fewer, the descent
        mends a rough start as quickly.
    first_knots
        How many even knots the relaxation starts with. A few give a guide soon.
    halved_cells
        The share of its cells that a refinement halves. In small steps, knots go where they help.
    most_knots, jobs_per_knot, job_knot_pairs
        Three limits on the knots. A step of the ascent takes time for each pair of knots; knots
        cannot keep single jobs apart; and a bound takes time for each pair of a job and a knot.
    tuning_rounds
        The least number of rounds of the ascent on a mesh, whose first rounds may gain little.
    """

    iterations: int | None = None
    moves_per_iteration: int = 20
    temperature: float = 0.05

    trade_share: Share = 0.4
    rivals: int = 8
    kick_moves: int = 4
    kick_reach: int = 30
    long_kick_share: Share = 0.2

    wake_radius: int = 2
    woken_tardy_jobs: int = 10
    swap_reach: int = 60
    confirmations: int = 3
    least_gain: float = 1e-8

    lateness_price: Factor = 1e4
    gentle_share: Share = 0.4
    least_low_price: Positive = 0.5
    greatest_low_price: float = 5.0
    price_rise: float = 3.0
    woken_per_rise: int = 30

    rankings: int = 400
    fluid_from: int = 30
    first_knots: Several = 30
    halved_cells: float = 0.3
    most_knots: int = 520
    jobs_per_knot: int = 2
    job_knot_pairs: int = 1_200_000
    tuning_rounds: Several = 5

    def __post_init__(self) -> None:
        super().__post_init__()
        # Beyond these limits a loop does not end, or a mesh has no cell.
        checks.number("least_gain", self.least_gain, 1e-12, 1)
        checks.number("greatest_low_price", self.greatest_low_price, self.least_low_price)
        checks.number("price_rise", self.price_rise, 1.01)
        checks.number("halved_cells", self.halved_cells, 0.01, 1)
        checks.whole("most_knots", self.most_knots, 6)


DEFAULTS = LocalSearchSettings()
