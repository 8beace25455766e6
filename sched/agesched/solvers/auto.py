"""The default method: the best answer that the time allows, at any size."""

import math
from contextlib import suppress

import numpy as np

from agesched.problem import Variant
from agesched.solvers.enumeration import enumerate_all
from agesched.solvers.exact.method import exact
from agesched.solvers.exact.settings import Settings
from agesched.solvers.heuristics.ils.search import (
    UNTIMED_ITERATIONS,
    search_on,
)
from agesched.solvers.search.feasibility import offer_feasible
from agesched.solvers.search.run import LimitReached, Run
from agesched.solvers.sets.method import prove_by_sets

# Tuning the bound takes about 8n shortest paths through 10n² vertices, at this many a second.
VERTICES_PER_SECOND = 5e8
SETS_UP_TO, ORDERS_UP_TO = 30, 9  # jobs
PROOF_JOBS, PROOF_SHARES = (
    24,
    (0.2, 0.95),
)  # the share of the time is the first over n, within these


def prove(run: Run, settings: Settings) -> None:
    """The method ``exact``: the strongest search for a proof that the problem allows."""
    if isinstance(run.problem, Variant) and not run.problem.monotone:
        run.notes.append("without monotone=True only 'enumerate' can prove: this is 'ils'")
        _search_locally(run, settings)
    elif run.is_native and run.jobs.curve.has_shape:
        exact(run, settings)
    else:
        prove_by_sets(run, settings)


def auto(run: Run, settings: Settings) -> None:
    """Run the exact method if its bound can be tuned in the time given, else the local search.

    If the exact method runs out of memory, the local search gets the time that is left.
    """
    if not (run.is_native and run.jobs.curve.has_shape):
        _without_shape(run, settings)
        return
    if not offer_feasible(run, settings.memory):
        return
    if 80 * run.instance.n**3 / VERTICES_PER_SECOND < run.time_limit:
        try:
            exact(run, settings)
        except LimitReached as limit:
            if limit.args != ("memory",) or run.time_limit == math.inf:
                raise
    if not run.settled:
        search_on(run, math.inf)


def _without_shape(run: Run, settings: Settings) -> None:
    """Seek a proof or a bound, the longer the fewer the jobs. The local search gets the rest."""
    can_prove = not isinstance(run.problem, Variant) or run.problem.monotone
    n, whole = run.instance.n, run.time_limit
    if run.pricer.has_bound or n <= (SETS_UP_TO if can_prove else ORDERS_UP_TO):
        run.time_limit = whole * np.clip(PROOF_JOBS / n, *PROOF_SHARES)
        with suppress(LimitReached):
            prove_by_sets(run, settings) if can_prove else enumerate_all(run)
        run.time_limit = whole
    _search_locally(run, settings)


def _search_locally(run: Run, settings: Settings) -> None:
    if not run.settled and offer_feasible(run, settings.memory):
        search_on(run, math.inf if run.time_limit < math.inf else UNTIMED_ITERATIONS)
