"""The options of ``exact`` and ``auto``: a switch for each mechanism, and the steering numbers."""

from dataclasses import dataclass

from agesched.solvers.exact.relaxation.settings import RelaxationSettings
from agesched.solvers.search.settings import Factor, Positive, Several, Share

INTERPRETER_BYTES = 3e8


@dataclass(frozen=True)
class Settings(RelaxationSettings):
    """The keywords of `agesched.solve` for ``exact`` and ``auto``.

    None of them changes the optimum that is proven, only the time that the proof takes. Most users
    need only `memory_limit`. The switches follow it, and then the numbers, by the step that they
    steer. Those of `RelaxationSettings` are keywords too. ``docs/exact-solver.md`` describes the
    mechanisms, and what switching each off costs.

    A node's *gap* is the distance from its Lagrangian bound to the cost of the best schedule. A
    *round* of tuning is n/2 shortest paths, and an *iteration* is one pass of a beam search.

    Attributes
    ----------
    memory_limit
        In GB, for the whole process. The interpreter and its libraries count as 0.3 of it.
    local_search
        Improve the best schedule by kicks, beside the searches.
    presolve
        Take off the jobs that can end the schedule at no loss.
    early_jobs
        Under learning, first solve easier instances in which only the jobs due first count.
    fixing
        Reduced-cost fixing: remove the vertices that lie on no path below the best cost.
    propagation
        Time-window propagation: find later clocks from the vertices that are left.
    arcs, time_multipliers, cuts
        The three stronger relaxations.
    forward_search
        A beam search from the front, beside the one from the back.
    exact_layers
        Keep only the paths that begin as the last exact layer of a forward search does.
    tentative_bounds
        Give a wide iteration a tentative upper bound.
    suffix_branching, cost_branching, place_branching
        The three ways to branch.
    vertices
        The most that the network may have. Fewer make a coarser grid, and a weaker bound.
    points_per_job
        The grid has at most so many points for each job, plus n/2. That is enough to keep whole
        times up to 100 exact, and a finer grid makes every shortest path dearer.
    few_jobs
        Up to so many, propagation leaves out its dearest step: the searches are quick without it.
    gap_to_refix
        Fixing is repeated when the gap has fallen to this share. Before, it would remove little.
    size_to_repropagate
        Propagation is repeated when the network has shrunk to this share, for the same reason.
    tuning_rounds
        The most rounds that one tuning makes. It usually stalls long before.
    cold_rounds, warm_rounds
        The fewest, from rough multipliers and from tuned ones. The first rounds often gain little,
        while the ascent learns the shape of the bound, and must not pass for a stall.
    cold_reach, warm_reach
        The first step aims at so many times the gap. Tuned multipliers have less far to go.
    fading
        The weight that earlier paths keep after each round, in the choice of a branching. They were
        found at worse multipliers.
    few_arcs
        At their first offer, arcs are taken only if they are at most so many for each vertex.
        Later the network is smaller, and they cost less.
    time_gain
        At their first offer, multipliers on time must close this share of the gap at once. They
        make a shortest path several times dearer.
    cut_renewals
        The most times that a node trades its idle cuts for new ones. Each takes a new tuning.
    new_cuts
        The most that one renewal adds. Each is one more multiplier to tune.
    idle_cut
        A cut is idle if its multiplier is below this share of the gap, for it then adds little.
    cut_scale
        How far a cut's multiplier is expected to move, in multiples of a mean job's.
    recent_paths, mixed_paths
        For each job, so many shortest paths are kept, and the shortest so many of those are mixed
        to find cuts. To run each job once, a mix needs more paths than there are jobs.
    cut_points
        About the most points at which cuts are sought. Close points give much the same cut.
    cut_flips
        The most steps of the local search for a cut at one point. Few jobs are in doubt there.
    least_violation
        A cut that the mix violates by less is not worth its multiplier.
    backward_width, forward_width
        Of the first iteration of each search. A forward state is far cheaper than a backward one.
    widening
        The factor from one iteration's width to the next. With 3, all earlier iterations together
        take half as long as the last.
    patience
        How many rounds of tuning an iteration may cost, before a node is strengthened or branched.
        So none of those steps runs far ahead of the others.
    tuning_favour
        Until it stalls, tuning gets so many times the effort of an iteration. A better bound makes
        all later iterations cheaper.
    leader_favour
        The search that seems nearer to a proof gets so many times the effort of the other.
    far_proof
        A proof that seems so many iterations away, or more, earns no favour. A bound can stall for
        long and then leap, so such forecasts say nothing.
    nearly_closed, closing_favour
        Once the searches have left less than the first share of the gap, they are likely to end the
        node, and an iteration may cost the second many times more.
    narrow_width
        The greatest width at which an iteration seeks schedules, and not only a bound. Wider ones
        seldom find a better schedule, and get a tentative upper bound.
    overshoot
        That bound expects so many times the last gain. Too low a guess would cap the gain.
    scout_share, least_scouts
        States that may lead to a better schedule, but no longer to a better bound, fill a layer up
        to this share of its width, or up to so many states if that is more.
    exact_width
        The most states of an exact layer that is used. More would say little of any schedule.
    longer_prefix
        An exact layer replaces the last one if it has so many jobs more. It takes a new tuning.
    first_kicks
        For each job, the kicks of the local search before the first bound. A good schedule lets
        fixing remove more from the start.
    kick_share, many_kicks
        The local search gets the first share of the effort. That is halved after the second many
        kicks for each job, by when its schedule is mostly optimal.
    wide_gap
        Above this share of the cost, a branching may go before the strengthenings. Below it, those
        are likely to close the gap by themselves.
    large_spread, urgent_tries
        A branching by cost does so if the paths disagree on a job's cost by more than this share of
        the gap, and fewer than so many such branchings have failed.
    slight_spread
        Up to this share of the gap it is not even tried, for its children would be like the parent.
    children_gaps
        Two children are a gain if their gaps add up to less than so many times the parent's. At 2,
        each could be as hard as the parent.
    alike_gap
        A child that keeps more than this share of the gap goes on much as its parent would have.
    long_job
        A job is long if it takes more than so many times the mean. Only then does its place move
        the clock enough to branch on.
    least_deviation
        The paths must disagree on its end by this share of its length.
    most_idle_branchings
        Branchings by place stop after so many that gained little, or the nodes would multiply.
    suffix_weight
        The share of the tardy weight that a suffix needs, to be branched on. Its slope is then
        nearly the whole price of time.
    suffix_patience
        A child with a suffix is expected to take so many times `patience` rounds.
    longer_suffix
        A suffix with no more weight replaces a node's own if it has so many jobs more.

    Examples
    --------
    >>> import agesched as sched
    >>> result = sched.solve(sched.generate(20, 0.4, 0.6), "exact", arcs=False, patience=4)
    >>> result.status == "optimal"
    True
    """

    memory_limit: Positive = 2.0

    # Switches
    local_search: bool = True
    presolve: bool = True
    early_jobs: bool = True
    fixing: bool = True
    propagation: bool = True
    arcs: bool = True
    time_multipliers: bool = True
    cuts: bool = True
    forward_search: bool = True
    exact_layers: bool = True
    tentative_bounds: bool = True
    suffix_branching: bool = True
    cost_branching: bool = True
    place_branching: bool = True

    # The network, and shrinking it
    vertices: int = 8_000_000
    points_per_job: int = 100
    few_jobs: int = 40
    gap_to_refix: Share = 0.95
    size_to_repropagate: Share = 0.9

    # Tuning
    tuning_rounds: int = 1000
    cold_rounds: Several = 9
    warm_rounds: Several = 4
    cold_reach: float = 2.0
    warm_reach: float = 0.5
    fading: Share = 0.3

    # Strengthening
    few_arcs: float = 10
    time_gain: Share = 0.04
    cut_renewals: int = 12
    new_cuts: int = 12
    idle_cut: Share = 0.002
    cut_scale: float = 2
    recent_paths: int = 4
    mixed_paths: Factor = 2.25
    cut_points: int = 500
    cut_flips: int = 6
    least_violation: float = 0.02

    # Searching
    backward_width: int = 2
    forward_width: int = 300
    widening: Several = 3
    patience: float = 12
    tuning_favour: Factor = 1.5
    leader_favour: Factor = 12
    far_proof: float = 40
    nearly_closed: Share = 0.2
    closing_favour: Factor = 10
    narrow_width: int = 3000
    overshoot: Factor = 1.3
    scout_share: Share = 1 / 3
    least_scouts: int = 50
    exact_width: int = 3000
    longer_prefix: int = 3

    # The local search
    first_kicks: float = 0.25
    kick_share: Share = 0.2
    many_kicks: int = 15

    # Branching
    wide_gap: Share = 0.01
    large_spread: float = 0.3
    urgent_tries: int = 2
    slight_spread: float = 0.05
    children_gaps: float = 1.6
    alike_gap: Share = 0.9
    long_job: float = 4
    least_deviation: Share = 0.1
    most_idle_branchings: int = 30
    suffix_weight: float = 0.8
    suffix_patience: float = 2.5
    longer_suffix: int = 20

    @property
    def memory(self) -> float:
        """The bytes that the limit leaves for the search. Even a tiny one leaves it a quarter."""
        limit = 1e9 * self.memory_limit
        return max(limit - INTERPRETER_BYTES, limit / 4)
