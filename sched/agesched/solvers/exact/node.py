"""A node of the branch and bound, with the state of its tuning and of its two searches.

Effort is counted and never timed, so a run that ends in a proof takes the same steps however busy
the machine is. Its unit is one visit to a vertex of the plainest network.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from agesched.solvers.exact.relaxation.lagrangian import Relaxation
from agesched.solvers.exact.relaxation.suffix import Suffix
from agesched.solvers.runtime.compiled import Array

WIDENING = 3  # from one iteration of a search to the next


@dataclass
class Search:
    """A beam search, as its last iteration went."""

    is_forward: bool
    width: float
    effort: float = 0.0
    lead: float = 0.0  # what it added to the Lagrangian bound,
    gain: float = 0.0  # and how much more that was than the time before
    iterations_left: float = 0.0  # until a proof, if each gains as much

    def narrowed(self, iterations: int) -> "Search":
        """As it was so many iterations ago, with no forecast."""
        share = WIDENING**-iterations if self.effort else 1
        return Search(self.is_forward, share * self.width, share * self.effort)


@dataclass(eq=False)
class Node:
    """The schedules that are paths of one network.

    Attributes
    ----------
    bound
        None of them that beats the best schedule costs less.
    strengthenings
        Those that its relaxation has yet to be offered, in order.
    dual
        The Lagrangian bound at the `multipliers`.
    suffixes
        If any are given, each of its schedules ends with one of them.
    tried
        The jobs on whose cost a branching has gained little.
    visits
        What the recent shortest paths have run. It tells where they disagree.
    paths
        With a suffix, those paths themselves: their places, and their costs without multipliers.
    """

    relaxation: Relaxation
    multipliers: Array
    bound: float
    strengthenings: list[str]
    searches: list[Search]
    dual: float = -math.inf
    suffixes: list[Suffix] = field(default_factory=list)
    tried: list[int] = field(default_factory=list)
    visits: Array = field(default_factory=lambda: np.zeros(1))
    paths: deque[tuple[Array, float]] = field(default_factory=deque)
    is_tuned: bool = False
    rounds: Iterator[bool] | None = None  # of the tuning that is under way
    tuning_effort: float = 0.0  # since the last iteration of a search
    fixed_at: float = math.inf  # the gap at the last reduced-cost fixing,
    propagated_at: float = math.inf  # and the size after the last propagation

    def adopt(self, stronger: Relaxation) -> None:
        """Go on with a `stronger` relaxation, which needs shrinking and tuning anew."""
        self.relaxation, self.is_tuned, self.rounds = stronger, False, None
        self.fixed_at = self.propagated_at = math.inf
