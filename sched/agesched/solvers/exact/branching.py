"""When and how a node gives way to children, which hold all its schedules between them."""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.exact import tuning
from agesched.solvers.exact.node import Node
from agesched.solvers.exact.relaxation.suffix import Suffix, shared_suffixes
from agesched.solvers.exact.tree import Tree
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.backward.suffixes import SuffixLayer
from agesched.solvers.search.statistics import measured

WORTH_BRANCHING = 1.6  # two children must leave less than this many gaps together
ALIKE = 0.9  # a child that keeps this share of the gap has gained nothing
MOST_IDLE = 30  # branchings by place that gain too little, in the whole tree
WIDE = 0.01  # a gap, as a share of the cost
SLIGHT, LARGE = 0.05, 0.3  # shares of the gap, for the spread of a job's cost
SMEARED = 0.1  # of its length: the least spread of a job's end that is worth a branching
SUFFIX_PATIENCE = 2.5  # times the patience: the rounds that a child with a suffix is likely to take
LONGER_SUFFIX = 20  # jobs more, to replace a suffix that has as much weight


class Choice(NamedTuple):
    job: int
    vertices: Array  # those of the job that are marked here go to one child, the rest to the other
    spread: float  # what the paths disagree by, as a cost; infinite for a branching by place


def can(tree: Tree, node: Node) -> bool:
    """Whether a branching in two is left to try, and fits."""
    return len(node.tried) < tree.core.n and tree.has_room(node)


def is_urgent(tree: Tree, node: Node) -> bool:
    """Whether a branching in two promises more than the strengthenings, which make nodes dear."""
    if not can(tree, node) or tree.is_close(node) or tree.gap(node) <= WIDE * tree.cutoff:
        return False
    spread = _choice(tree, node).spread
    is_ready = tree.core.jobs.curve.never_falls or node.relaxation.levels is not None
    return spread == math.inf or (is_ready and _is_promising(tree, node, spread))


def _is_promising(tree: Tree, node: Node, spread: float) -> bool:
    """For a branching by cost: its spread is large, and at most one has failed."""
    return len(node.tried) < 2 and spread > LARGE * tree.gap(node)


def in_two(tree: Tree, node: Node) -> list[Node]:
    """Two tuned children, or the node itself if they gain too little.

    A branching by place stands: it may take several before a long job is pinned down.
    """
    (job, vertices, spread), gap = _choice(tree, node), tree.gap(node)
    by_place, is_other = spread == math.inf, node.relaxation.network.job != job
    if not by_place:
        node.tried.append(job)
    if spread <= SLIGHT * gap:
        return [node]
    with measured(tree.run, "place branching" if by_place else "cost branching"):
        children = [_tuned_child(tree, node, is_other | side) for side in (vertices, ~vertices)]
        tree.raise_bound(node, min(child.bound for child in children))
    gains = sum(map(tree.gap, children)) < WORTH_BRANCHING * gap
    tree.idle_branchings += by_place and not gains
    return children if gains or by_place else [node]


def _tuned_child(tree: Tree, parent: Node, kept: Array) -> Node:
    relaxation, offers = parent.relaxation.with_only(kept), parent.strengthenings.copy()
    child = Node(relaxation, parent.multipliers, parent.bound, offers, [], parent.dual)
    while not child.is_tuned and tree.is_open(child):
        tuning.shrink(tree, child)
        tuning.tune(tree, child)
    is_alike = tree.gap(child) > ALIKE * tree.gap(parent)
    child.searches = [search.narrowed(1 if is_alike else 2) for search in parent.searches]
    child.tried = parent.tried.copy() if is_alike else []
    return child


def _choice(tree: Tree, node: Node) -> Choice:
    """The job on whose cost the paths disagree most; unless that promises little, and a place does.

    Costs are judged by the variance of their root, which a rare path cannot dominate.
    """
    root, cost, end, square = node.visits[1:] / np.maximum(node.visits[0], 1e-9)
    spread = (cost - root**2) * tree.settings.cost_branching
    spread[node.tried] = -math.inf
    job = int(spread.argmax())
    by_cost = Choice(job, node.relaxation.charged.cost <= root[job] ** 2, float(spread[job]))
    if _is_promising(tree, node, by_cost.spread) or not tree.settings.place_branching:
        return by_cost
    return _by_place(tree, node, end, np.sqrt(np.maximum(0, square - end**2))) or by_cost


def _by_place(tree: Tree, node: Node, end: Array, deviation: Array) -> Choice | None:
    """Paths that put a long job in different places add up to a schedule that interrupts it."""
    net = node.relaxation.network
    smear = np.minimum(deviation, net.grid.steps)
    score = tree.is_long * (smear > SMEARED * net.grid.steps) * net.grid.steps * smear
    may_pay = node.relaxation.suffix or tree.gap(node) > WIDE * tree.cutoff
    job, is_allowed = int(score.argmax()), may_pay and tree.idle_branchings < MOST_IDLE
    is_early = net.ends() <= end[job]
    is_proper = score[job] > 0 and len(np.unique(is_early[net.job == job])) == 2
    return Choice(job, is_early, math.inf) if is_allowed and is_proper else None


def worthy_suffixes(tree: Tree, node: Node, layer: SuffixLayer, effort: float) -> list[Suffix]:
    """Those of an exact `layer`, if each holds most of the tardy weight and adds to the node's own.

    Their children must also cost less than to go on with the node, whose search takes `effort`.
    """
    settings, relaxation = tree.settings, node.relaxation
    if not (settings.suffix_branching and tree.is_vague and tree.has_room(node)):
        return []
    suffixes, least = shared_suffixes(layer), settings.suffix_weight * tree.tardy()[1].sum()
    tunings = len(suffixes) * SUFFIX_PATIENCE * settings.patience * relaxation.plain().round_effort
    is_worth = tunings < effort + tuning.WARM_ROUNDS * relaxation.round_effort
    for new in suffixes:
        is_worth &= new.slope > least
        if own := relaxation.suffix:
            longer = 1 if new.slope > own.slope else LONGER_SUFFIX
            is_worth &= len(new.order) >= len(own.order) + longer
    return suffixes if is_worth else []


def on_suffixes(tree: Tree, node: Node) -> list[Node]:
    """A child for each of the node's suffixes. The first suffix makes old multipliers useless."""
    relaxation, start = node.relaxation, node.multipliers * bool(node.relaxation.suffix)
    with measured(tree.run, "suffix branching"):
        return [tree.new_node(relaxation.ended_by(one), start, node.bound) for one in node.suffixes]
