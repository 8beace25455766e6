"""When and how a node gives way to children, which hold all its schedules between them.

A branching *in two* divides the vertices of one job, by their cost or by their place. A schedule
runs that job once, so it lies in exactly one child. The relaxation is weak where its shortest paths
disagree, because it may mix them. So the job is one on which the recent paths disagree most.

A branching *on suffixes* follows a backward search which has shown that every schedule left ends in
one of a few ways.
"""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.exact.relaxation.network import Visits
from agesched.solvers.exact.relaxation.suffix import Suffix, shared_suffixes
from agesched.solvers.exact.shrinking import shrink
from agesched.solvers.exact.subproblem import Subproblem, Tightening
from agesched.solvers.exact.tree import Tree
from agesched.solvers.exact.tuning import tune
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.backward.suffixes import SuffixLayer
from agesched.solvers.search.statistics import measured


class Split(NamedTuple):
    """A way to branch in two."""

    job: int
    side: Array  # [vertex]: the job's marked vertices go to one child, and its others to the other
    spread: float = 0.0  # for a split by cost: how much the paths disagree on the job's cost


def is_possible(tree: Tree, node: Subproblem) -> bool:
    """Whether a branching in two is left to try on a `node` of the `tree`, and fits."""
    return len(node.tried_jobs) < tree.core.n and tree.fits_children(node)


def is_urgent(tree: Tree, node: Subproblem) -> bool:
    """Whether a branching in two promises more than the strengthenings, which make nodes dear."""
    if not is_possible(tree, node) or tree.is_nearly_closed(node) or not _is_gap_wide(tree, node):
        return False
    if _is_promising(tree, node, _split_by_cost(node)):
        # Under learning the multipliers on time nearly always pay, so they go first.
        return tree.core.jobs.curve.never_falls or node.relaxation.levels is not None
    return _split_by_place(tree, node) is not None


def in_two(tree: Tree, node: Subproblem) -> list[Subproblem]:
    """Two tuned children of a `node` of the `tree`; or the node itself, if they gain too little."""
    settings = tree.settings
    by_cost = _split_by_cost(node)
    if not _is_promising(tree, node, by_cost) and (by_place := _split_by_place(tree, node)):
        children = _children(tree, node, by_place, "place branching")
        if not _have_gained(tree, node, children):
            tree.idle_branchings += 1
        return children  # even so: it may take several before a long job is pinned down

    node.tried_jobs.append(by_cost.job)
    if settings.cost_branching and by_cost.spread > settings.slight_spread * tree.gap(node):
        children = _children(tree, node, by_cost, "cost branching")
        if _have_gained(tree, node, children):
            return children
    return [node]


def _is_gap_wide(tree: Tree, node: Subproblem) -> bool:
    return tree.gap(node) > tree.settings.wide_gap * tree.cutoff


def _is_promising(tree: Tree, node: Subproblem, by_cost: Split) -> bool:
    settings = tree.settings
    is_large = by_cost.spread > settings.large_spread * tree.gap(node)
    return settings.cost_branching and is_large and len(node.tried_jobs) < settings.urgent_tries


def _have_gained(tree: Tree, parent: Subproblem, children: list[Subproblem]) -> bool:
    return sum(map(tree.gap, children)) < tree.settings.children_gaps * tree.gap(parent)


def _mean_visits(node: Subproblem) -> Visits:
    """For each job, the means over its runs in the recent paths; 0 if it has had none."""
    sums = node.tuning.visits
    return Visits(*sums / np.maximum(Visits(*sums).runs, 1e-9))


def _split_by_cost(node: Subproblem) -> Split:
    """The untried job whose cost varies most: it costs at most its typical cost, or more.

    Costs are judged by their square roots, whose variance a rare path cannot dominate.
    """
    mean = _mean_visits(node)
    typical_costs = mean.root_of_cost**2
    variances = mean.cost - typical_costs
    variances[node.tried_jobs] = -math.inf
    job = int(variances.argmax())
    return Split(job, node.relaxation.charged.cost <= typical_costs[job], variances[job])


def _split_by_place(tree: Tree, node: Subproblem) -> Split | None:
    """The long job whose end varies most: it ends by its mean point, or later.

    Paths that put a long job in different places add up to a schedule that interrupts it.
    """
    settings = tree.settings
    is_allowed = settings.place_branching and tree.idle_branchings < settings.most_idle_branchings
    may_pay = node.relaxation.suffix or _is_gap_wide(tree, node)
    if not (is_allowed and may_pay):
        return None

    network = node.relaxation.network
    lengths = network.grid.steps
    mean = _mean_visits(node)
    variances = np.maximum(0, mean.square_of_end - mean.end**2)
    deviations = np.minimum(np.sqrt(variances), lengths)  # by more, its places no longer overlap
    is_candidate = tree.is_long & (deviations > settings.least_deviation * lengths)
    if not is_candidate.any():
        return None
    scores = np.where(is_candidate, lengths * deviations, 0)
    job = int(scores.argmax())
    is_early = network.ends() <= mean.end[job]
    own = is_early[network.job == job]
    has_both_sides = own.any() and not own.all()  # fixing may have removed one since those paths
    return Split(job, is_early) if has_both_sides else None


def _children(tree: Tree, parent: Subproblem, split: Split, name: str) -> list[Subproblem]:
    """Both, tuned. The lesser of their bounds holds for the parent, even if they are not kept."""
    of_other_jobs = parent.relaxation.network.job != split.job
    with measured(tree.run, name):
        first = _tuned_child(tree, parent, of_other_jobs | split.side)
        second = _tuned_child(tree, parent, of_other_jobs | ~split.side)
        tree.raise_bound(parent, min(first.bound, second.bound))
    return [first, second]


def _tuned_child(tree: Tree, parent: Subproblem, vertices: Array) -> Subproblem:
    """The parent with only the marked `vertices`."""
    tuning = tree.new_tuning(parent.tuning.multipliers)
    tuning.bound = parent.tuning.bound  # fewer paths cannot lower it
    tuning.is_warm = True
    tightening = Tightening(parent.tightening.strengthenings.copy())
    relaxation = parent.relaxation.with_only(vertices)
    child = Subproblem(parent.bound, relaxation, tightening, tuning, searches=[])
    while not tuning.has_stalled and tree.is_open(child):
        shrink(tree, child)
        tune(tree, child)

    settings = tree.settings
    if tree.gap(child) > settings.alike_gap * tree.gap(parent):
        child.tried_jobs = parent.tried_jobs.copy()  # they would fail here too
        narrowing = settings.widening
    else:
        narrowing = settings.widening**2  # under its better bound, a narrow search may do
    child.searches = [search.narrowed(narrowing) for search in parent.searches]
    return child


def worthy_suffixes(
    tree: Tree, node: Subproblem, exact_layer: SuffixLayer, search_effort: float
) -> list[Suffix]:
    """The suffixes to branch on, if that is likely to be cheaper than to go on with the node.

    Parameters
    ----------
    tree, node
        Where a backward search has just made an iteration.
    exact_layer
        Of that iteration. Every schedule that is left ends as one of its states does.
    search_effort
        What the next iteration would take.

    Returns
    -------
    list of Suffix
        One of them ends each state of the layer. The list is empty if they are not worth it.
    """
    settings = tree.settings
    relaxation = node.relaxation
    if not (settings.suffix_branching and tree.order_moves_clock and tree.fits_children(node)):
        return []
    suffixes = shared_suffixes(exact_layer, settings)
    rounds = len(suffixes) * settings.suffix_patience * settings.patience
    effort_of_children = rounds * relaxation.plain().round_effort
    effort_of_node = search_effort + settings.warm_rounds * relaxation.round_effort
    if effort_of_children < effort_of_node and all(_is_worthy(tree, node, one) for one in suffixes):
        return suffixes
    return []


def _is_worthy(tree: Tree, node: Subproblem, suffix: Suffix) -> bool:
    """It must hold most of the tardy weight, and add to any suffix that the node has already."""
    settings = tree.settings
    if suffix.slope <= settings.suffix_weight * tree.incumbent().tardy_weights.sum():
        return False
    own = node.relaxation.suffix
    if own is None:
        return True
    further_jobs = len(suffix.order) - len(own.order)
    return further_jobs >= (1 if suffix.slope > own.slope else settings.longer_suffix)


def on_suffixes(tree: Tree, node: Subproblem) -> list[Subproblem]:
    """A child for each of the suffixes of a `node` of the `tree`."""
    relaxation = node.relaxation
    multipliers = node.tuning.multipliers
    if not relaxation.suffix:  # the first suffix changes the cost of every vertex
        multipliers = np.zeros_like(multipliers)
    with measured(tree.run, "suffix branching"):
        return [
            tree.new_node(relaxation.ended_by(suffix), multipliers, node.bound)
            for suffix in node.suffixes
        ]
