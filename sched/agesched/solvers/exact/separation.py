"""Finding cuts that the shortest paths violate. Any cut is valid, so all of this may be rough."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy  # its optimisers take a while to load, and do so on first use

from agesched.solvers.compiled import inlined, kernel
from agesched.solvers.exact.cuts import Cut, Cuts, rounded
from agesched.solvers.exact.network import Flow

DIVISORS = np.array([0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 1, 1.3, 2])  # times the longest job
TRIED, MOST_NEW = 300, 12  # points, and cuts
LEAST_VIOLATION, MOST_FLIPS = 0.02, 6
SURE = 1e-3  # a job with less than this share on one side of a point is on the other
IDLE = 0.002  # a multiplier, as a share of the gap
WHOLE = 10  # how much it matters that the shares of a mixture add up to 1


class Path(NamedTuple):
    """A shortest path of the ascent."""

    flow: Flow
    cost: float  # without prices
    missing: np.ndarray  # 1 less how often it runs each job


class Crossing(NamedTuple):
    """How a flow lies around a point."""

    point: int
    sides: np.ndarray  # how much of each job runs before it, across it, and after it
    across: np.ndarray  # the nodes that do so
    torn: np.ndarray  # the jobs that are not sure of their side


def renewed(
    cuts: Cuts, prices: np.ndarray, paths: Sequence[Path], gap: float, check: Callable[[], None]
) -> tuple[Cuts, np.ndarray] | None:
    """Trade idle cuts for some that the `paths` violate, if there are any. With the new prices."""
    try:
        flow = _mixture(paths, cuts, prices, gap)
    except RuntimeError:  # the least squares did not converge
        return None
    if not (new := [(cut, 0.0) for cut in violated(flow, cuts.steps, check)]):
        return None
    old = zip(cuts.all, cuts.multipliers(prices), strict=True)
    pairs = [pair for pair in old if pair[1] > IDLE * gap] + new
    kept, multipliers = zip(*sorted(pairs, key=lambda pair: pair[0].point), strict=True)
    return Cuts(cuts.steps, kept), np.append(prices[: len(cuts.steps)], multipliers)


def _mixture(paths: Sequence[Path], cuts: Cuts, prices: np.ndarray, gap: float) -> Flow:
    """A mix of nearly shortest paths, which about runs each job once and meets the cuts."""
    n, multipliers = len(cuts.steps), cuts.multipliers(prices)
    missing = np.array([path.missing for path in paths]).T
    short = np.array([cuts.shortfalls(path.flow) for path in paths]).T
    lengths = np.array([path.cost for path in paths]) + prices[:n] @ missing + multipliers @ short
    rows = np.vstack([missing, (lengths - lengths.min()) / gap, np.full(len(paths), WHOLE), short])
    slack, aim = np.eye(len(rows))[:, n + 2 :], WHOLE * np.eye(len(rows))[n + 1]
    slack[n] = multipliers / gap  # a cut that is more than met counts as length
    shares = scipy.optimize.nnls(np.hstack([rows, slack]), aim)[0]
    used = [(path.flow, share) for path, share in zip(paths, shares, strict=False) if share > 0]
    places = np.concatenate([flow.ends * n + flow.jobs for flow, _ in used])
    places, first, same = np.unique(places, return_index=True, return_inverse=True)
    amounts = np.bincount(same, np.concatenate([flow.amounts * share for flow, share in used]))
    costs = np.concatenate([flow.costs for flow, _ in used])[first]
    ends, jobs = np.divmod(places, n)
    return Flow(jobs, ends, amounts / np.bincount(jobs, amounts)[jobs], costs)


def violated(flow: Flow, steps: np.ndarray, check: Callable[[], None]) -> list[Cut]:
    """Cuts at points where it matters to the cost on which side a job runs, and not too close."""
    n, lengths, found = len(steps), steps[flow.jobs], []
    divisors = np.unique((steps.max() * DIVISORS).astype(np.int64).clip(2))
    excess = flow.costs - np.bincount(flow.jobs, flow.amounts * flow.costs, n)[flow.jobs]
    for point in range(1, steps.sum(), 1 + steps.sum() // TRIED):
        check()
        side = (flow.ends > point).astype(np.int64) + (flow.ends - lengths >= point)
        sides = np.bincount(side * n + flow.jobs, flow.amounts, 3 * n).reshape(3, n)
        later = flow.amounts * np.minimum(np.maximum(0, flow.ends - point) / lengths, 1)
        after = np.bincount(flow.jobs, later, n)
        torn = np.flatnonzero((after > SURE) & (after < 1 - SURE))
        sets, violations = np.tile(after < 0.5, (len(divisors), 1)), np.empty(len(divisors))
        crossing = Crossing(point, sides, np.flatnonzero(side == 1), torn)
        _improve(flow, steps, crossing, divisors, sets, violations)
        best, stake = violations.argmax(), np.abs(np.bincount(flow.jobs, later * excess)).sum()
        if violations[best] > LEAST_VIOLATION and stake > 1e-9:
            found.append((violations[best] * stake**0.5, Cut(point, sets[best], divisors[best])))
    cuts, is_free, apart = [], np.ones(steps.sum(), bool), int(steps.mean())
    for _, cut in sorted(found, key=lambda pair: -pair[0]):
        if is_free[cut.point]:
            cuts.append(cut)
            is_free[max(0, cut.point - apart) : cut.point + apart + 1] = False
    return cuts[:MOST_NEW]


@inlined
def _violation(
    flow: Flow, steps: np.ndarray, crossing: Crossing, early: np.ndarray, total: int, divisor: int
) -> float:
    """Of the cut whose D is `total`, on a scale on which cuts compare."""
    remainder = total % divisor
    if remainder == 0:
        return -math.inf
    short = float(rounded(total, divisor, remainder))
    for job in crossing.torn:
        side, y = (2, steps[job]) if early[job] else (0, -steps[job])
        short -= crossing.sides[side, job] * rounded(y, divisor, remainder)
    for k in crossing.across:
        y = flow.ends[k] - crossing.point - (0 if early[flow.jobs[k]] else steps[flow.jobs[k]])
        short -= flow.amounts[k] * rounded(y, divisor, remainder)
    return short / math.sqrt(remainder * (divisor - remainder))


@inlined
def _flip(steps: np.ndarray, early: np.ndarray, job: int) -> int:
    """Move a job to the other side, and return what that adds to D."""
    early[job] = not early[job]
    return steps[job] if early[job] else -steps[job]


@kernel
def _improve(
    flow: Flow,
    steps: np.ndarray,
    crossing: Crossing,
    divisors: np.ndarray,
    sets: np.ndarray,
    violations: np.ndarray,
) -> None:
    """For each divisor, move torn jobs into its set or out of it while the violation grows."""
    for d in range(len(divisors)):
        divisor, early, total = divisors[d], sets[d], -crossing.point
        for job in range(len(steps)):
            total += steps[job] * early[job]
        violations[d] = _violation(flow, steps, crossing, early, total, divisor)
        for _ in range(MOST_FLIPS):
            chosen = -1
            for job in crossing.torn:
                total += _flip(steps, early, job)
                violation = _violation(flow, steps, crossing, early, total, divisor)
                total += _flip(steps, early, job)
                if violation > violations[d] + 1e-9:
                    violations[d], chosen = violation, job
            if chosen < 0:
                break
            total += _flip(steps, early, chosen)
