"""Tuning a node's Lagrangian multipliers, and shrinking its network as the bound rises."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import islice

import numpy as np

from agesched.solvers.exact.node import Node
from agesched.solvers.exact.tree import Tree
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.ascent import Ascent
from agesched.solvers.search.statistics import measured

COLD_ROUNDS, WARM_ROUNDS = 9, 4  # at least: from rough multipliers, and from tuned ones
FADING = 0.3  # the weight that the visits of earlier rounds keep
RECENT_PATHS, CUT_SCALE = 4, 2  # for each job; how far a cut's multiplier moves, beside a job's
FIX_AGAIN, PROPAGATE_AGAIN = 0.95, 0.9  # shares of the gap and of the size at the last time


def tune(tree: Tree, node: Node) -> None:
    """Make one round of the ascent, or find that it has stalled."""
    with measured(tree.run, "tuning"):
        node.rounds = node.rounds or islice(_rounds(tree, node), tree.settings.tuning_rounds)
        node.is_tuned = not next(node.rounds, False)
        tree.raise_bound(node, node.dual)


def shrink(tree: Tree, node: Node) -> None:
    """Reduced-cost fixing and time-window propagation in turns, each if it may now remove more."""
    settings, size = tree.settings, node.relaxation.network.size
    if not tree.is_open(node):
        return
    if settings.fixing and tree.gap(node) < FIX_AGAIN * node.fixed_at:
        with measured(tree.run, "reduced-cost fixing") as tally:
            node.relaxation = node.relaxation.fixed(node.multipliers, tree.cutoff)
        node.fixed_at = tree.gap(node)
    elif settings.propagation and size < PROPAGATE_AGAIN * node.propagated_at:
        with measured(tree.run, "propagation") as tally:
            by_sets = tree.is_vague and tree.core.n > settings.few_jobs
            node.relaxation = node.relaxation.propagated(by_sets)
        node.propagated_at, node.fixed_at = node.relaxation.network.size, math.inf
    else:
        return
    tally["removed"] += size - node.relaxation.network.size
    shrink(tree, node)


def _rounds(tree: Tree, node: Node) -> Iterator[bool]:
    """Yields after each round, with the best multipliers so far on the node."""

    def evaluate(multipliers: Array) -> tuple[float, Array]:
        """The bound, and a subgradient: what the shortest path lacks of each job and cut."""
        paths = node.relaxation.paths(multipliers)
        node.visits = node.visits + paths.visits
        bound, lack = paths.length + node.relaxation.offset(multipliers), 1 - paths.visits[0]
        if node.relaxation.suffix:
            lack = node.relaxation.lack(places := node.relaxation.places[paths.net.taken])
            lack[n:] *= np.copysign(1, multipliers[n:])
            node.paths.append((places, bound - (lack * multipliers).sum()))
        return bound, lack

    least, reach = (COLD_ROUNDS, 2.0) if node.dual == -math.inf else (WARM_ROUNDS, 0.5)
    n, scale = tree.core.n, np.sqrt(node.relaxation.network.grid.steps)
    scale = np.append(scale, np.full(len(node.multipliers) - n, CUT_SCALE * scale.mean()))
    node.paths = deque(node.paths, RECENT_PATHS * n)
    ascent = Ascent(evaluate, node.multipliers, scale, tree.run.cost, reach)
    for _ in ascent.rounds(tree.run.check, least):
        node.multipliers, node.dual = ascent.multipliers, ascent.bound
        node.tuning_effort += node.relaxation.round_effort
        yield True
        node.visits *= FADING
        ascent.target = tree.run.cost
