"""Holding a user's step to its promise of monotonicity, at the very turns that a search takes.

A search cannot notice a false promise by itself, as it never extends the labels that it has dropped
as dominated. So some of its turns are taken again, from earlier clocks.
"""

import math

import numpy as np

from agesched.problem.promises import check_monotone, retaken
from agesched.problem.stepping import Turn
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.pareto.labels import COST
from agesched.solvers.search.pricing import Continuations, VariantPricer

RETAKEN_SHARE = 1 / 400  # of the steps that one call may take. A small batch is retaken whole.


def spot_check(pricer: VariantPricer, continuations: Continuations, reached: Array) -> None:
    """Raise `BrokenPromise` if a turn, from earlier clocks, ends above the state it `reached`."""
    count = len(reached)
    stride = 1 + int(count / (RETAKEN_SHARE * pricer.steps_per_call))
    chosen = np.arange(0, count, stride)
    rows = continuations.rows[chosen]
    states = continuations.states[rows]
    earlier = np.minimum(states, states[::-1])  # each takes the earlier clocks of another
    earlier[:, COST] = states[:, COST]
    again = Continuations(
        rows=np.arange(rows.size),
        tails=continuations.tails[chosen],
        states=earlier,
        factors=continuations.factors[rows],
        work=continuations.work[rows],
        position=continuations.position[rows],
        last=continuations.last[rows],
    )
    expected = reached[chosen]
    ends_above = (pricer.advance(again).states > expected).any(axis=1)
    for index in np.flatnonzero(ends_above & (expected[:, COST] < math.inf)):
        # It may be only by rounding, which `check_monotone` allows for.
        fields = again.tails, again.factors, again.work, again.position, again.last
        turn = Turn(*(field.item(index) for field in fields))
        stepper = pricer.loops.stepper
        low = retaken(stepper, turn, earlier[index])
        high = retaken(stepper, turn, states[index])
        check_monotone(stepper, low, high)
