"""Tuning a node's Lagrangian multipliers, one round at a time.

Any multipliers give a valid bound, so nothing here can spoil a proof. Between two rounds the other
steps of the loop have their turn, and the network may shrink.
"""

from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from agesched.solvers.exact.subproblem import RecentPath, Subproblem
from agesched.solvers.exact.tree import Tree
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.ascent import Ascent
from agesched.solvers.search.statistics import measured


def tune(tree: Tree, node: Subproblem) -> None:
    """Make one round of the ascent on a `node` of the `tree`, or find that it has stalled."""
    tuning = node.tuning
    with measured(tree.run, "tuning"):
        if tuning.rounds is None:
            tuning.rounds = islice(_rounds(tree, node), tree.settings.tuning_rounds)
        tuning.has_stalled = not next(tuning.rounds, False)
        tree.raise_bound(node, tuning.bound)


def _rounds(tree: Tree, node: Subproblem) -> Iterator[bool]:
    """Yield True after each round of an ascent, with its best multipliers on the node."""
    settings = tree.settings
    tuning = node.tuning
    if tuning.is_warm:
        least_rounds = settings.warm_rounds
        reach = settings.warm_reach
    else:
        least_rounds = settings.cold_rounds
        reach = settings.cold_reach

    # How far each multiplier is likely to move: a longer job's further.
    job_scales = np.sqrt(node.relaxation.network.grid.steps)
    scales = np.full_like(tuning.multipliers, settings.cut_scale * job_scales.mean())
    scales[: tree.core.n] = job_scales

    ascent = Ascent(partial(_evaluate, node), tuning.multipliers, scales, tree.run.cost, reach)
    for _ in ascent.rounds(tree.run.check, least_rounds):
        tuning.multipliers = ascent.multipliers
        tuning.bound = ascent.bound
        tuning.is_warm = True
        tuning.effort += node.relaxation.round_effort
        yield True
        tuning.visits *= settings.fading
        ascent.target = tree.run.cost  # a search may have found a better schedule meanwhile


def _evaluate(node: Subproblem, multipliers: Array) -> tuple[float, Array]:
    """The bound and a subgradient: by how much the shortest path falls short of each constraint.

    The node keeps a record of that path, for its branching and its cuts.
    """
    relaxation = node.relaxation
    paths = relaxation.paths(multipliers)
    bound = paths.length + relaxation.offset(multipliers)
    node.tuning.visits += paths.visit_rows
    if not relaxation.suffix:
        return bound, 1 - paths.visits.runs

    places = relaxation.places[paths.network.taken]
    subgradient = relaxation.shortfall(places)
    # The relaxation takes the absolute value of a cut's multiplier, so its sign counts here.
    cuts = slice(relaxation.n, None)
    subgradient[cuts] *= np.copysign(1, multipliers[cuts])
    cost = bound - (subgradient * multipliers).sum()
    node.tuning.recent_paths.append(RecentPath(places, cost))
    return bound, subgradient
