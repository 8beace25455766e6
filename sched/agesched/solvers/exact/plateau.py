"""A way off the plateau on which the bound with rates can stick at 0.

That bound is not concave in the prices. Near prices of 0 it has paths on which every job is on
time, and the ascent keeps coming back there. Earlier due dates leave no such paths. Their bound is
of no use, but their prices are a start from which the true bound can rise.
"""

import numpy as np

from agesched.solvers.ascent import Ascent
from agesched.solvers.exact.relaxation import Relaxation

FLAT, CLEAR = 0.01, 0.1  # of the cost: a bound that is on the plateau, and one that is well off it
MARGINS = 0.25, 0.5, 1, 2, 4  # by which all jobs are due sooner, in mean durations
HURRIED_COST = 4  # times the true one, as a target
HURRIED, BACK = (6, 1.0), (4, 0.5)  # the least rounds of an ascent, and its reach


def way_off(relaxation: Relaxation, prices: np.ndarray, cutoff: float) -> np.ndarray:
    """Better prices, if it finds any.

    If the ascent falls back to the plateau, the hurried ones at least guide the passes.
    """
    start, duration = prices, relaxation.grid.earliest[-1] / len(relaxation.grid.steps)
    for margin in MARGINS:
        hurried = relaxation.hurried(margin * duration)
        start, bound = _climb(hurried, start, HURRIED_COST * cutoff, *HURRIED)
        if bound > CLEAR * cutoff:
            visits = relaxation.visits.copy()
            tuned, bound = _climb(relaxation, start, cutoff, *BACK)
            if bound > FLAT * cutoff:
                return tuned
            relaxation.visits[:] = visits
            return start
    return prices


def _climb(
    relaxation: Relaxation, prices: np.ndarray, target: float, rounds: int, reach: float
) -> tuple[np.ndarray, float]:
    ascent = Ascent(relaxation.evaluate, prices, relaxation.scale, target, reach)
    for _ in ascent.rounds(relaxation.check, rounds):
        relaxation.age_visits()
    return ascent.prices, ascent.bound
