"""A node of the branch and bound, and how far each kind of work on it has come.

*Effort* is counted and never timed, so a run that ends in a proof takes the same steps however busy
the machine is. Its unit is one visit to a vertex of the plainest network.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from agesched.solvers.exact.relaxation.lagrangian import Relaxation
from agesched.solvers.exact.relaxation.suffix import Suffix
from agesched.solvers.runtime.compiled import Array


class Strengthening(Enum):
    """The ways to a stronger relaxation, by their names in the statistics."""

    ARCS = "arcs"
    TIME_MULTIPLIERS = "time multipliers"
    CUTS = "cuts"


@dataclass
class Tightening:
    """How far a node's relaxation has been shrunk and strengthened.

    Attributes
    ----------
    strengthenings
        Those that it has yet to be offered, in order.
    gap_when_fixed
        The gap at the last reduced-cost fixing; None if the costs have changed since.
    size_when_propagated
        The network's size after the last propagation; None before the first.
    """

    strengthenings: list[Strengthening]
    gap_when_fixed: float | None = None
    size_when_propagated: int | None = None


class RecentPath(NamedTuple):
    """A shortest path that the tuning has met."""

    places: Array  # its vertices, as `Network.places` numbers them
    cost: float  # without multipliers


@dataclass
class Tuning:
    """The search for a node's best Lagrangian multipliers.

    Attributes
    ----------
    multipliers
        The best so far: those of the jobs, then those of any cuts.
    visits
        A row for each field of `Visits`, summed over the shortest paths. Older rounds count less.
        It tells on which jobs the paths disagree.
    recent_paths
        Kept only where the relaxation has a suffix, to find cuts that they violate.
    bound
        The Lagrangian bound at the `multipliers`.
    is_warm
        Whether the `multipliers` have had a round of tuning, here or in the parent.
    rounds
        The ascent that is under way, if one is. Each item is a round.
    has_stalled
        Whether that ascent has ended.
    effort
        Spent since the last iteration of a search.
    """

    multipliers: Array
    visits: Array
    recent_paths: deque[RecentPath]
    bound: float = -math.inf
    is_warm: bool = False
    rounds: Iterator[bool] | None = None
    has_stalled: bool = False
    effort: float = 0.0


@dataclass
class BeamSearch:
    """One of a node's two searches, as its last iteration went.

    Attributes
    ----------
    is_forward
        Whether it starts at the first position, or at the last.
    width
        Of that iteration. The next is wider by the factor `Settings.widening`.
    effort
        Of that iteration. Before the first it is an estimate, or 0 for a forward search.
    lead
        How far its bound was above the Lagrangian bound.
    gain
        How much more that was than the time before.
    iterations_left
        Until a proof, if each gains as much.
    """

    is_forward: bool
    width: float
    effort: float = 0.0
    lead: float = 0.0
    gain: float = 0.0
    iterations_left: float = 0.0

    def narrowed(self, factor: int) -> "BeamSearch":
        """A fresh start for a stronger bound: narrower by a `factor`, and with no forecast."""
        share = 1 / factor if self.effort else 1  # one that has never run is narrow enough
        return BeamSearch(self.is_forward, share * self.width, share * self.effort)


@dataclass(eq=False)
class Subproblem:
    """A node of the tree: the schedules that are paths of one network.

    Attributes
    ----------
    bound
        None of them that beats the best schedule costs less.
    relaxation
        It holds the network. It never changes, but is replaced by smaller and stronger ones.
    tightening, tuning, searches
        The state of the work on that relaxation, on its multipliers, and on its schedules.
    suffixes
        If any are given, each of its schedules ends with one of them, and it is to branch on them.
    tried_jobs
        Those on whose cost a branching has been tried.
    """

    bound: float
    relaxation: Relaxation
    tightening: Tightening
    tuning: Tuning
    searches: list[BeamSearch]
    suffixes: list[Suffix] = field(default_factory=list)
    tried_jobs: list[int] = field(default_factory=list)

    def adopt(self, stronger: Relaxation) -> None:
        """Go on with a `stronger` relaxation, which needs shrinking and tuning anew."""
        self.relaxation = stronger
        self.tightening = Tightening(self.tightening.strengthenings)
        self.tuning.rounds = None
        self.tuning.has_stalled = False
