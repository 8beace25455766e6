"""Finding cuts that the shortest paths violate. Any cut is valid, so all of this may be rough."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy  # its optimisers take a while to load, and do so on first use

from agesched.solvers.compiled import helper, inlined, kernel
from agesched.solvers.exact.cuts import Cut, Cuts, rounded
from agesched.solvers.exact.network import Flow

DIVISORS = np.array([0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 1, 1.3, 2])  # times the longest job
TRIED, MOST_NEW = 3000, 12  # points, and cuts
LEAST_VIOLATION, MOST_FLIPS = 0.02, 6
SURE = 1e-3  # a job with less than this share on one side of a point is on the other
IDLE = 0.002  # a multiplier, as a share of the gap
MIXED = 2.25  # paths for each job, the shortest. More take far longer to mix, and add little.
WHOLE = 10  # how much it matters that the shares of a mixture add up to 1


# Rows of shares: the nodes wholly before a point and after it, all work after it, and its cost.
BEFORE, AFTER, LATER, STAKE = range(4)


class Path(NamedTuple):
    """A shortest path of the ascent."""

    flow: Flow
    cost: float  # without prices
    missing: np.ndarray  # 1 less how often it runs each job


class Crossing(NamedTuple):
    """How a flow lies around a point."""

    point: int
    shares: np.ndarray  # a column for each job
    across: np.ndarray  # the nodes that run across it
    torn: np.ndarray  # the jobs that are not sure of their side


def renewed(
    cuts: Cuts,
    prices: np.ndarray,
    paths: Sequence[Path],
    gap: float,
    stakes: np.ndarray,
    check: Callable[[], None],
) -> tuple[Cuts, np.ndarray] | None:
    """Trade idle cuts for some that the `paths` violate, if there are any. With the new prices."""
    try:
        flow = _mixture(paths, cuts, prices, gap)
    except RuntimeError:  # the least squares did not converge
        return None
    if not (new := [(cut, 0.0) for cut in violated(flow, cuts.steps, stakes, check)]):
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
    chosen = np.argsort(lengths)[: int(MIXED * n)]
    rows, paths = rows[:, chosen], [paths[k] for k in chosen]
    slack, aim = np.eye(len(rows))[:, n + 2 :], WHOLE * np.eye(len(rows))[n + 1]
    slack[n] = multipliers / gap  # a cut that is more than met counts as length
    shares = scipy.optimize.nnls(np.hstack([rows, slack]), aim, maxiter=20 * len(paths))[0]
    used = [(path.flow, share) for path, share in zip(paths, shares, strict=False) if share > 0]
    places = np.concatenate([flow.ends * n + flow.jobs for flow, _ in used])
    places, first, same = np.unique(places, return_index=True, return_inverse=True)
    amounts = np.bincount(same, np.concatenate([flow.amounts * share for flow, share in used]))
    costs = np.concatenate([flow.costs for flow, _ in used])[first]
    ends, jobs = np.divmod(places, n)
    return Flow(jobs, ends, amounts / np.bincount(jobs, amounts)[jobs], costs)


def violated(
    flow: Flow, steps: np.ndarray, stakes: np.ndarray, check: Callable[[], None]
) -> list[Cut]:
    """Cuts at points where it matters to the cost on which side a job runs, and not too close.

    The `stakes` say how much it matters at each point, beyond the costs of the `flow`.
    """
    n, found = len(steps), []
    divisors = np.unique((steps.max() * DIVISORS).astype(np.int64).clip(2))
    means = np.bincount(flow.jobs, flow.amounts * flow.costs, n)
    flow = flow._replace(costs=flow.costs - means[flow.jobs])
    room = Crossing(0, np.empty((4, n)), np.empty_like(flow.jobs), np.empty(n, np.int64))
    for point in range(1, steps.sum(), 1 + steps.sum() // TRIED):
        check()
        sets = np.empty((2, n), bool)
        violation, divisor, stake = _best_cut(flow, steps, point, divisors, room, sets)
        if violation > LEAST_VIOLATION and (stake := stake + stakes[point]) > 1e-9:
            found.append((violation * stake**0.5, Cut(point, sets[0], divisor)))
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
        side, y = (AFTER, steps[job]) if early[job] else (BEFORE, -steps[job])
        short -= crossing.shares[side, job] * rounded(y, divisor, remainder)
    for k in crossing.across:
        y = flow.ends[k] - crossing.point - (0 if early[flow.jobs[k]] else steps[flow.jobs[k]])
        short -= flow.amounts[k] * rounded(y, divisor, remainder)
    return short / math.sqrt(remainder * (divisor - remainder))


@inlined
def _flip(steps: np.ndarray, early: np.ndarray, job: int) -> int:
    """Move a job to the other side, and return what that adds to D."""
    early[job] = not early[job]
    return steps[job] if early[job] else -steps[job]


@helper
def _improve(
    flow: Flow, steps: np.ndarray, crossing: Crossing, divisor: int, early: np.ndarray
) -> float:
    """Move torn jobs into the `early` set or out of it while the violation grows. Returns that."""
    total = -crossing.point
    for job in range(len(steps)):
        early[job] = crossing.shares[LATER, job] < 0.5
        total += steps[job] * early[job]
    most = _violation(flow, steps, crossing, early, total, divisor)
    for _ in range(MOST_FLIPS):
        chosen = -1
        for job in crossing.torn:
            total += _flip(steps, early, job)
            violation = _violation(flow, steps, crossing, early, total, divisor)
            total += _flip(steps, early, job)
            if violation > most + 1e-9:
                most, chosen = violation, job
        if chosen < 0:
            break
        total += _flip(steps, early, chosen)
    return most


@helper
def _crossing(flow: Flow, steps: np.ndarray, point: int, room: Crossing) -> Crossing:
    shares, across, torn = room.shares, 0, 0
    shares[:] = 0.0
    for k in range(len(flow.jobs)):
        job, beyond = flow.jobs[k], flow.ends[k] - point
        later = flow.amounts[k] * min(max(0, beyond) / steps[job], 1.0)
        shares[LATER, job] += later
        shares[STAKE, job] += later * flow.costs[k]
        if 0 < beyond < steps[job]:
            room.across[across], across = k, across + 1
        else:
            shares[AFTER if beyond > 0 else BEFORE, job] += flow.amounts[k]
    for job in range(len(steps)):
        if SURE < shares[LATER, job] < 1 - SURE:
            room.torn[torn], torn = job, torn + 1
    return Crossing(point, shares, room.across[:across], room.torn[:torn])


@kernel
def _best_cut(
    flow: Flow,
    steps: np.ndarray,
    point: int,
    divisors: np.ndarray,
    room: Crossing,
    sets: np.ndarray,
) -> tuple[float, int, float]:
    """Its violation, its divisor, and the stake at its `point`. Its set becomes ``sets[0]``."""
    crossing, most, best, stake = _crossing(flow, steps, point, room), -math.inf, 0, 0.0
    for divisor in divisors:
        violation = _improve(flow, steps, crossing, divisor, sets[1])
        if violation > most:
            most, best = violation, divisor
            for job in range(len(steps)):
                sets[0, job] = sets[1, job]
    for share in crossing.shares[STAKE]:
        stake += abs(share)
    return most, best, stake
