"""The paper's six properties and our valid bound, as a user would write them for 0 ≤ α ≤ 1."""

import math
from argparse import Namespace
from typing import Any

import pandas as pd
from numba import njit

import agesched as sched
from benchmarks.harness import instances


@njit
def deadline(job: int, jobs: Any) -> float:
    return jobs.due[job] + 1e-9 + 1e-12 * abs(jobs.due[job])


@njit
def quicker_pair(node: Any, jobs: Any, i_of_b: bool, j_of_b: bool) -> bool:
    """Whether the node ends with j and i of these agents, and i is the longer."""
    if len(node.order) < 2:
        return False
    j = node.order[-2]
    i = node.order[-1]
    fits = jobs.is_b[i] == i_of_b and jobs.is_b[j] == j_of_b
    return fits and jobs.processing[i] > jobs.processing[j]


@njit
def swapped(node: Any, jobs: Any) -> tuple[int, int, float, float]:
    """i and j, and when they end if i goes first."""
    j = node.order[-2]
    i = node.order[-1]
    first = node.states[-3, 1] + jobs.processing[i] * node.factors[-3]
    factor = (1 + node.work[-3] + jobs.processing[i]) ** jobs.alpha
    return i, j, first, first + jobs.processing[j] * factor


@njit
def cost(job: int, end: float, jobs: Any) -> float:
    return 0.0 if jobs.is_b[job] else jobs.weight[job] * max(0.0, end - jobs.due[job])


def property_1(node: Any, jobs: Any) -> bool:
    if not quicker_pair(node, jobs, False, False):
        return False
    i, j, first, second = swapped(node, jobs)
    now = cost(j, node.states[-2, 1], jobs) + cost(i, node.states[-1, 1], jobs)
    are_tardy = first > jobs.due[i] and node.states[-2, 1] > jobs.due[j]
    return are_tardy and cost(i, first, jobs) + cost(j, second, jobs) <= now


def property_2(node: Any, jobs: Any) -> bool:
    fits = quicker_pair(node, jobs, False, True)
    return fits and swapped(node, jobs)[3] <= deadline(node.order[-2], jobs)


def property_3(node: Any, jobs: Any) -> bool:
    if not quicker_pair(node, jobs, True, False):
        return False
    i, j, first, second = swapped(node, jobs)
    return first <= deadline(i, jobs) and second <= jobs.due[j]


def property_4(node: Any, jobs: Any) -> bool:
    fits = quicker_pair(node, jobs, False, False)
    return fits and swapped(node, jobs)[3] <= jobs.due[node.order[-2]]


def property_5(node: Any, jobs: Any) -> bool:
    for job in node.rest:
        end = node.states[-1, 1] + jobs.processing[job] * node.factors[-1]
        if jobs.is_b[job] and end > deadline(job, jobs):
            return True
    return False


def property_6(node: Any, jobs: Any) -> bool:
    return node.states[-1, 0] == math.inf


def valid_bound(node: Any, jobs: Any) -> float:
    """As in ``solvers/search/bounds.py``. The jobs must be numbered by `ranked`."""
    clock = node.states[-1, 1]
    factor = node.factors[-1]
    alone = layered = lateness = layer = 0.0
    end = latest = clock
    shortest = above = math.inf
    for job in node.rest:
        length = jobs.processing[job]
        ratio = math.inf if jobs.is_b[job] else jobs.weight[job] / length
        due = deadline(job, jobs) if jobs.is_b[job] else jobs.due[job]
        layered += (above - ratio) * layer if above < math.inf else 0.0
        alone += cost(job, clock + length * factor, jobs)
        end += length * factor
        lateness += length * (end - due)
        latest = max(latest, due)
        shortest = min(shortest, length)
        overrun = max(0.0, end - latest)
        layer = max(lateness, overrun * (overrun / factor + shortest) / 2)
        above = ratio
    layered += above * layer if above < math.inf else 0.0
    return node.states[-1, 0] + max(alone, layered)


RULES = [property_6, property_1, property_2, property_3, property_4, property_5]
OWN: dict[str, Any] = {"properties": (), "rules": RULES, "bound": valid_bound}


def ranked(instance: sched.Instance) -> sched.Instance:
    """B's jobs first, then A's by falling w/p. That spares the bound a sort at every node."""
    ratio = (instance.weight / instance.processing).clip(instance.is_b * 1e30)
    table = instance.to_frame().iloc[(-ratio).argsort(kind="stable")]
    columns = {name: table[name] for name in ("processing", "due", "weight", "agent")}
    return sched.Instance(**columns, alpha=instance.alpha)


def rules(options: Namespace) -> pd.DataFrame:
    """Both searches in turns, on the same instances of 12 jobs."""
    rows = []
    for case in instances(options, 12, 5):
        for name, settings in {"built in": {}, "a user's": OWN}.items():
            result = sched.solve(ranked(case.instance), "bnb", **settings)
            found = {"cost": result.objective, "nodes": result.nodes, "seconds": result.runtime}
            rows.append(case.labels | {"rules": name} | found)
    return pd.DataFrame(rows)


def rules_table(runs: pd.DataFrame) -> pd.DataFrame:
    own = runs[runs["rules"] == "a user's"].reset_index()
    ours = runs[runs["rules"] == "built in"].reset_index()
    row = {
        "instances": len(own),
        "same optimum": (abs(own["cost"] - ours["cost"]) < 1e-6).sum(),
    }
    row["same nodes"] = (own["nodes"] == ours["nodes"]).sum()
    row["built in, s"] = ours["seconds"].sum()
    row["a user's, s"] = own["seconds"].sum()
    row["ratio"] = row["a user's, s"] / row["built in, s"]
    return pd.DataFrame([row])
