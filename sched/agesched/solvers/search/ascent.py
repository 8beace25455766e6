"""Raising a Lagrangian bound with Shor's r-algorithm.

Plain subgradient steps zigzag along ridges of the bound, and stall well short of the top. The
r-algorithm stretches space across each ridge that it meets. For m multipliers that costs O(m²) a
step, which is little beside one evaluation of the bound.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from agesched.solvers.runtime.compiled import Array, helper, inlined, kernel

DILATION = 6.0
LONGER = 1.2  # what the step becomes after too short a step. Only the stretching shortens it.
STALL = 0.03  # of the gap that is left

Bound = Callable[[Array], tuple[float, Array]]  # multipliers to value and subgradient


class Ascent:
    """The best `multipliers` found so far, and their `bound`, on the way up to `target`.

    `scale` says how far each multiplier is likely to move, relative to the others. The first step
    would close `reach` times the gap, if the bound were linear.
    """

    def __init__(
        self, evaluate: Bound, multipliers: Array, scale: Array, target: float, reach: float = 2
    ) -> None:
        self._evaluate, self.target = evaluate, target
        self.multipliers = self._point = multipliers
        self.bound, self._gradient = evaluate(multipliers)
        self._space = np.diag(scale)
        self._direction, self._room = np.empty(len(multipliers)), np.empty((2, len(multipliers)))
        self._step = reach * max(0.0, target - self.bound) / (self._turn(self._gradient) or np.inf)

    def rounds(self, check: Callable[[], None], least: int) -> Iterator[None]:
        """Yield after every m/2 steps: `least` times, then until two rounds close little.

        It ends sooner at the target. Beyond that the bound may have no top.
        """
        bounds = [self.bound]
        while len(bounds) <= least or bounds[-1] - bounds[-3] > STALL * (self.target - self.bound):
            for _ in self.multipliers[::2]:
                check()
                self._step_on()
            bounds.append(self.bound)
            yield
            if not self.bound < self.target:
                return

    def _step_on(self) -> None:
        """Move on along the present direction, and turn if the bound has stopped rising on it."""
        self._point = self._point + self._step * self._direction
        self._strides += 1
        bound, gradient = self._evaluate(self._point)
        if bound > self.bound:
            self.bound, self.multipliers = bound, self._point
        if (gradient * self._direction).sum() > 0:  # BLAS would round by processor
            self._step *= LONGER if self._strides > 1 else 1
            return
        self._turn(gradient)

    def _turn(self, gradient: Array) -> float:
        ridge, self._gradient, self._strides = gradient - self._gradient, gradient, 0
        return _stretch(self._space, ridge, gradient, self._room, self._direction)


@helper
def _dot(one: Array, other: Array) -> float:
    """In four sums that do not wait for each other. With fastmath their order would vary."""
    a = b = c = d = 0.0
    for k in range(0, len(one) - 3, 4):
        a, b = a + one[k] * other[k], b + one[k + 1] * other[k + 1]
        c, d = c + one[k + 2] * other[k + 2], d + one[k + 3] * other[k + 3]
    for k in range(len(one) - len(one) % 4, len(one)):
        a += one[k] * other[k]
    return a + b + c + d


@inlined
def _add(total: Array, share: float, vector: Array) -> None:
    for k in range(len(total)):
        total[k] += share * vector[k]


@kernel
def _stretch(space: Array, ridge: Array, gradient: Array, room: Array, direction: Array) -> float:
    """Stretch the `space` across a `ridge`, and write the `direction` of the `gradient` in it.

    Returns the gradient's length there. numpy would take far longer, or several cores.
    """
    room[:] = 0.0
    across, seen = room[0], room[1]
    for i in range(len(space)):
        _add(across, ridge[i], space[i])
        _add(seen, gradient[i], space[i])
    size = _dot(across, across)
    share = (1 / DILATION - 1) / size if size > 1e-200 else 0.0
    _add(seen, share * _dot(across, seen), across)
    length = math.sqrt(_dot(seen, seen))
    for i in range(len(space)):
        _add(space[i], share * _dot(space[i], across), across)
        direction[i] = _dot(space[i], seen) / (length or 1.0)
    return length
