"""`solve`, the one way in to every method."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from agesched.problem import Instance, Problem, checks, evaluate
from agesched.solvers.methods import METHODS, compile_method
from agesched.solvers.search import feasibility
from agesched.solvers.search.jobs import jobs_of
from agesched.solvers.search.result import Result, Status
from agesched.solvers.search.run import GaveUp, LimitReached, Run

__all__ = ["Result", "Status", "is_feasible", "solve"]

DEFAULT_TIME_LIMIT = 10.0
CONFLICT_SECONDS = 2.0
QUICK_SEARCH_MEMORY = 1e7


def solve(
    instance: Problem,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    *,
    display: bool = False,
    initial: Iterable[int] | None = None,
    **options: Any,
) -> Result:
    """Minimise A's total weighted tardiness, with no job of B late; or the cost of a `Variant`.

    Parameters
    ----------
    method
        ``"auto"``, ``"exact"``, ``"ils"``, ``"bnb"``, ``"ga"``, ``"sa"``, ``"pso"``,
        ``"random"``, ``"mip"`` or ``"enumerate"``.
    time_limit
        Seconds, after which the best schedule so far is returned. By default 10 for ``auto`` and
        for ``ils`` without ``iterations``, and none for the methods that end by themselves.
    seed
        For the methods that use chance.
    display
        Print the best cost, the bound and the gap on standard error as they move, and at the
        end any `Result.statistics`.
    initial
        A feasible sequence to start from. The result is never worse.
    **options
        The method's own settings, listed in ``docs/reference.md``.

    Raises
    ------
    ValueError
        If an argument is wrong, or the method cannot serve this problem.
    """
    if not isinstance(instance, Problem):
        raise ValueError(
            f"instance must be an Instance or a Variant, not {type(instance).__name__}"
        )
    chosen = METHODS[checks.one_of("method", method, METHODS)]
    for name in options:
        checks.one_of(f"{method} option", name, chosen.defaults)
    if instance.n > chosen.max_jobs:
        raise ValueError(
            f"{method} takes at most {chosen.max_jobs} jobs, not {instance.n}: use 'auto'"
        )
    if time_limit is None:
        endless = method == "auto" or (method == "ils" and options.get("iterations") is None)
        time_limit = DEFAULT_TIME_LIMIT if endless else math.inf
    elif time_limit != math.inf:
        time_limit = checks.number("time_limit", time_limit)
    seed = checks.whole("seed", seed)

    start = None if initial is None else evaluate(instance, initial)
    if start and not start.feasible:
        raise ValueError(f"initial must be feasible, but job {start.late[0]} is late in it")

    if isinstance(instance, Instance):  # a variant needs few of the kernels
        compile_method(method)
    run = Run(instance, time_limit, seed, display)
    if method == "mip":
        run.require_native(method)
    if start:
        run.initial = np.array(start.sequence)
        run.offer(run.initial)
    try:
        chosen(run, **options)
    except GaveUp:
        run.notes.append("no feasible schedule was found: try 'exact', or give one as initial")
    except LimitReached as limit:
        run.limit = limit.args[0]
        if run.cost == math.inf:
            run.offer(feasibility.by_due_date(run.jobs))
    if run.settled and run.cost == math.inf and isinstance(instance, Instance):
        allowed = min(CONFLICT_SECONDS, time_limit - run.elapsed)
        return run.result(feasibility.conflict(Run(instance, allowed)))
    return run.result()


def is_feasible(instance: Instance) -> bool:
    """Whether a feasible schedule is found by a short search. Most instances need none."""
    jobs = jobs_of(instance)
    if feasibility.edd_is_on_time(jobs):
        return True
    if feasibility.overload(jobs) is not None:
        return False
    try:
        return feasibility.offer_feasible(Run(instance), QUICK_SEARCH_MEMORY)
    except LimitReached:
        return False
