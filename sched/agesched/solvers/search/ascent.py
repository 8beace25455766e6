"""Raising a Lagrangian bound with Shor's r-algorithm.

The bound is a concave function of the multipliers, with sharp ridges. Plain subgradient steps
zigzag across those, and stall well short of the top. The r-algorithm moves along one direction
until the bound stops rising. The subgradient has then changed, and the change points across the
ridge that was passed. The algorithm dilates space that way, so that later directions run more
along the ridge. For m multipliers that costs O(m²), which is little beside one evaluation.

All multipliers give a valid bound, so nothing here can make a bound wrong.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from agesched.solvers.runtime.compiled import Array, helper, inlined, kernel

DILATION = 6.0  # each turn divides the part of later moves that crosses its ridge by this
STEP_GROWTH = 1.2  # while a direction keeps rising. Steps never shrink: dilation shortens the moves
STALL = 0.03  # two rounds have stalled if they gain at most this share of the gap that is left
NO_RIDGE = 1e-200  # a squared length up to this is too small to divide by

Evaluate = Callable[[Array], tuple[float, Array]]  # from multipliers to the bound and a subgradient


class Space(NamedTuple):
    """The dilated space, and the direction of ascent in it."""

    basis: Array  # [multiplier, axis]: how far a unit along the axis moves it; Shor's matrix B
    direction: Array  # [multiplier]: how far a step of length 1 moves it
    ridge: Array  # [axis]: scratch, for the last change of the subgradient
    gradient: Array  # [axis]: scratch, for the subgradient


class Ascent:
    """The search for the multipliers with the highest bound.

    Parameters
    ----------
    evaluate
        Gives the bound and a subgradient at some multipliers.
    multipliers
        Those to start from.
    scale
        How far each multiplier is likely to move, relative to the others.
    target
        A bound that is high enough, such as the cost of the best schedule.
    reach
        The first step would close so many times the gap to the target, if the bound were linear.

    Attributes
    ----------
    multipliers : Array
        The best so far.
    bound : float
        The bound at those.
    target : float
        It may be changed between two rounds.

    Examples
    --------
    >>> import numpy as np
    >>> def evaluate(x):  # a pyramid whose top, at (3, -1), is 10 high
    ...     offset = x - [3, -1]
    ...     return 10 - np.abs(offset).sum(), -np.sign(offset)
    >>> ascent = Ascent(evaluate, np.zeros(2), scale=np.ones(2), target=12)
    >>> for _ in ascent.rounds(check=lambda: None, least=50):
    ...     pass
    >>> ascent.multipliers.round(2)
    array([ 3., -1.])
    """

    def __init__(
        self, evaluate: Evaluate, multipliers: Array, scale: Array, target: float, reach: float = 2
    ) -> None:
        self.target = target
        self.multipliers = multipliers
        self.bound, self._gradient_at_turn = evaluate(multipliers)
        self._evaluate = evaluate
        self._position = multipliers  # where the steps have led, which need not be the best
        direction, ridge, gradient = np.empty((3, len(multipliers)))
        self._space = Space(np.diag(scale), direction, ridge, gradient)
        slope = self._turn(self._gradient_at_turn)
        gap = max(0.0, target - self.bound)
        self._step_length = reach * gap / slope if slope else 0.0

    def rounds(self, check: Callable[[], None], least: int) -> Iterator[None]:
        """Make rounds of m/2 steps, until the bound stalls or reaches the target.

        Beyond the target the bound may have no top.

        Parameters
        ----------
        check
            Called before each step. It may raise, to stop the ascent.
        least
            The rounds to make before a stall counts; at least 2.

        Yields
        ------
        None
            After each round.
        """
        steps = math.ceil(len(self.multipliers) / 2)
        bounds = [self.bound]
        while len(bounds) <= least or self._is_gaining(since=bounds[-3]):
            for _ in range(steps):
                check()
                self._step()
            bounds.append(self.bound)
            yield
            if self.bound >= self.target:
                return

    def _is_gaining(self, since: float) -> bool:
        return self.bound - since > STALL * (self.target - self.bound)

    def _step(self) -> None:
        """Move on along the present direction, and turn if the bound has stopped rising on it."""
        direction = self._space.direction
        self._position = self._position + self._step_length * direction
        self._steps_since_turn += 1
        bound, gradient = self._evaluate(self._position)
        if bound > self.bound:
            self.bound = bound
            self.multipliers = self._position
        is_rising = (gradient * direction).sum() > 0  # `@` would round differently by processor
        if not is_rising:
            self._turn(gradient)
        elif self._steps_since_turn > 1:
            self._step_length *= STEP_GROWTH

    def _turn(self, gradient: Array) -> float:
        """Take a new direction, and return the slope of the bound along it."""
        ridge = gradient - self._gradient_at_turn
        self._gradient_at_turn = gradient
        self._steps_since_turn = 0
        return _dilate(self._space, ridge, gradient)


@kernel
def _dilate(space: Space, ridge: Array, gradient: Array) -> float:
    """Dilate the `space` across a `ridge`, and write the direction of the `gradient` in it.

    With r = Bᵀ·ridge, the basis B becomes B·(I + (1/DILATION − 1)·r·rᵀ/|r|²). With g = Bᵀ·gradient
    in that new basis, the direction is B·g/|g|. Returns |g|.

    numpy would take far longer over these products, or several cores.
    """
    space.ridge[:] = 0.0
    space.gradient[:] = 0.0
    rows = range(len(ridge))
    for i in rows:
        row = space.basis[i]
        _add_multiple(space.ridge, ridge[i], row)
        _add_multiple(space.gradient, gradient[i], row)
    squared_length = _dot(space.ridge, space.ridge)
    change = (1 / DILATION - 1) / squared_length if squared_length > NO_RIDGE else 0.0

    _add_multiple(space.gradient, change * _dot(space.ridge, space.gradient), space.ridge)
    slope = math.sqrt(_dot(space.gradient, space.gradient))
    for i in rows:
        row = space.basis[i]
        _add_multiple(row, change * _dot(row, space.ridge), space.ridge)
        space.direction[i] = _dot(row, space.gradient) / slope if slope else 0.0
    return slope


@inlined
def _add_multiple(total: Array, factor: float, vector: Array) -> None:
    for k in range(len(total)):
        total[k] += factor * vector[k]


@helper
def _dot(one: Array, other: Array) -> float:
    """In four sums that do not wait for each other. With fastmath their order would vary."""
    length = len(one)
    in_fours = length - length % 4
    a = b = c = d = 0.0
    for k in range(0, in_fours, 4):
        a += one[k] * other[k]
        b += one[k + 1] * other[k + 1]
        c += one[k + 2] * other[k + 2]
        d += one[k + 3] * other[k + 3]
    for k in range(in_fours, length):
        a += one[k] * other[k]
    return a + b + c + d
