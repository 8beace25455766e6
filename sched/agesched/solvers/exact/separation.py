"""Finding cuts that the shortest paths violate. Any cut is valid, so all of this may be rough."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy  # its optimisers take a while to load, and do so on first use

from agesched.solvers.exact.cuts import Cut, Cuts
from agesched.solvers.exact.network import Flow
from agesched.solvers.exact.rounding import best_cut, cross, room_for

DIVISORS = np.array([0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 1, 1.3, 2])  # times the longest job
TRIED, MOST_NEW = 3000, 12  # points, and cuts
LEAST_VIOLATION = 0.02
IDLE = 0.002  # a multiplier, as a share of the gap
MIXED = 2.25  # paths for each job, the shortest. More take far longer to mix, and add little.
WHOLE = 10  # how much it matters that the shares of a mixture add up to 1


class Path(NamedTuple):
    """A shortest path of the ascent."""

    flow: Flow
    cost: float  # without prices
    missing: np.ndarray  # 1 less how often it runs each job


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
    order = np.lexsort((flow.ends, flow.jobs))
    flow = Flow(*(column[order] for column in flow))
    room, sets = room_for(flow, n, divisors), np.empty((len(divisors), n), bool)
    for point in range(1, steps.sum(), 1 + steps.sum() // TRIED):
        check()
        torn, stake = cross(flow, steps, point, room)
        if (stake := stake + stakes[point]) > 1e-9:
            crossing = room._replace(torn=room.torn[:torn])
            violation, best = best_cut(crossing, steps, point, divisors, sets)
            if violation > LEAST_VIOLATION:
                found.append(
                    (violation * stake**0.5, Cut(point, sets[best].copy(), divisors[best]))
                )
    cuts, is_free, apart = [], np.ones(steps.sum(), bool), int(steps.mean())
    for _, cut in sorted(found, key=lambda pair: -pair[0]):
        if is_free[cut.point]:
            cuts.append(cut)
            is_free[max(0, cut.point - apart) : cut.point + apart + 1] = False
    return cuts[:MOST_NEW]
