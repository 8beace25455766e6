"""Dynamic programming, solved by didppy's complete anytime beam search."""

from typing import NamedTuple

import didppy as dp
import numpy as np

from agesched import Instance, Variant
from agesched.problem.model import aging_factor, latest_on_time
from benchmarks.harness import Answer


class State(NamedTuple):
    """The variables of the dynamic program."""

    left: dp.SetVar  # the jobs that are not placed yet
    work: dp.ElementVar
    clock: dp.FloatResourceVar  # of which less is better
    factor: dp.FloatExpr  # of the next job


def solve(problem: Instance | Variant, seconds: float, seed: int) -> Answer:
    """Of the variants it knows two, by their steps' names: ``released`` and ``squared``."""
    release = None
    is_squared = False
    if isinstance(problem, Variant):
        instance = problem.instance
        if problem.step.__name__ == "released":
            release = problem.data["release"]
        elif problem.step.__name__ == "squared":
            is_squared = True
        else:
            raise ValueError(f"there is no didppy model of {problem.step.__name__}")
    else:
        instance = problem

    model = dp.Model(float_cost=True)
    state = _add_state(model, instance)
    bound = dp.FloatExpr(0.0)  # no job costs less than it would if it ran next
    for job in range(instance.n):
        start = state.clock if release is None else dp.max(state.clock, float(release[job]))
        end = start + int(instance.processing[job]) * state.factor
        cost = dp.FloatExpr(0.0)
        if instance.is_b[job]:
            _add_deadline(model, state, instance, job, _end_of_urgent(model, state, instance, job))
            if release is not None:
                _add_deadline(model, state, instance, job, end)
        else:
            tardiness = dp.max(0.0, end - float(instance.due[job]))
            cost = float(instance.weight[job]) * (
                tardiness * tardiness if is_squared else tardiness
            )
            bound = bound + state.left.contains(job).if_then_else(cost, 0.0)
        model.add_transition(_running(state, instance, job, end, cost))
    model.add_dual_bound(bound)
    solution = dp.CABS(model, time_limit=seconds, quiet=True).search()
    return Answer(tuple(int(step.name) for step in solution.transitions), solution.is_optimal)


def _add_state(model: dp.Model, instance: Instance) -> State:
    amounts = int(instance.processing.sum()) + 1  # of work that can be done
    jobs = model.add_object_type(number=instance.n)
    left = model.add_set_var(object_type=jobs, target=list(range(instance.n)))
    work = model.add_element_var(model.add_object_type(number=amounts), target=0)
    clock = model.add_float_resource_var(target=0.0, less_is_better=True)
    factors = aging_factor(np.arange(amounts, dtype=float), instance.alpha)
    model.add_base_case([left.is_empty()])
    return State(left, work, clock, model.add_float_table(factors.tolist())[work])


def _end_of_urgent(model: dp.Model, state: State, instance: Instance, job: int) -> dp.FloatExpr:
    """The earliest end of all of B's remaining work that is due no later than `job`."""
    is_urgent = instance.is_b & (instance.due <= instance.due[job])
    lengths = model.add_float_table(np.where(is_urgent, instance.processing, 0).tolist())
    return state.clock + lengths[state.left] * state.factor


def _add_deadline(
    model: dp.Model, state: State, instance: Instance, job: int, end: dp.FloatExpr
) -> None:
    """While `job` is left, `end` must not be after its deadline."""
    deadline = latest_on_time(float(instance.due[job]))
    model.add_state_constr(~state.left.contains(job) | (end <= deadline))


def _running(
    state: State, instance: Instance, job: int, end: dp.FloatExpr, cost: dp.FloatExpr
) -> dp.Transition:
    """The transition that runs `job` next."""
    return dp.Transition(
        name=str(job),
        cost=cost + dp.FloatExpr.state_cost(),
        preconditions=[state.left.contains(job)],
        effects=[
            (state.left, state.left.remove(job)),
            (state.work, state.work + int(instance.processing[job])),
            (state.clock, end),
        ],
    )
