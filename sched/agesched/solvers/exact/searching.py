"""Ever wider iterations of the two beam searches, mostly of the one that is gaining faster.

An iteration raises the node's bound to the least bound that it has had to drop, and closes the node
if it has dropped nothing. That holds at any width, so all else here only shares out the effort.
"""

import math

from agesched.solvers.exact import branching, completion, forward
from agesched.solvers.exact.strengthening import with_time_multipliers
from agesched.solvers.exact.subproblem import BeamSearch, Subproblem
from agesched.solvers.exact.tree import Tree
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.backward import search as backward
from agesched.solvers.search.backward.beam import Beam
from agesched.solvers.search.statistics import measured

# What things take, in visits to a vertex. All but the last are for each job of the instance.
BACKWARD_PARENT_EFFORT = 30
BACKWARD_CHILD_EFFORT = 8
FORWARD_PARENT_EFFORT = 2.5
FORWARD_CHILD_EFFORT = 2.1
KICK_EFFORT = 5000
EXTRA_CALL_EFFORT = 2e7  # of the dominance check


def affordable(tree: Tree, node: Subproblem) -> BeamSearch | None:
    """The search of a `node` whose turn it is, unless its next iteration costs too much for now."""
    usable = [search for search in node.searches if _is_usable(tree, node, search)]
    if not usable:
        return None
    settings = tree.settings

    def log_effort_of_proof(search: BeamSearch) -> float:
        return math.log(1 + search.effort, settings.widening) + search.iterations_left

    # The leader runs ahead of the other search, but only so far: the forecast can be wrong.
    leader = min(usable, key=log_effort_of_proof)
    favour = settings.leader_favour if leader.iterations_left < settings.far_proof else 1
    chosen = min(usable, key=lambda one: one.effort if one is leader else one.effort * favour)

    effort = settings.widening * chosen.effort
    if chosen.is_forward:  # it must first compute its completion bound
        effort += 4 * completion.effort_per_slope(node.relaxation)
    return chosen if effort < _allowance(tree, node) else None


def _is_usable(tree: Tree, node: Subproblem, search: BeamSearch) -> bool:
    """Before the multipliers on time, the forward search has one iteration, for its exact layer."""
    if search.is_forward and search.effort and not node.relaxation.levels:
        return False
    return search.width < _widest(tree, search)


def _widest(tree: Tree, search: BeamSearch) -> int:
    """The greatest width that fits. The forward search leaves half the memory to its bound."""
    n = tree.core.n
    per_state = 2 * forward.bytes_per_state(n) if search.is_forward else backward.bytes_per_state(n)
    return int(tree.spare_bytes() / per_state)


def _allowance(tree: Tree, node: Subproblem) -> float:
    """The effort that an iteration may take, before tuning, strengthening or branching goes on."""
    settings = tree.settings
    patience = settings.patience * node.relaxation.round_effort
    if not node.tuning.has_stalled:
        effort = node.tuning.effort / settings.tuning_favour
    elif node.tightening.strengthenings:
        effort = patience
    elif branching.is_possible(tree, node):  # each branching in vain allows a wider iteration
        effort = patience * settings.widening ** len(node.tried_jobs)
    else:  # nothing else is left to do
        return math.inf
    return effort * settings.closing_favour if tree.is_nearly_closed(node) else effort


def iterate(tree: Tree, node: Subproblem, search: BeamSearch) -> None:
    """Make a wider iteration of a `search`, which raises the `node`'s bound or finds a schedule."""
    beam = _wider_beam(tree, node, search)
    search.width = beam.width
    if search.is_forward:
        name = "forward search"
        make_iteration = _forward
    else:
        name = "backward search"
        make_iteration = _backward
    with measured(tree.run, name) as tally:
        order = make_iteration(tree, node, search, beam)
        if order is not None:
            tree.run.offer(tree.core.completed(order))
        tree.raise_bound(node, beam.dropped)
        tally["removed"] += beam.dominated
    if tree.is_open(node):
        _forecast(tree, node, search, beam)
        _kick(tree, node.tuning.effort + search.effort)
        node.tuning.effort = 0.0


def _wider_beam(tree: Tree, node: Subproblem, search: BeamSearch) -> Beam:
    settings = tree.settings
    width = max(1, round(settings.widening * search.width))
    width = min(width, _widest(tree, search))
    beam = Beam(
        tree.run,
        tree.cutoff,
        width,
        scouting_width=max(settings.least_scouts, int(settings.scout_share * width)),
        exact_width=settings.exact_width,
    )
    if settings.tentative_bounds and width > settings.narrow_width:
        forecast = node.tuning.bound + search.lead + settings.overshoot * search.gain
        beam.tentative = forecast if search.gain > 0 else beam.cutoff
    return beam


def _backward(tree: Tree, node: Subproblem, search: BeamSearch, beam: Beam) -> Array | None:
    """Its last exact layer may give the node suffixes to branch on."""
    bound = completion.prefix_bound(node.relaxation, node.tuning.multipliers)
    order, exact_layer = backward.search(tree.core, bound, beam)
    next_effort = tree.settings.widening * _effort(tree, search, beam)
    node.suffixes = branching.worthy_suffixes(tree, node, exact_layer, next_effort)
    return order


def _forward(tree: Tree, node: Subproblem, search: BeamSearch, beam: Beam) -> Array | None:
    """Its last exact layer may strengthen the node's relaxation."""
    settings = tree.settings
    relaxation = node.relaxation
    timed = relaxation if relaxation.levels else with_time_multipliers(tree, relaxation)
    memory = tree.spare_bytes() / 2
    multipliers = node.tuning.multipliers
    bound = completion.suffix_bound(timed, multipliers, beam.cutoff, search.effort, memory)
    order, prefixes = forward.search(tree.core, bound, beam)

    further_jobs = prefixes.shape[1] - relaxation.prefixes.orders.shape[1]
    is_node_closed = beam.is_exact
    if settings.exact_layers and further_jobs >= settings.longer_prefix and not is_node_closed:
        with measured(tree.run, "exact layers") as tally:
            node.adopt(relaxation.begun_by(prefixes))
        tally["removed"] += relaxation.network.size - node.relaxation.network.size
    return order


def _forecast(tree: Tree, node: Subproblem, search: BeamSearch, beam: Beam) -> None:
    """Note on the search what its iteration has cost and gained."""
    lead = beam.dropped - node.tuning.bound
    search.gain = lead - search.lead
    search.lead = lead
    search.effort = _effort(tree, search, beam)
    search.iterations_left = tree.settings.far_proof
    if search.gain > 0:
        at_this_pace = (tree.cutoff - beam.dropped) / search.gain
        search.iterations_left = min(search.iterations_left, at_this_pace)


def _effort(tree: Tree, search: BeamSearch, beam: Beam) -> float:
    """Of an iteration that has ended."""
    of_parent = FORWARD_PARENT_EFFORT if search.is_forward else BACKWARD_PARENT_EFFORT
    of_child = FORWARD_CHILD_EFFORT if search.is_forward else BACKWARD_CHILD_EFFORT
    per_job = beam.parents * of_parent + beam.children * of_child
    return per_job * tree.core.n + beam.extra_calls * EXTRA_CALL_EFFORT


def _kick(tree: Tree, effort: float) -> None:
    """Give the local search its share of some effort, which falls as its kicks add up."""
    if not tree.local_search:
        return
    settings = tree.settings
    n = tree.run.instance.n
    share = settings.kick_share / (1 + tree.local_search.iterations / settings.many_kicks / n)
    with measured(tree.run, "local search"):
        tree.local_search.iterate(share * effort // (KICK_EFFORT * n))
