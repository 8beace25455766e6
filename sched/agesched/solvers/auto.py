"""The default method: the best answer that the time allows, at any size."""

import math

from agesched.solvers.exact.method import MEMORY_LIMIT, prove_optimal, usable_bytes
from agesched.solvers.feasibility import offer_feasible
from agesched.solvers.ils.search import LocalSearch
from agesched.solvers.run import LimitReached, Run

# Tuning the bound takes about 8n shortest paths through n·Σp nodes, at this many nodes a second.
NODES_PER_SECOND = 5e8


def auto(run: Run, memory_limit: float = MEMORY_LIMIT) -> None:
    """Run the exact method if its bound can be tuned in the time given, else the local search.

    If the exact method runs out of memory, the local search gets the time that is left.

    Parameters
    ----------
    memory_limit
        As for ``exact``.
    """
    memory = usable_bytes(memory_limit)
    if not offer_feasible(run, memory):
        return
    search, n = LocalSearch(run), run.instance.n
    if 8 * n * n * (10 * n) / NODES_PER_SECOND < run.time_limit:
        try:
            prove_optimal(run, search, memory)
        except LimitReached as limit:
            if limit.args != ("memory",) or run.time_limit == math.inf:
                raise
    search.finish(math.inf)
