"""When a node takes a stronger relaxation: arcs, multipliers on time, or cuts.

Each gives a higher bound, and makes every shortest path dearer. So a node is offered them one at a
time, whenever its tuning has stalled. Any of them may be declined, and the bound stays valid.
"""

import numpy as np

from agesched.solvers.exact.relaxation.lagrangian import Relaxation
from agesched.solvers.exact.separation import renew_cuts
from agesched.solvers.exact.subproblem import Strengthening, Subproblem
from agesched.solvers.exact.tree import Tree
from agesched.solvers.search.statistics import measured

BYTES_PER_ARC = 12  # with its marks, and a copy


def strengthen(tree: Tree, node: Subproblem) -> None:
    """Offer a `node` of the `tree` its next strengthening. It takes one that fits in the memory.

    If the same will be offered again later, it must also be likely to pay now.
    """
    offer = node.tightening.strengthenings.pop(0)
    must_pay = offer in node.tightening.strengthenings
    with measured(tree.run, offer.value):
        if offer is Strengthening.CUTS:
            is_renewed = tree.fits_children(node) and renew_cuts(tree, node)
            if not is_renewed:
                _stop_offering(node, offer)
            return
        if offer is Strengthening.ARCS:
            stronger = _offer_arcs(tree, node, must_pay)
        else:
            stronger = _offer_time_multipliers(tree, node, must_pay)
    if stronger and 3 * stronger.bytes < tree.spare_bytes():  # shrinking it makes copies
        node.adopt(stronger)
        node.searches = [search.narrowed(tree.settings.widening) for search in node.searches]
        _stop_offering(node, offer)


def _stop_offering(node: Subproblem, offer: Strengthening) -> None:
    tightening = node.tightening
    tightening.strengthenings = [other for other in tightening.strengthenings if other is not offer]


def _offer_arcs(tree: Tree, node: Subproblem, must_pay: bool) -> Relaxation | None:
    """Arcs are likely to pay if they are few."""
    if must_pay:
        most = tree.settings.few_arcs * node.relaxation.network.size
    else:
        most = tree.spare_bytes() / BYTES_PER_ARC
    return node.relaxation.with_arcs(node.tuning.multipliers, tree.cutoff, int(most))


def _offer_time_multipliers(tree: Tree, node: Subproblem, must_pay: bool) -> Relaxation | None:
    """They are likely to pay if they close some of the gap before any tuning.

    They nearly always pay under learning, and with long jobs, whose places move the clock most.
    """
    stronger = with_time_multipliers(tree, node.relaxation)
    if must_pay and tree.core.jobs.curve.never_falls and not tree.is_long.any():
        multipliers = node.tuning.multipliers
        needed = node.relaxation.bound(multipliers) + tree.settings.time_gain * tree.gap(node)
        if stronger.bound(multipliers) <= needed:
            return None
    return stronger


def with_time_multipliers(tree: Tree, relaxation: Relaxation) -> Relaxation:
    """The `relaxation` with levels around what time is worth in the best schedule of the `tree`.

    A delay costs the weight of the tardy jobs behind it. Delays arise where the aging factor
    changes, so each tardy job counts by the share of that change that lies before it.
    """
    jobs = tree.core.jobs
    order, _, tardy_weights = tree.incumbent()
    work = jobs.load[order].cumsum()
    change = np.abs(jobs.curve.factor(work) - jobs.curve.factor(np.zeros(1)))
    whole_change = change[-1]
    worth = tardy_weights @ (change / whole_change) if whole_change else tardy_weights.sum()
    worth = max(worth, jobs.weight.mean())
    if not jobs.curve.never_falls:  # a machine that learns catches up, so fewer jobs wait
        worth /= 2
    return relaxation.with_levels(worth)
