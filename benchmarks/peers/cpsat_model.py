"""Constraint programming, solved by OR-Tools CP-SAT."""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from agesched import Instance
from agesched.problem.model import aging_factor
from benchmarks.harness import Answer

TICKS = 1000  # in a unit of time. Durations are rounded up, so a proof holds to that precision.


class JobVariables(NamedTuple):
    """A job is an interval of work and an interval of time."""

    work: Any  # an IntervalVar, whose ends OR-Tools' own types give as mere objects
    time: Any
    tardiness: cp_model.IntVar


def solve(instance: Instance, seconds: float, seed: int) -> Answer:
    """The jobs overlap neither in work nor in time, and have the same order in both."""
    model = cp_model.CpModel()
    jobs = [_add_job(model, instance, job) for job in range(instance.n)]
    model.add_no_overlap(job.work for job in jobs)
    model.add_no_overlap(job.time for job in jobs)
    for one, other in combinations(jobs, 2):
        one_is_first = model.new_bool_var("")
        for its, others in ((one.work, other.work), (one.time, other.time)):
            model.add(its.end_expr() <= others.start_expr()).only_enforce_if(one_is_first)
            model.add(others.end_expr() <= its.start_expr()).only_enforce_if(~one_is_first)
    weights = instance.weight.astype(int).tolist()
    model.minimize(sum(weight * job.tardiness for weight, job in zip(weights, jobs, strict=True)))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.random_seed = seed
    solver.parameters.num_workers = 1
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer((), proven=False)
    order = np.argsort([solver.value(job.work.start_expr()) for job in jobs])
    return Answer(tuple(order.tolist()), proven=status == cp_model.OPTIMAL)


def _add_job(model: cp_model.CpModel, instance: Instance, job: int) -> JobVariables:
    """Its duration is looked up in a table, by the work before it."""
    length = int(instance.processing[job])
    total = int(instance.processing.sum())
    factors = aging_factor(np.arange(total + 1.0), instance.alpha)
    horizon = int(TICKS * total * factors[-1]) + instance.n
    durations = np.ceil(TICKS * length * factors[: total - length + 1]).astype(int).tolist()

    work_before = model.new_int_var(0, total - length, "")
    start = model.new_int_var(0, horizon, "")
    end = model.new_int_var(0, horizon, "")
    tardiness = model.new_int_var(0, horizon, "")
    duration = model.new_int_var(durations[0], durations[-1], "")
    model.add_element(work_before, durations, duration)
    model.add(start >= TICKS * work_before)
    work = model.new_fixed_size_interval_var(work_before, length, "")
    time = model.new_interval_var(start, duration, end, "")
    due = int(TICKS * instance.due[job])
    model.add(end <= (due if instance.is_b[job] else due + tardiness))
    return JobVariables(work, time, tardiness)
