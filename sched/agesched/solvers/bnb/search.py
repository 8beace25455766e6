"""Depth-first search from the first position on, trying the jobs in index order."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numba
import numpy as np

from agesched.problem import checks
from agesched.solvers.bnb import dominance, own
from agesched.solvers.bnb.bounds import paper_bound
from agesched.solvers.bnb.own import BY_BOUND, FIRST_RULE, KEPT
from agesched.solvers.runtime.compiled import LEAN, inlined, kernel
from agesched.solvers.search.bounds import Ranking, ranking_of, root_bound, valid_bound
from agesched.solvers.search.feasibility import find_feasible
from agesched.solvers.search.jobs import Jobs, cutoff_for, duration, job_cost, sequence_cost
from agesched.solvers.search.run import GaveUp, Run

RULES = (*(f"property {number}" for number in range(1, 7)), "bound")
BOUNDS = ("none", "valid", "paper")
READINGS = {  # of what our copy of the paper lost; the first of each is the default
    "property_1": ("cost", "ratio"),
    "property_4": ("j", "both"),
    "bound_start": ("node", "zero"),
}
NO_BOUND, VALID_BOUND, PAPER_BOUND = range(3)
PROPERTIES = (1, 2, 3, 4, 5, 6)
STEPS_PER_CALL = 2_000_000
OWN_STEP, PLAIN_STEP = 20, 2000  # what a step may cost with a user's functions, and in plain Python
OWN_RULES = (
    "the status and the lower bound rest on your rules and bound, which theory.refute can test"
)
OWN_AND_PAPERS = ". The paper's properties are on too: give them to refute, or give properties=()"


class Rules(NamedTuple):
    uses: np.ndarray  # uses[k] is True if property k is on
    bound: int
    ranking: Ranking
    of_b: np.ndarray
    by_ratio: bool
    both_on_time: bool
    from_zero: bool


class Path(NamedTuple):
    """The current branch, where entry k describes the node with k jobs placed, and its finds."""

    sequence: np.ndarray  # also where the search resumes: the last job tried at each depth, or -1
    placed: np.ndarray
    work: np.ndarray
    clock: np.ndarray
    cost: np.ndarray
    best: np.ndarray  # the best sequence so far
    fates: np.ndarray  # how many nodes were kept, and how many each rule removed


def branch_and_bound(
    run: Run,
    properties: Iterable[int] = PROPERTIES,
    bound: Any = "valid",
    property_1: str = "cost",
    property_4: str = "j",
    bound_start: str = "node",
    rules: Iterable[Callable] = (),
) -> None:
    """Search all sequences that the chosen rules leave.

    Parameters
    ----------
    properties
        Which of the properties 1 to 6 to use. A variant has none.
    bound
        ``"valid"``, ``"none"``, or ``"paper"`` for the published one. That one can cut off the
        optimum, so its result is never called optimal. Or a function of ``(node, jobs)`` that no
        completion of the node undercuts. An additive variant's valid bound is its cost so far.
    property_1
        Its third condition: the pair's ``"cost"`` is no greater, or its ``"ratio"`` w/p falls.
    property_4
        Which jobs must be on time: ``"j"``, or ``"both"``.
    bound_start
        Where the published bound starts A's unscheduled jobs: at the ``"node"``'s completion
        time, or at ``"zero"``.
    rules
        Functions of ``(node, jobs)`` that return True to remove the node. See `own.Node`.
    """
    if not isinstance(properties, Iterable):
        raise ValueError(f"properties must be a list of numbers from 1 to 6, not {properties!r}")
    jobs, rules, is_variant = run.jobs, own.listed(rules), run.problem is not run.instance
    function, bound = (bound, "none") if callable(bound) else (None, bound)
    kind, uses = BOUNDS.index(checks.one_of("bound", bound, BOUNDS)), np.zeros(7, bool)
    if not (is_variant and properties is PROPERTIES):
        uses[[checks.whole("properties", number, 1, 6) for number in properties]] = True
    if uses.any() or kind == PAPER_BOUND or not jobs.curve.is_compiled:
        run.require_native("bnb with the paper's rules" if is_variant else "bnb")
    if rules or function:
        run.notes.append(OWN_RULES + OWN_AND_PAPERS * bool(rules and uses[:5].any()))
    if is_variant:  # its step says what is late and what it costs
        jobs = jobs.without_costs()._replace(deadline=np.full(len(jobs.due), math.inf))
        function = function or (own.cost_so_far if kind and run.pricer.additive else own.nothing)
        kind = NO_BOUND
    else:
        run.raise_bound(root_bound(jobs))
    given = zip(READINGS.items(), (property_1, property_4, bound_start), strict=True)
    other = [checks.one_of(name, value, known) != known[0] for (name, known), value in given]
    built_in = Rules(uses, kind, ranking_of(jobs), np.flatnonzero(run.instance.is_b), *other)
    if built_in.from_zero and kind != PAPER_BOUND:
        raise ValueError("bound_start is a reading of the published bound: give bound='paper' too")
    if uses[1:5].any() and not (jobs.curve.longest_first or jobs.curve.shortest_first):
        run.notes.append("properties 1 to 4 are off: the curve's shape gives no quickest order")
    if not (jobs.curve.never_falls or jobs.curve.never_rises or is_variant):
        run.notes.append("property 5 and the bound use the least factor: the curve has no trend")
    run.trusted = bound != "paper"
    _search(run, jobs, built_in, rules, function)
    with suppress(GaveUp):
        is_emptied = run.cost == math.inf and (rules or function)
        if is_emptied and find_feasible(run, run.jobs) is not None:
            raise ValueError("your rules removed every feasible schedule: see theory.refute")
    # No bound prunes until a first schedule is known, so infeasibility is proven in any case.
    if run.trusted or run.cost == math.inf:
        run.prove()


def _search(run: Run, jobs: Jobs, built_in: Rules, rules: list[Any], bound: Any) -> None:
    n, names = run.instance.n, [*RULES, "infeasible"]
    for name in map(own.name_of, rules):
        names.append(f"{name} {len(names) - len(RULES)}" if name in names else name)
    best, fates = np.arange(n), np.zeros(FIRST_RULE + len(rules), np.int64)
    work, clock, paid = np.zeros((3, n + 1))
    path = Path(np.full(n, -1), np.zeros(n, bool), work, clock, paid, best, fates)
    explore, effort, judge, hook = _explore, 1, None, tuple[Any, ...]([None, None])
    if rules or bound:
        judge = own.Judge(run, rules, bound or own.nothing, path.sequence)
        explore, effort = (_explore_own, OWN_STEP) if judge.compiled else (_plain, PLAIN_STEP)
        hook = judge.compiled or judge.plain, judge.data
    depth, cost, nodes = 0, run.cost, STEPS_PER_CALL // (n * effort) + 1
    while depth >= 0:
        run.check()
        try:
            depth, cost = explore(jobs, built_in, path, depth, cost, nodes, *hook)
        except Exception:
            if judge and judge.compiled:  # plain Python can name the function and the node
                judge.plain(judge.data, jobs, path, int(path.placed.sum()), math.inf)
            raise
        if cost < run.cost:
            run.offer(best)
        run.nodes, run.pruned = fates.sum(), dict(zip(names, fates[1:].tolist(), strict=True))
        if run.is_native:
            del run.pruned["infeasible"]


def _plain(
    jobs: Jobs, rules: Rules, path: Path, depth: int, best: float, nodes: int, visit: Any, data: Any
) -> tuple[int, float]:
    """Search so many `nodes`. Returns the depth to resume at (-1: done) and the best cost."""
    n = len(path.sequence)
    while depth >= 0 and nodes > 0:
        job = path.sequence[depth]
        if job >= 0:
            path.placed[job] = False
        job += 1
        while job < n and path.placed[job]:
            job += 1
        if job == n:
            path.sequence[depth] = -1
            depth -= 1
            continue

        path.sequence[depth], path.placed[job] = job, True
        path.work[depth + 1] = path.work[depth] + jobs.load[job]
        path.clock[depth + 1] = path.clock[depth] + duration(jobs, job, path.work[depth])
        path.cost[depth + 1] = path.cost[depth] + job_cost(jobs, job, path.clock[depth + 1])
        fate = _fate(jobs, rules, path, depth + 1, cutoff_for(best))
        if visit is not None and fate == KEPT:
            fate = visit(data, jobs, path, depth + 1, cutoff_for(best))
        path.fates[fate] += 1
        nodes -= 1

        if fate == KEPT and depth + 1 < n:
            depth += 1
        # With properties 5 and 6 off, a full sequence can be late.
        elif fate == KEPT and path.cost[n] < best and sequence_cost(jobs, path.sequence) < math.inf:
            best = path.cost[n]
            for position in range(n):
                path.best[position] = path.sequence[position]
    return depth, best


_explore, _explore_own = kernel(_plain), numba.njit(_plain, **LEAN)  # a user's code is not cached


@inlined
def _fate(jobs: Jobs, rules: Rules, path: Path, size: int, cutoff: float) -> int:
    """The first rule that removes the node with `size` jobs placed, or KEPT."""
    last, work, clock = path.sequence[size - 1], path.work[size], path.clock[size]
    if rules.uses[6] and dominance.property_6(jobs, last, clock):
        return 6
    # The node is S′, so its last job is i. All four properties need S to be quicker.
    if size >= 2 and dominance.is_quicker(jobs, last, path.sequence[size - 2]):
        j, start = path.sequence[size - 2], size - 2
        pair = dominance.interchange(jobs, last, j, path.work[start], path.clock[start])
        if rules.uses[1] and dominance.property_1(jobs, pair, rules.by_ratio):
            return 1
        if rules.uses[2] and dominance.property_2(jobs, pair):
            return 2
        if rules.uses[3] and dominance.property_3(jobs, pair):
            return 3
        if rules.uses[4] and dominance.property_4(jobs, pair, rules.both_on_time):
            return 4
    if rules.uses[5]:
        for job in rules.of_b:
            if not path.placed[job] and dominance.property_5(jobs, job, work, clock):
                return 5
    if rules.bound == NO_BOUND:
        return KEPT
    if rules.bound == PAPER_BOUND:
        rest = paper_bound(jobs, rules.ranking, path.placed, 0.0 if rules.from_zero else clock)
    else:
        rest = valid_bound(jobs, rules.ranking, path.placed, work, clock)
    return BY_BOUND if path.cost[size] + rest >= cutoff else KEPT
