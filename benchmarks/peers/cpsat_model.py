"""Constraint programming, solved by OR-Tools CP-SAT."""

from itertools import combinations
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from agesched import Instance
from agesched.problem.model import aging_factor
from benchmarks.harness import Answer

TICKS = 1000  # in a unit of time. Durations are rounded up, so a proof holds to that precision.


def solve(instance: Instance, seconds: float, seed: int) -> Answer:
    """Each job is an interval of work and an interval of time, and both follow one order."""
    processing, total = instance.processing.astype(int).tolist(), int(instance.processing.sum())
    factors = aging_factor(np.arange(total + 1.0), instance.alpha)
    horizon = int(TICKS * total * factors[-1]) + instance.n
    model = cp_model.CpModel()
    works: list[Any] = []
    times: list[Any] = []
    costs = []
    for job, length in enumerate(processing):
        durations = np.ceil(TICKS * length * factors[: total - length + 1]).astype(int).tolist()
        work = model.new_int_var(0, total - length, "")
        start, end, late = (model.new_int_var(0, horizon, "") for _ in range(3))
        duration = model.new_int_var(durations[0], durations[-1], "")
        model.add_element(work, durations, duration)
        model.add(start >= TICKS * work)
        works.append(model.new_fixed_size_interval_var(work, length, ""))
        times.append(model.new_interval_var(start, duration, end, ""))
        model.add(end <= int(TICKS * instance.due[job]) + (0 if instance.is_b[job] else late))
        costs.append(int(instance.weight[job]) * late)
    model.add_no_overlap(works)
    model.add_no_overlap(times)
    for i, j in combinations(range(instance.n), 2):
        i_first = model.new_bool_var("")
        for axis in (works, times):
            model.add(axis[i].end_expr() <= axis[j].start_expr()).only_enforce_if(i_first)
            model.add(axis[j].end_expr() <= axis[i].start_expr()).only_enforce_if(~i_first)
    model.minimize(sum(costs))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.random_seed = seconds, seed
    solver.parameters.num_workers = 1
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer((), False)
    order = np.argsort([solver.value(interval.start_expr()) for interval in works])
    return Answer(tuple(order.tolist()), status == cp_model.OPTIMAL)
