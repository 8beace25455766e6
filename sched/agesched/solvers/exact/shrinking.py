"""Shrinking a node's network, by two steps that feed each other.

*Reduced-cost fixing* removes the vertices that lie on no path below the cutoff. *Propagation* finds
later clocks from the vertices that are left, which makes those dearer. Neither removes a schedule
that beats the best one. This module only decides when each is worth its time.
"""

from agesched.solvers.exact.subproblem import Subproblem
from agesched.solvers.exact.tree import Tree
from agesched.solvers.search.statistics import measured


def shrink(tree: Tree, node: Subproblem) -> None:
    """Take the two steps on a `node` of the `tree` in turns, while one may remove much more."""
    while tree.is_open(node):
        relaxation = node.relaxation
        if _is_fixing_due(tree, node):
            with measured(tree.run, "reduced-cost fixing") as tally:
                node.relaxation = relaxation.fixed(node.tuning.multipliers, tree.cutoff)
            node.tightening.gap_when_fixed = tree.gap(node)
        elif _is_propagation_due(tree, node):
            by_sets = tree.order_moves_clock and tree.core.n > tree.settings.few_jobs
            with measured(tree.run, "propagation") as tally:
                node.relaxation = relaxation.propagated(by_sets)
            node.tightening.size_when_propagated = node.relaxation.network.size
            node.tightening.gap_when_fixed = None
        else:
            return
        tally["removed"] += relaxation.network.size - node.relaxation.network.size


def _is_fixing_due(tree: Tree, node: Subproblem) -> bool:
    """It needs tuned multipliers, and then new costs or a smaller gap."""
    settings = tree.settings
    last_gap = node.tightening.gap_when_fixed
    has_news = last_gap is None or tree.gap(node) < settings.gap_to_refix * last_gap
    return settings.fixing and node.tuning.is_warm and has_news


def _is_propagation_due(tree: Tree, node: Subproblem) -> bool:
    """It needs a new network, or a smaller one."""
    settings = tree.settings
    size = node.relaxation.network.size
    last_size = node.tightening.size_when_propagated
    has_news = last_size is None or size < settings.size_to_repropagate * last_size
    return settings.propagation and has_news
