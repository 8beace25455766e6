"""Raising a Lagrangian bound with Shor's r-algorithm.

Plain subgradient steps zigzag along ridges of the bound, and stall well short of the top. The
r-algorithm stretches space across each ridge that it meets. For m prices that costs O(m²) a step,
which is little beside one evaluation of the bound.
"""

from collections.abc import Callable, Iterator

import numpy as np

DILATION = 6.0
LONGER = 1.2  # what the step becomes after too short a step. Only the stretching shortens it.
STALL = 0.03  # of the gap that is left
LEAST_SPREAD = 0.01  # of the mean, in any direction

Bound = Callable[[np.ndarray], tuple[float, np.ndarray]]  # prices to value and subgradient


class Ascent:
    """The best `prices` found so far, and their `bound`, on the way up to `target`.

    `scale` says how far each price is likely to move, relative to the others. It can also be a
    matrix from `space_across`. The first step would close `reach` times the gap, if the bound were
    linear.
    """

    def __init__(
        self,
        evaluate: Bound,
        prices: np.ndarray,
        scale: np.ndarray,
        target: float,
        reach: float = 2.0,
    ) -> None:
        self._evaluate, self.target = evaluate, target
        self.prices = self._point = prices
        self.bound, self._gradient = evaluate(prices)
        self._space = np.diag(scale) if scale.ndim == 1 else scale.copy()
        self._step = reach * max(0.0, target - self.bound) / (self._turn() or np.inf)

    def rounds(self, check: Callable[[], None], least: int) -> Iterator[None]:
        """Yield after every m/2 steps: `least` times, then until two rounds close little.

        It ends sooner at the target. Beyond that the bound may have no top.
        """
        bounds = [self.bound]
        while len(bounds) <= least or self.bound - bounds[-3] > STALL * abs(
            self.target - self.bound
        ):
            for _ in self.prices[::2]:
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
            self.bound, self.prices = bound, self._point
        if gradient @ self._direction > 0:
            self._step *= LONGER if self._strides > 1 else 1
            return
        ridge = _times(self._space.T, gradient - self._gradient)
        if (size := ridge @ ridge) > 1e-200:
            self._space -= np.outer((1 - 1 / DILATION) / size * _times(self._space, ridge), ridge)
        self._gradient = gradient
        self._turn()

    def _turn(self) -> float:
        """Face the gradient as the stretched space sees it, and return its length there."""
        seen = _times(self._space.T, self._gradient)
        length = float(np.sqrt(seen @ seen))
        self._direction = _times(self._space, seen) / (length or 1.0)
        self._strides = 0
        return length


def space_across(gradients: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """A space that is already stretched across the ridges between the rows of `gradients`."""
    ridges = (gradients - gradients.mean(axis=0)) * scale
    spread = np.einsum("ki,kj", ridges, ridges)
    spread += np.eye(len(scale)) * (LEAST_SPREAD * spread.diagonal().mean() or 1.0)
    return scale[:, np.newaxis] * np.linalg.inv(np.linalg.cholesky(spread)).T


def _times(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """``@`` is quicker, but would spread a large product over several cores."""
    return matrix @ vector if len(vector) < 90 else np.einsum("ij,j", matrix, vector)
