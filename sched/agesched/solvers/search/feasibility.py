"""Whether B can be on time, and if not, which of its jobs conflict.

B by due date (EDD) can be late where another order is on time, because the order changes the
clock. So three tests are tried, the cheapest first: EDD, a proof of overload, and a search.
"""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from agesched.solvers.search.backward.beam import Beam
from agesched.solvers.search.backward.core import Core
from agesched.solvers.search.backward.prefixes import no_bound
from agesched.solvers.search.backward.search import bytes_per_state, search
from agesched.solvers.search.jobs import Jobs
from agesched.solvers.search.moves import moved
from agesched.solvers.search.pareto import Search, widest
from agesched.solvers.search.pricing import Pricer
from agesched.solvers.search.run import GaveUp, LimitReached, Run

OVERLOAD_TRIES = 20
SEARCH_MEMORY = 5e8
FEW_JOBS = 14  # up to here, the search over sets is quicker than trying moves
MOVES_PER_BYTE = 1e-3  # times 1/n: the memory allowed also stands for the effort that is wanted


def offer_feasible(run: Run, memory: float = SEARCH_MEMORY) -> bool:
    """Give the run a feasible schedule, or prove that there is none. Returns which."""
    if run.cost < math.inf:
        return True
    sequence = find_feasible(run, run.jobs, memory)
    if sequence is None:
        run.prove()
    else:
        run.offer(sequence)
    return sequence is not None


def find_feasible(run: Run, jobs: Jobs, memory: float = SEARCH_MEMORY) -> np.ndarray | None:
    """A sequence in which B is on time; None if there is none. The run lends only its clock."""
    if run.problem is not run.instance:
        return _try_moves(run, run.pricer, memory)
    if edd_is_on_time(jobs):
        return by_due_date(jobs)
    if overload(jobs) is not None:
        return None
    if not jobs.curve.has_shape:
        pricer = Pricer(run.instance, jobs.without_costs())
        with suppress(GaveUp):
            if run.instance.n > FEW_JOBS:
                return _try_moves(run, pricer, memory)
        by_sets = Search(run, pricer, math.inf, widest(pricer, memory))
        if (sequence := by_sets.best()) is None and by_sets.dropped < math.inf:
            raise LimitReached("memory")
        return sequence
    if not jobs.curve.never_falls:  # it soon catches up, so the first deadlines tend to decide
        for counted in early_jobs(jobs.without_costs(), first=1):
            easier = jobs._replace(deadline=np.where(counted, jobs.deadline, math.inf))
            sequence = _search(run, easier, memory)
            if sequence is None:
                return None
            sequence = _rest_by_due_date(jobs, sequence, counted)
            if _is_on_time(jobs, sequence):
                return sequence
    return _search(run, jobs, memory)


def _try_moves(run: Run, pricer: Pricer, memory: float) -> np.ndarray:
    """From B by due date, keep the moves after which a sequence stays feasible for longer."""
    n, rng = run.instance.n, np.random.default_rng(0)
    orders = np.array(
        [by_due_date(run.jobs), np.argsort(run.jobs.due, kind="stable"), np.arange(n)]
    )
    placed = pricer.walk(orders)[1]
    order, reach = orders[placed.argmax()], placed.max()
    for _ in range(min(n**3 + 50, int(MOVES_PER_BYTE * memory / max(n, 50)))):
        if reach == n:
            break
        run.check()
        source = reach if rng.random() < 0.5 else rng.integers(n)
        trial = moved(order, int(source), int(rng.integers(n)))
        (further,) = pricer.walk(trial[np.newaxis])[1]
        if further >= reach or rng.random() < 0.02:
            order, reach = trial, further
    if reach < n:
        raise GaveUp
    return order


def early_jobs(jobs: Jobs, first: int) -> Iterator[np.ndarray]:
    """Masks of the `first` jobs to be due, and then of ever more, while some are left out."""
    free_until = jobs.free_until()
    rank, count = np.argsort(np.argsort(free_until, kind="stable")), first
    while count < 0.8 * np.isfinite(free_until).sum():
        yield rank < count
        count += count // 2 + 1


def _rest_by_due_date(jobs: Jobs, sequence: np.ndarray, counted: np.ndarray) -> np.ndarray:
    split = np.flatnonzero(counted[sequence])[-1] + 1
    rest = sequence[split:]
    return np.concatenate([sequence[:split], rest[by_due_date(jobs.subset(rest))]])


def _search(run: Run, jobs: Jobs, memory: float) -> np.ndarray | None:
    core, width = Core(run, jobs.without_costs()), 1
    while width * bytes_per_state(core.n) <= memory:
        beam = Beam(run, math.inf, width)
        order, _ = search(core, no_bound(core.n), beam)
        if order is not None or beam.dropped == math.inf:
            return None if order is None else core.completed(order)
        width *= 8
    raise LimitReached("memory")


def by_due_date(jobs: Jobs) -> np.ndarray:
    """B by due date, then A by due date."""
    return np.lexsort((jobs.due, jobs.deadline))


def edd_is_on_time(jobs: Jobs) -> bool:
    return jobs.curve.is_compiled and _is_on_time(jobs, by_due_date(jobs))


def _is_on_time(jobs: Jobs, order: np.ndarray) -> bool:
    return bool((jobs.completions(order) <= jobs.deadline[order]).all())


def overload(jobs: Jobs) -> np.ndarray | None:
    """The jobs of B due by some date, if it is plain that no order finishes them all by then.

    Under aging, other jobs only delay them, and their quickest order is known. Under learning,
    other jobs may help, but no order beats the integral of the factor over the work. On other
    curves, none beats the least factor.
    """
    order = by_due_date(jobs)[: np.isfinite(jobs.deadline).sum()]
    deadline = jobs.deadline[order]
    curve, work = jobs.curve, jobs.processing[order].cumsum()
    if not (curve.never_falls and curve.has_shape):
        earliest = (
            curve.integral(work) if curve.never_rises and curve.by_work else curve.least * work
        )
        late = np.flatnonzero(earliest > deadline)
        return order[: late[0] + 1] if len(late) else None
    lateness = jobs.completions(order) - deadline
    late = np.flatnonzero(lateness > 0)
    for last in [*late[:OVERLOAD_TRIES], lateness.argmax()] if len(late) else []:
        part = jobs.subset(order[: last + 1])
        if part.completions(part.quickest_order())[-1] > deadline[last]:
            return order[: last + 1]
    return None


def conflict(run: Run) -> tuple[int, ...]:
    """Jobs of B that cannot all be on time, in an instance known to be infeasible.

    Each deadline is lifted in turn, and stays lifted if the others still conflict. If the run's
    time suffices, none of the jobs returned can be left out.
    """
    suspects = overload(run.jobs)
    if suspects is None:
        suspects = by_due_date(run.jobs)[: run.instance.is_b.sum()]
    deadline = np.full(run.instance.n, math.inf)
    deadline[suspects] = run.jobs.deadline[suspects]
    with suppress(LimitReached):
        for job in suspects[::-1]:
            run.check()
            lifted = deadline.copy()
            lifted[job] = math.inf
            if find_feasible(run, run.jobs._replace(deadline=lifted)) is None:
                deadline = lifted
    return tuple(np.flatnonzero(deadline < math.inf).tolist())
