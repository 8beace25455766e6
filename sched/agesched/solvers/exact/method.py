"""The method ``exact``: from a feasible schedule to a proof."""

import numpy as np

from agesched.solvers.exact import branching, searching, strengthening, tuning
from agesched.solvers.exact.settings import Settings
from agesched.solvers.exact.tree import Tree
from agesched.solvers.heuristics.ils.search import LocalSearch
from agesched.solvers.search.backward.core import Core
from agesched.solvers.search.feasibility import early_jobs, offer_feasible
from agesched.solvers.search.run import LimitReached, Run
from agesched.solvers.search.statistics import measured


def exact(run: Run, settings: Settings) -> None:
    """Prove the optimum, or stop at a limit with the best schedule and a valid bound."""
    if offer_feasible(run, settings.memory):
        local_search = None
        if settings.local_search:
            with measured(run, "local search"):
                local_search = LocalSearch(run)
                local_search.iterate(run.instance.n // 4)
        if settings.early_jobs and not run.jobs.curve.never_falls:
            with measured(run, "early jobs"):
                _bound_by_early_jobs(run, local_search, settings)
        branch_and_bound(run, local_search, settings)


def branch_and_bound(run: Run, local_search: LocalSearch | None, settings: Settings) -> None:
    """The loop of ``docs/exact-solver.md``, for a run that has a schedule."""
    with measured(run, "presolve") as tally:
        core = Core(run, run.jobs, settings.presolve)
        run.offer(core.completed(core.order_in(run.sequence)))
        tally["removed"] += run.instance.n - core.n
    if run.settled:
        return
    with measured(run, "network"):
        tree = Tree(run, core, local_search, settings)
    while node := tree.lowest():
        tuning.shrink(tree, node)
        if node.suffixes:
            tree.replace(node, branching.on_suffixes(tree, node))
        elif search := searching.affordable(tree, node):
            searching.iterate(tree, node, search)
        elif not node.is_tuned:
            tuning.tune(tree, node)
        elif node.strengthenings and not branching.is_urgent(tree, node):
            strengthening.strengthen(tree, node)
        elif branching.can(tree, node):
            tree.replace(node, branching.in_two(tree, node))
        else:
            raise LimitReached("memory")


def _bound_by_early_jobs(run: Run, local_search: LocalSearch | None, settings: Settings) -> None:
    """Solve easier instances, in which only the jobs due first count. Each gives a lower bound.

    A machine that learns soon catches up, so the cost often arises early. The many orders of the
    later jobs would then swamp a search from the back, unless those jobs are free anywhere.
    """
    jobs = run.jobs
    ends = jobs.completions(run.sequence)
    last_tardy = ends[ends > jobs.free_until()[run.sequence]].max(initial=0)
    for counted in early_jobs(jobs, first=int((jobs.free_until() <= last_tardy).sum())):
        if run.settled:
            return
        weight = np.where(counted, jobs.weight, 0.0)
        deadline = np.where(counted, jobs.deadline, np.inf)
        part = run.easier(jobs._replace(weight=weight, deadline=deadline))
        part.offer(run.sequence)
        try:
            branch_and_bound(part, local_search and LocalSearch(part), settings)
        finally:
            run.offer(part.sequence)
            run.raise_bound(part.bound)
            run.nodes += part.nodes
            if local_search:
                local_search.adopt(part)
