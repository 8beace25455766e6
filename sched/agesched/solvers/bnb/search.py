"""Depth-first search from the first position on, trying the jobs in index order."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numba
import numpy as np

from agesched.problem.stepping import NO_JOB
from agesched.problem.usercode import name_of
from agesched.solvers.bnb.own import OwnFunctions, cost_so_far, no_bound
from agesched.solvers.bnb.path import KEPT, Path, place, root_path
from agesched.solvers.bnb.pruning import Pruning, fate_of, pruning_of
from agesched.solvers.bnb.settings import PROPERTIES, BranchAndBoundSettings
from agesched.solvers.runtime.compiled import LEAN, Array, kernel
from agesched.solvers.search.bounds import root_bound
from agesched.solvers.search.feasibility import find_feasible
from agesched.solvers.search.jobs import Jobs, cutoff_for, sequence_cost
from agesched.solvers.search.moves import copy_into
from agesched.solvers.search.pacing import Pacer
from agesched.solvers.search.run import GaveUp, Run

DONE = -1  # the depth above the root
STEPS_PER_CALL = 2_000_000  # at most, where a node takes a step for each job


class Findings(NamedTuple):
    """What the search has found so far."""

    best: Array  # the cheapest sequence
    fates: Array  # how many nodes were kept, and how many each property, bound or rule removed
    efforts: Array  # for each new best sequence of the last call, how many nodes there were by then
    costs: Array  # and what it cost
    tolerance_unit: float  # as in `Run`: it says how much cheaper a better sequence must be


def branch_and_bound(run: Run, settings: BranchAndBoundSettings) -> None:
    """Search all sequences that the chosen rules leave."""
    if settings.has_own_pruning:
        run.notes.append(
            "the status and the lower bound rest on your rules and bound, "
            "which theory.refute can test"
        )
    run.trusted = settings.bound != "paper"  # the published bound can cut off the optimum
    if run.is_variant:
        _search_variant(run, settings)
    else:
        _search_instance(run, settings)

    if settings.has_own_pruning and not run.has_schedule:
        with suppress(GaveUp):
            if find_feasible(run, run.jobs) is not None:
                raise ValueError(
                    "your rules or bound removed every feasible schedule: see theory.refute"
                )
    # The published bound prunes nothing until a schedule is known, so it does prove infeasibility.
    if run.trusted or not run.has_schedule:
        run.prove()


def _search_instance(run: Run, settings: BranchAndBoundSettings) -> None:
    run.require_native("bnb")
    if settings.properties is None and not settings.rules:
        settings = replace(settings, properties=PROPERTIES)
    curve = run.jobs.curve
    has_interchanges = any(number <= 4 for number in settings.property_numbers)
    if has_interchanges and not (curve.longest_first or curve.shortest_first):
        run.notes.append("properties 1 to 4 are off: the curve's shape gives no quickest order")
    if not (curve.never_falls or curve.never_rises):
        run.notes.append("property 5 and the bound use the least factor: the curve has no trend")
    run.raise_bound(root_bound(run.jobs))
    _search(run, run.jobs, settings)


def _search_variant(run: Run, settings: BranchAndBoundSettings) -> None:
    """The variant's step decides cost and feasibility, so the weights and deadlines are removed."""
    if settings.properties or settings.bound == "paper" or not run.jobs.curve.is_compiled:
        run.require_native("bnb with the paper's rules")  # which refuses any variant
    if not settings.own_bound:
        is_bounded = settings.bound == "valid" and run.pricer.additive
        settings = replace(settings, bound=cost_so_far if is_bounded else no_bound)
    no_deadlines = np.full(run.instance.n, math.inf)
    _search(run, run.jobs.without_costs()._replace(deadline=no_deadlines), settings)


def _search(run: Run, jobs: Jobs, settings: BranchAndBoundSettings) -> None:
    """Explore in short calls, and report to the run after each."""
    n = run.instance.n
    path = root_path(n)
    # Without the paper's rules, the search around a user's functions compiles sooner.
    pruning = pruning_of(jobs, settings) if settings.properties or not settings.own_bound else None
    own = _own_functions(run, settings, path) if settings.has_own_pruning else None
    names = _fate_names(settings)
    most_nodes = STEPS_PER_CALL // n + 1
    findings = Findings(
        best=np.arange(n),
        fates=np.zeros(len(names), np.int64),
        efforts=np.empty(most_nodes, np.int64),
        costs=np.empty(most_nodes),
        tolerance_unit=run.tolerance_unit,
    )

    pacer = Pacer(run.check, 1 if own else most_nodes)  # only a user's code has an unknown speed
    depth = 0
    cost = run.cost
    while depth != DONE:
        run.check()
        for part in pacer.slices(most_nodes):
            nodes = part.stop - part.start
            depth, cost, found = _call_explore(
                own, jobs, pruning, path, findings, depth, cost, nodes
            )
            run.nodes = findings.fates.sum()
            if found:
                run.record(findings.efforts[:found], findings.costs[:found])
                run.offer(findings.best)
            run.pruned = dict(zip(names, findings.fates.tolist(), strict=True))
            del run.pruned["kept"]
            if run.is_native:
                del run.pruned["infeasible"]
            if depth == DONE:
                break


def _own_functions(run: Run, settings: BranchAndBoundSettings, path: Path) -> OwnFunctions:
    own = OwnFunctions(run, settings, path)
    bound = own.root_bound / run.cost_unit
    if bound > run.cost + run.allowance(run.cost):
        own.refuse_bound(run.sequence, run.cost * run.cost_unit, size=0)
    run.raise_bound(bound)
    return own


def _fate_names(settings: BranchAndBoundSettings) -> list[str]:
    """Rules of the same name are told apart by their number."""
    names = ["kept", *(f"property {number}" for number in PROPERTIES), "bound", "infeasible"]
    for number, name in enumerate(map(name_of, settings.rules), 1):
        names.append(f"{name} {number}" if name in names else name)
    return names


def _call_explore(own: OwnFunctions | None, *arguments: Any) -> tuple[int, float, int]:
    """Call the form of `explore` that suits the user's functions."""
    form: Any = _explore_cached
    if own is None:
        return form(*arguments, None, None)
    form = _explore_own if own.is_compiled else explore
    try:
        return form(*arguments, own.parts.visit, own.data)
    except Exception as error:
        own.raise_named(error)


def explore(
    jobs: Jobs,
    pruning: Pruning | None,
    path: Path,
    findings: Findings,
    depth: int,
    best_cost: float,
    node_budget: int,
    visit: Any,
    own_data: Any,
) -> tuple[int, float, int]:
    """Generate at most `node_budget` nodes, from the path's node of `depth` jobs on.

    Returns the depth at which to resume, or DONE; the best cost; and how often that has fallen.
    `visit` asks the user's functions about a node, if there are any. On a variant it also sets the
    node's cost.
    """
    n = len(path.sequence)
    found = 0
    while depth > DONE and node_budget > 0:  # > tells the compiler that no index is negative
        job = path.sequence[depth]
        if job != NO_JOB:
            path.placed[job] = False
        job += 1  # NO_JOB is -1, so the first child is job 0
        while job < n and path.placed[job]:
            job += 1
        if job == n:  # every child has been tried
            path.sequence[depth] = NO_JOB
            depth -= 1
            continue

        place(jobs, path, depth, job)
        cutoff = cutoff_for(best_cost, findings.tolerance_unit)
        size = depth + 1
        fate = KEPT if pruning is None else fate_of(jobs, pruning, path, size, cutoff)
        if visit is not None and fate == KEPT:
            fate = visit(own_data, jobs, path, size, cutoff)
        findings.fates[fate] += 1
        node_budget -= 1
        if fate != KEPT:
            continue

        cost = path.cost[size]
        if size < n:
            depth += 1
        # With properties 5 and 6 off, a whole sequence can be late.
        elif cost < best_cost and sequence_cost(jobs, path.sequence) < math.inf:
            best_cost = cost
            copy_into(findings.best, path.sequence)
            findings.efforts[found] = findings.fates.sum()
            findings.costs[found] = best_cost
            found += 1
    return depth, best_cost, found


_explore_cached = kernel(explore)
_explore_own = numba.njit(explore, **LEAN)  # machine code that holds a user's is not kept on disk
