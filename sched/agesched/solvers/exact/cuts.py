"""Cuts: what holds for every schedule because a job runs in one piece, and fails for some paths.

Let a_j be the steps of job j that lie after a point k. In a schedule they add up to all the steps
that are left. Take any set of jobs that are expected to run before k, and let y_j be a_j for those,
and a_j less the job's length for the others. Then Σ y_j is a known number D. If g is subadditive,

    Σ g(y_j) ≥ g(D).

A mix of paths can meet the sum with a tenth of a long job, but mostly not this inequality. Our g is
that of mixed-integer rounding. Each cut has a multiplier λ ≥ 0, and a node earns λ·g(y_j) as a
*bonus*. A vector of prices holds the μ of the n jobs, and then the λ, whose signs are ignored.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from agesched.solvers.compiled import inlined, kernel, unsigned
from agesched.solvers.exact.network import Flow, Network, ending_at


class Cut(NamedTuple):
    point: int
    early: np.ndarray  # whether each job is expected before the point
    divisor: int


@inlined
def rounded(y: Any, divisor: int, remainder: int) -> Any:
    """g: it rises by the `remainder` of D at the start of each `divisor` steps, and then rests."""
    return y // divisor * remainder + np.minimum(y % divisor, remainder)


class Stages(NamedTuple):
    """Prices for the searches. A stage is a stretch of points between two cuts.

    A head that ends before a cut's point earns the same for each job wherever it runs it, and so
    does a tail that starts after it. The jobs of either thus tell what the other must earn.
    """

    of_point: np.ndarray
    prices: np.ndarray  # [stage, job]
    head_owes: np.ndarray  # [stage]: beyond the prices of its jobs
    tail_owes: np.ndarray


class Cuts:
    """Some cuts, by rising point, for jobs of so many `steps`."""

    def __init__(self, steps: np.ndarray, cuts: Sequence[Cut] = ()) -> None:
        self.steps, self.all, longest = steps, list(cuts), steps.max()
        self.points = np.array([cut.point for cut in cuts], np.int64)
        self._g, self._needs = np.empty((len(cuts), 2 * longest + 1)), np.empty(len(cuts))
        self._zero = np.empty((len(cuts), len(steps)), np.int64)  # where `_g` has a_j = 0
        for c, (point, early, divisor) in enumerate(cuts):
            total = steps @ early - point
            remainder = total % divisor
            unit = remainder * (1 - remainder / divisor)
            self._g[c] = rounded(np.arange(-longest, longest + 1), divisor, remainder) / unit
            self._needs[c] = rounded(total, divisor, remainder) / unit
            self._zero[c] = longest - steps * ~early
        self._before, self._after = (
            np.take_along_axis(self._g, self._zero + a, axis=1) for a in (0, steps)
        )
        sizes = np.abs(self._before).sum(1) + np.abs(self._after).sum(1) + np.abs(self._needs)
        self._sizes = np.append(np.ones(len(steps)), sizes)

    def __len__(self) -> int:
        return len(self.all)

    def multipliers(self, prices: np.ndarray) -> np.ndarray:
        return np.abs(prices[len(self.steps) :])

    def owed(self, prices: np.ndarray) -> float:
        """The least that a schedule earns."""
        of_cuts = self.multipliers(prices) @ self._needs if self.all else 0.0
        return prices[: len(self.steps)].sum() + of_cuts

    def magnitude(self, prices: np.ndarray) -> float:
        """More than the sum of what is earned and owed, without regard to sign."""
        return np.abs(prices) @ self._sizes

    def shortfalls(self, flow: Flow) -> np.ndarray:
        """By how much a flow violates each cut."""
        shortfalls = self._needs.copy()
        _subtract_earned(flow, self.steps, self.points, self._g, self._zero, shortfalls)
        return shortfalls

    def gradient(self, missing: np.ndarray, flow: Flow, prices: np.ndarray) -> np.ndarray:
        """Of the bound, if the shortest path is a `flow` that has so much of each job `missing`."""
        if not self.all:
            return missing
        return np.append(missing, np.copysign(1, prices[len(missing) :]) * self.shortfalls(flow))

    def bonus(self, network: Network, prices: np.ndarray) -> np.ndarray:
        """Of each node."""
        bonus, multipliers = np.empty(len(network.job)), self.multipliers(prices)
        _write_bonus(
            network, self.points, self._g, self._zero, multipliers, self._staged(prices), bonus
        )
        return bonus

    def stages(self, prices: np.ndarray) -> Stages:
        n, multipliers = len(self.steps), self.multipliers(prices)
        behind = multipliers * (self._needs - self._after.sum(1))
        ahead = multipliers * (self._needs - self._before.sum(1))
        return Stages(
            self.points.searchsorted(np.arange(self.steps.sum() + 1)),
            prices[:n] + self._staged(prices),
            np.append(0, behind).cumsum(),
            np.append(ahead, 0)[::-1].cumsum()[::-1].copy(),
        )

    def _staged(self, prices: np.ndarray) -> np.ndarray:
        """[stage, job]: its bonus if it runs wholly in that stage."""
        multipliers = self.multipliers(prices)
        rises = multipliers[:, np.newaxis] * (self._after - self._before)
        return np.vstack([multipliers @ self._before, rises]).cumsum(axis=0)


@kernel
def _subtract_earned(
    flow: Flow,
    steps: np.ndarray,
    points: np.ndarray,
    g: np.ndarray,
    zero: np.ndarray,
    needs: np.ndarray,
) -> None:
    for k in range(len(flow.jobs)):
        job = unsigned(flow.jobs[k])
        for c in range(len(points)):
            after = max(0, min(steps[job], flow.ends[k] - points[c]))
            needs[c] -= flow.amounts[k] * g[c, unsigned(zero[c, job] + after)]


@kernel
def _write_bonus(
    network: Network,
    points: np.ndarray,
    g: np.ndarray,
    zero: np.ndarray,
    multipliers: np.ndarray,
    staged: np.ndarray,
    bonus: np.ndarray,
) -> None:
    """First as if a node ran in the stage of its end, then corrected for each cut that it spans."""
    stage = 0
    for end in range(1, len(network.first_node) - 1):
        while stage < len(points) and points[stage] < end:
            stage += 1
        for node in ending_at(network, end):
            bonus[unsigned(node)] = staged[unsigned(stage), network.job[unsigned(node)]]
        if stage == 0 or end - points[stage - 1] >= g.shape[1] // 2:
            continue
        for node in ending_at(network, end):
            job, behind = network.job[unsigned(node)], stage - 1
            while behind >= 0 and end - points[unsigned(behind)] < network.steps[job]:
                c, behind = unsigned(behind), behind - 1
                whole, part = zero[c, job] + network.steps[job], zero[c, job] + end - points[c]
                lost = g[c, unsigned(whole)] - g[c, unsigned(part)]
                bonus[unsigned(node)] -= multipliers[c] * lost
