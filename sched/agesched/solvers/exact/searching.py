"""Ever wider iterations of the two beam searches, mostly of the one that is gaining faster."""

import math

from agesched.solvers.exact import branching, completion, forward
from agesched.solvers.exact.node import WIDENING, Node, Search
from agesched.solvers.exact.strengthening import with_time_multipliers
from agesched.solvers.exact.tree import Tree
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.backward import search as backward
from agesched.solvers.search.backward.beam import Beam
from agesched.solvers.search.statistics import measured

STATE_EFFORT = (30, 8), (2.5, 2.1)  # times n, for a parent and for a child: backward, and forward
STALL_EFFORT = 2e7
FAR = 40  # iterations. A bound can stall for long and then leap, so all beyond this are alike.
FAVOUR = 12  # times the effort of the other, for the search that seems nearer to a proof
TUNING_FAVOUR = 1.5  # the same for tuning, until it stalls
CLOSE_FAVOUR = 10  # for the searches, once they have closed most of the gap
OVERSHOOT = 1.3  # a tentative upper bound expects so many times the last gain
DEEPER = 3  # jobs more in an exact layer, to be worth tuning again
KICK_EFFORT = 5000  # times n, for a kick of the local search
KICK_SHARE, KICKS_ENOUGH = 1 / 5, 15  # the share is halved after so many kicks for each job


def affordable(tree: Tree, node: Node) -> Search | None:
    """The search whose turn it is, unless its next iteration costs more than the node allows.

    Before the multipliers on time, the forward search has one iteration, for its exact layer.
    """
    usable = [one for one in node.searches if one.width < _widest(tree, one)]
    if not node.relaxation.levels:
        usable = [one for one in usable if not (one.is_forward and one.effort)]
    if not usable:
        return None
    leader = min(usable, key=lambda one: math.log(1 + one.effort, WIDENING) + one.iterations_left)
    favour = FAVOUR if leader.iterations_left < FAR else 1
    search = min(usable, key=lambda one: one.effort * (1 if one is leader else favour))
    preparing = 4 * completion.lines_effort(node.relaxation) if search.is_forward else 0
    return search if preparing + WIDENING * search.effort < _allowance(tree, node) else None


def _allowance(tree: Tree, node: Node) -> float:
    """The effort that an iteration may take, before tuning, strengthening or branching goes on."""
    effort = tree.settings.patience * node.relaxation.round_effort
    if not node.is_tuned:
        effort = node.tuning_effort / TUNING_FAVOUR
    elif not node.strengthenings:
        effort = effort * WIDENING ** len(node.tried) if branching.can(tree, node) else math.inf
    return effort * (CLOSE_FAVOUR if tree.is_close(node) else 1)


def _widest(tree: Tree, search: Search) -> int:
    """The greatest width that fits. The forward search leaves half the memory to its bound."""
    if search.is_forward:
        return int(tree.spare() / 2 / forward.bytes_per_state(tree.core.n))
    return int(tree.spare() / backward.bytes_per_state(tree.core.n))


def iterate(tree: Tree, node: Node, search: Search) -> None:
    """Make a wider iteration, which raises the node's bound and may find a better schedule."""
    search.width = min(max(1, round(WIDENING * search.width)), _widest(tree, search))
    beam = Beam(tree.run, tree.cutoff, int(search.width))
    if tree.settings.tentative_bounds and search.width > tree.settings.narrow_width:
        gain = OVERSHOOT * search.gain if search.gain > 0 else math.inf
        beam.tentative = node.dual + search.lead + gain
    with measured(tree.run, "forward search" if search.is_forward else "backward search") as tally:
        order = (_forward if search.is_forward else _backward)(tree, node, search, beam)
        if order is not None:
            tree.run.offer(tree.core.completed(order))
        tree.raise_bound(node, beam.dropped)
        tally["removed"] += beam.dominated
    if tree.is_open(node):
        lead, search.effort = beam.dropped - node.dual, _effort(tree, search, beam)
        search.lead, search.gain, search.iterations_left = lead, lead - search.lead, FAR
        if search.gain > 0:
            search.iterations_left = min(FAR, (tree.cutoff - beam.dropped) / search.gain)
        _kick(tree, node.tuning_effort + search.effort)
        node.tuning_effort = 0.0


def _backward(tree: Tree, node: Node, search: Search, beam: Beam) -> Array | None:
    """Its last exact layer may give the node suffixes to branch on."""
    bound = completion.prefix_bound(node.relaxation, node.multipliers)
    order, layer = backward.search(tree.core, bound, beam)
    effort = WIDENING * _effort(tree, search, beam)
    node.suffixes = branching.worthy_suffixes(tree, node, layer, effort)
    return order


def _forward(tree: Tree, node: Node, search: Search, beam: Beam) -> Array | None:
    """Its last exact layer may strengthen the node's relaxation."""
    relaxation = node.relaxation
    timed = relaxation if relaxation.levels else with_time_multipliers(tree, relaxation)
    room = search.effort, tree.spare() / 2
    bound = completion.suffix_bound(timed, node.multipliers, beam.cutoff, *room)
    order, prefixes = forward.search(tree.core, bound, beam)
    is_deeper = prefixes.shape[1] >= relaxation.prefixes.orders.shape[1] + DEEPER
    if tree.settings.exact_layers and is_deeper and beam.dropped < math.inf:
        with measured(tree.run, "exact layers") as tally:
            node.adopt(relaxation.begun_by(prefixes))
        tally["removed"] += relaxation.network.size - node.relaxation.network.size
    return order


def _effort(tree: Tree, search: Search, beam: Beam) -> float:
    of_parent, of_child = STATE_EFFORT[search.is_forward]
    states = beam.parents * of_parent + beam.children * of_child
    return states * tree.core.n + beam.stalls * STALL_EFFORT


def _kick(tree: Tree, effort: float) -> None:
    """Give the local search its share of some effort."""
    if tree.local_search:
        n = tree.run.instance.n
        share = KICK_SHARE / (1 + tree.local_search.iterations / KICKS_ENOUGH / n)
        with measured(tree.run, "local search"):
            tree.local_search.iterate(share * effort // (KICK_EFFORT * n))
