"""Random search: the baseline that a heuristic must beat with the same number of evaluations."""

from agesched.problem import checks
from agesched.solvers.search.feasibility import offer_feasible
from agesched.solvers.search.moves import repaired_costs, shuffled
from agesched.solvers.search.run import Run


def random_search(run: Run, evaluations: int = 10_000, repair: bool = False) -> None:
    """Keep the best of many random orders, or B by due date if none of them is better.

    Parameters
    ----------
    evaluations
        How many orders to draw. One that is infeasible counts too, as it does in ``ga``.
    repair
        Repair an infeasible order, as ``ga`` does with ``infeasible_child="repair"``.
    """
    total, repair = checks.whole("evaluations", evaluations), checks.flag("repair", repair)
    if not offer_feasible(run):
        return
    if repair:
        run.require_native("a repair")
    n = run.instance.n
    batch = run.pricer.steps_per_call // n ** (1 + repair) + 1
    while run.nodes < total:
        run.check()
        orders = shuffled(min(batch, total - run.nodes), n)
        costs = repaired_costs(run.jobs, orders) if repair else run.pricer.costs(orders)
        run.offer(orders[costs.argmin()])
        run.nodes += len(orders)
