"""The very functions that the branch and bound calls, held against brute force."""

import functools
import math
from collections.abc import Callable, Iterator
from itertools import islice, permutations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from agesched.problem import Instance
from agesched.problem.curve import Aging
from agesched.problem.function import factor_of
from agesched.problem.model import cost_tolerance
from agesched.solvers.bnb import dominance
from agesched.solvers.bnb.bounds import paper_bound
from agesched.solvers.bnb.dominance import property_1, property_2, property_3, property_4
from agesched.solvers.search.bounds import ranking_of, valid_bound
from agesched.solvers.search.jobs import Jobs, jobs_of, makespan
from agesched.solvers.search.pricing import Pricer

Condition = Callable[[Jobs, dominance.Interchange], bool]
PAIR_PROPERTIES: dict[int, Condition] = {1: property_1, 2: property_2, 3: property_3, 4: property_4}
OTHER_READINGS: dict[str, Condition] = {
    "property 1, by ratio": functools.partial(property_1, by_ratio=True),
    "property 4, both on time": functools.partial(property_4, both_on_time=True),
}
AGENTS = {1: "AA", 2: "AB", 3: "BA", 4: "AA"}  # of i and j

_QUICKER = {"S is quicker": lambda jobs, pair: dominance.is_quicker(jobs, pair.i, pair.j)}
_COSTS = {"both are tardy": dominance.both_tardy, "S costs no more": dominance.costs_no_more}
_I_OF_B = {"i is on time in S": lambda jobs, pair: pair.i_first <= jobs.deadline[pair.i]}
_J_OF_B = {"j is on time in S": lambda jobs, pair: pair.j_second <= jobs.deadline[pair.j]}
_J_OF_A = {"j is on time in S": lambda jobs, pair: pair.j_second <= jobs.due[pair.j]}
CONDITIONS: dict[int, dict[str, Condition]] = {
    1: {**_QUICKER, **_COSTS},
    2: {**_QUICKER, **_J_OF_B},
    3: {**_QUICKER, **_I_OF_B, **_J_OF_A},
    4: {**_QUICKER, **_J_OF_A},
}
"""The conditions of properties 1 to 4, one by one, so that each can be dropped."""

_jobs_of = functools.lru_cache(1)(jobs_of)  # a node is asked many things in a row


class Node(NamedTuple):
    """The first jobs of a schedule. For properties 1 to 4 it is S′, and ends with j and then i."""

    instance: Instance
    prefix: tuple[int, ...]

    def swapped(self) -> "Node":
        """S: the same node with its last two jobs interchanged."""
        return Node(self.instance, (*self.prefix[:-2], *self.prefix[:-3:-1]))

    def rest(self) -> list[int]:
        return [job for job in range(self.instance.n) if job not in self.prefix]

    @property
    def jobs(self) -> Jobs:
        return _jobs_of(self.instance)

    def endings(self) -> np.ndarray:
        """The objective for each order of the other jobs; infinite where B is late."""
        orders = np.array([(*self.prefix, *ending) for ending in permutations(self.rest())])
        return Pricer(self.instance, self.jobs).costs(orders)

    def state(self, size: int) -> tuple[float, float]:
        """The work and the clock after the first `size` jobs."""
        first = np.array(self.prefix[:size], np.int64)
        return float(self.jobs.load[first].sum()), makespan(self.jobs, first)

    def pair(self) -> dominance.Interchange:
        j, i = self.prefix[-2:]
        return dominance.interchange(self.jobs, i, j, *self.state(len(self.prefix) - 2))


def applies(number: int, node: Node) -> bool:
    """Whether property `number` removes the node."""
    jobs = node.jobs
    if number in PAIR_PROPERTIES:
        return PAIR_PROPERTIES[number](jobs, node.pair())
    work, clock = node.state(len(node.prefix))
    if number == 6:
        return dominance.property_6(jobs, node.prefix[-1], clock)
    return any(dominance.property_5(jobs, job, work, clock) for job in node.rest())


def bounds_at_root(instance: Instance) -> dict[str, float]:
    """The published and the valid bound, before any job is placed."""
    return bounds(Node(instance, ()))


def check_rules(
    trials: int, alpha: float, seed: int = 0, other_readings: bool = False, aging: Aging = "power"
) -> pd.DataFrame:
    """On `trials` random nodes: how often each rule ``applied``, and how often it was ``wrong``.

    An interchange is wrong if any ending makes S worse than S′; a claim of infeasibility, if any
    ending is feasible; a bound, if any ending costs less. `other_readings` adds those of
    properties 1 and 4.
    """
    swaps = {f"property {number}": rule for number, rule in PAIR_PROPERTIES.items()}
    swaps |= OTHER_READINGS if other_readings else {}
    rules = [*sorted([*swaps, "property 5", "property 6"]), "valid bound", "published bound"]
    nodes = islice(_random_nodes(6, alpha, seed, aging), trials)
    faults = pd.DataFrame([_faults(node, swaps) for node in nodes], columns=rules, dtype=float)
    return pd.DataFrame({"applied": faults.count(), "wrong": faults.sum().astype(int)})


def _faults(node: Node, swaps: dict[str, Condition]) -> dict[str, Any]:
    """For each rule that applies to the node: whether it is wrong there."""
    best, pair = node.endings().min(), node.pair()
    removing = [name for name, rule in swaps.items() if rule(node.jobs, pair)]
    faults = dict.fromkeys(removing, bool(removing) and _swap_is_worse(node))
    faults |= {f"property {k}": best < math.inf for k in (5, 6) if applies(k, node)}
    if best < math.inf:
        faults |= {rule: bool(_exceeds(bound, best)) for rule, bound in bounds(node).items()}
    return faults


def counterexample(
    number: int, dropped: str, trials: int, alpha: float, seed: int = 0, aging: Aging = "power"
) -> Node | None:
    """A node of three jobs that the property, without one condition, would wrongly remove."""
    kept = [condition for name, condition in CONDITIONS[number].items() if name != dropped]
    for instance, _ in islice(_random_nodes(3, alpha, seed, aging, AGENTS[number]), trials):
        node = Node(instance, (1, 0))
        jobs, pair = node.jobs, node.pair()
        if all(condition(jobs, pair) for condition in kept) and _swap_is_worse(node):
            return node._replace(instance=instance.replace(names=["i", "j", "k"]))
    return None


def _random_nodes(
    n: int, alpha: float, seed: int, aging: Aging, agents: str = ""
) -> Iterator[Node]:
    """Few distinct values, so that ties are common. Due dates are early, common, or anywhere."""
    rng, positions = np.random.default_rng(seed), np.arange(1, n + 1)

    def pick(*values: Any) -> Any:
        return values[rng.integers(len(values))]

    while True:
        processing = rng.integers(1, pick(4, 21), n)
        work = np.cumsum(processing) - processing
        horizon = np.cumsum(processing * factor_of(aging, alpha, processing, work, positions))[-1]
        due = rng.integers(0, int(pick(0.4, 1.3, 1.3) * horizon) + 2, n)
        due = np.full(n, due[0]) if rng.random() < 0.3 else due
        agent = np.where(rng.random(n) < pick(0, 0.4, 0.4), "B", "A")
        agent[: len(agents)] = list(agents)  # of the first jobs
        instance = Instance(processing, due, rng.integers(1, 6, n), agent, alpha, aging=aging)
        yield Node(instance, tuple(rng.permutation(n)[: rng.integers(2, n)].tolist()))


def bounds(node: Node) -> dict[str, float]:
    jobs, first, (work, clock) = node.jobs, list(node.prefix), node.state(len(node.prefix))
    ranking, placed = ranking_of(jobs), np.array([job in first for job in range(node.instance.n)])
    paid = float(jobs.weight[first] @ np.maximum(0, jobs.completions(first) - jobs.due[first]))
    return {
        "valid bound": paid + valid_bound(jobs, ranking, placed, work, clock),
        "published bound": paid + paper_bound(jobs, ranking, placed, clock),
    }


def _swap_is_worse(node: Node) -> bool:
    return bool(_exceeds(node.swapped().endings(), node.endings()).any())


def _exceeds(cost: np.ndarray | float, other: np.ndarray) -> np.ndarray:
    return cost > other + cost_tolerance(other)
