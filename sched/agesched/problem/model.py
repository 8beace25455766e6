"""The formulas of the model. Each runs as plain Python and inside compiled code.

*Work* is the sum of the normal times of the jobs done so far, s in the formulas. The *clock* is
real time. Work depends only on the set of earlier jobs; the clock depends on their order too.
"""

from typing import TypeVar

import numpy as np
from numba.extending import register_jitable

Values = TypeVar("Values", float, np.ndarray)

ALPHA_RANGE = (-1.0, 2.0)


@register_jitable
def aging_factor(work: Values, alpha: float) -> Values:
    """(1 + s)^α, the formula of every named curve. They differ in what s counts."""
    return (1.0 + work) ** alpha


@register_jitable
def latest_on_time(due: Values, unit: float = 0.0) -> Values:
    """The latest completion that counts as on time: the due date, plus room for rounding.

    The `unit` of time leaves room for a clock that was found by subtraction.
    """
    return due + 1e-9 * unit + 1e-12 * abs(due)


@register_jitable
def tardiness(completion: float, due: float) -> float:
    """T = max(0, C − d)."""
    return max(0.0, completion - due)


@register_jitable
def cost_tolerance(cost: Values, unit: float = 1.0) -> Values:
    """A schedule of this cost is *optimal* if none is cheaper by more than the value returned.

    The `unit` is that of cost. Where none is known, give 0: the tolerance is then relative.
    """
    return 1e-6 * unit + 1e-9 * abs(cost)
