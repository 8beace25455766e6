"""Finding cuts that the recent shortest paths violate. Every cut is valid, so this may be rough."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import scipy

from agesched.solvers.exact.node import Node
from agesched.solvers.exact.relaxation.cuts import Cut, cuts_on, rounded
from agesched.solvers.exact.tree import Tree
from agesched.solvers.runtime.compiled import Array

DIVISORS = np.array([0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 1, 1.3, 2])  # times the longest job
POINTS, MOST_NEW, MOST_FLIPS = 500, 12, 6
LEAST_VIOLATION, TORN = 0.02, 1e-3  # a job is torn if it has such a share on each side of a point
IDLE = 0.002  # a cut's multiplier, as a share of the gap
MIXED, WHOLE = 2.25, 10  # paths for each job; and the weight on their shares adding up to 1


def renew_cuts(tree: Tree, node: Node) -> bool:
    """Trade the node's idle cuts for violated ones, and return whether there are any."""
    relaxation, new = node.relaxation, []
    with suppress(RuntimeError):  # the least squares may not converge
        new = _violated(tree, node, _mixture(tree, node)) if node.paths else []
    if new:
        of_jobs, of_cuts = relaxation.split(node.multipliers)
        busy = np.flatnonzero(of_cuts > IDLE * tree.gap(node))
        cuts = [relaxation.cuts.each[k] for k in busy] if relaxation.cuts else []
        node.multipliers = np.concatenate([of_jobs, of_cuts[busy], np.zeros(len(new))])
        node.adopt(replace(relaxation, cuts=cuts_on(relaxation.network, cuts + new)))
    return bool(new)


def _mixture(tree: Tree, node: Node) -> Array:
    """The flow at each place, of a mix of short paths that runs each job once and meets the cuts.

    It stands in for the solution of the linear programme whose dual the tuning has solved.
    """
    n, gap, (paths, costs) = tree.core.n, tree.gap(node), zip(*node.paths, strict=True)
    of_jobs, of_cuts = node.relaxation.split(node.multipliers)
    lacks = np.array([node.relaxation.lack(places) for places in paths]).T
    lengths = costs + np.append(of_jobs, of_cuts) @ lacks
    chosen = np.argsort(lengths)[: int(MIXED * n)]
    rows = np.vstack([lacks, (lengths - lengths.min()) / gap, np.full(len(paths), WHOLE)])
    unit = np.eye(len(rows))
    unit[-2, n:-2] = of_cuts / gap  # a cut that is more than met counts as length
    system = np.hstack([rows[:, chosen], unit[:, n:-2]])
    shares = scipy.optimize.nnls(system, WHOLE * unit[-1], maxiter=20 * len(chosen))[0]
    flow = np.zeros(node.relaxation.network.points * n)
    for k, share in zip(chosen, shares, strict=False):
        flow[paths[k]] += share
    return flow


def _violated(tree: Tree, node: Node, flow: Array) -> list[Cut]:
    """Some that lie well apart. Early ones are preferred: there the order moves the clock most."""
    steps, found = node.relaxation.network.grid.steps, []
    ends, jobs = np.divmod(np.flatnonzero(flow), len(steps))
    amounts = flow[flow > 0] / np.bincount(jobs, flow[flow > 0])[jobs]
    for point in range(1, steps.sum(), 1 + steps.sum() // POINTS):
        tree.run.check()
        after = np.clip(ends - point, 0, steps[jobs])
        violation, cut = _most_violated(point, steps, jobs, after, amounts)
        found += [(violation / point**0.5, cut)] * (violation > LEAST_VIOLATION)
    cuts: list[Cut] = []
    for _, cut in sorted(found, key=lambda pair: -pair[0]):
        if all(abs(cut.point - other.point) > steps.mean() for other in cuts):
            cuts.append(cut)
    return cuts[:MOST_NEW]


def _most_violated(
    point: int, steps: Array, jobs: Array, after: Array, amounts: Array
) -> tuple[float, Cut]:
    """For each divisor, move torn jobs into the early set or out of it while that helps."""
    share = np.bincount(jobs, amounts * after, len(steps)) / steps
    is_torn = (share > TORN) & (share < 1 - TORN)
    jobs, after, amounts = (column[is_torn[jobs]] for column in (jobs, after, amounts))
    divisors = np.unique((steps.max() * DIVISORS).astype(int).clip(2)).reshape(-1, 1, 1)
    flips = np.arange(len(steps)) == np.append(-1, np.flatnonzero(is_torn))[:, np.newaxis]
    early, rows = np.tile(share < 0.5, (len(divisors), 1)), np.arange(len(divisors))
    for _ in range(MOST_FLIPS):
        trials = early[:, np.newaxis] ^ flips  # by divisor, flip and job
        totals = (trials @ steps - point)[..., np.newaxis]
        remainders, y = totals % divisors, after - steps[jobs] * ~trials[..., jobs]
        met = (rounded(y, divisors, remainders) * amounts).sum(axis=2, keepdims=True)
        norms = np.sqrt(np.maximum(1, remainders * (divisors - remainders)))
        violations = ((rounded(totals, divisors, remainders) - met) / norms)[..., 0]
        best = violations.argmax(axis=1)
        early, violation = trials[rows, best], violations[rows, best]
        if not best.any():
            break
    k = violation.argmax()
    return float(violation[k]), Cut(point, early[k], divisors[k].item())
