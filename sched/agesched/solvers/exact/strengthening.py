"""The three ways to a stronger relaxation: arcs, multipliers on time, and cuts."""

import numpy as np

from agesched.solvers.exact.node import Node
from agesched.solvers.exact.relaxation.lagrangian import Relaxation
from agesched.solvers.exact.separation import renew_cuts
from agesched.solvers.exact.tree import Tree
from agesched.solvers.search.statistics import measured

BYTES_PER_ARC = 12  # with its marks, and a copy
FEW_ARCS = 10  # for each vertex
PROMISE = 0.04  # of the gap


def strengthen(tree: Tree, node: Node) -> None:
    """Offer the node its next strengthening. It takes one that fits in the memory.

    If the same will be offered again, it must also be likely to pay: arcs must be few, and
    multipliers on time must close some of the gap at once. Those nearly always pay under learning,
    and with long jobs, whose places move the clock most.
    """
    name, relaxation, multipliers = node.strengthenings.pop(0), node.relaxation, node.multipliers
    must_pay = name in node.strengthenings
    with measured(tree.run, name):
        if name == "cuts":
            if not (tree.has_room(node) and renew_cuts(tree, node)):
                node.strengthenings = [other for other in node.strengthenings if other != name]
            return
        if name == "arcs":
            most = FEW_ARCS * relaxation.network.size if must_pay else tree.spare() / BYTES_PER_ARC
            stronger = relaxation.with_arcs(multipliers, tree.cutoff, int(most))
        else:
            stronger = with_time_multipliers(tree, relaxation)
            if must_pay and tree.core.jobs.curve.never_falls and not tree.is_long.any():
                needed = relaxation.bound(multipliers) + PROMISE * tree.gap(node)
                stronger = stronger if stronger.bound(multipliers) > needed else None
    if stronger and 3 * stronger.bytes < tree.spare():
        node.adopt(stronger)
        node.searches = [search.narrowed(1) for search in node.searches]
        node.strengthenings = [other for other in node.strengthenings if other != name]


def with_time_multipliers(tree: Tree, relaxation: Relaxation) -> Relaxation:
    """Their levels are centred on what time is worth in the best schedule: its tardy weight.

    Delays arise where the factor changes, so a job counts by the share of that change before it.
    A machine that learns catches up, so fewer jobs wait for any one delay.
    """
    jobs, (order, tardy) = tree.core.jobs, tree.tardy()
    change = np.abs(jobs.curve.factor(jobs.load[order].cumsum()) - jobs.curve.factor(np.zeros(1)))
    typical = max(tardy @ (change / change[-1]) if change[-1] else tardy.sum(), jobs.weight.mean())
    return relaxation.with_levels(typical / (1 if jobs.curve.never_falls else 2))
