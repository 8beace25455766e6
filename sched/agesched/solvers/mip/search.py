"""Solve the linear model, and hold HiGHS's answer to the project's own tolerances."""

import math

from agesched.solvers.mip import highs
from agesched.solvers.mip.model import exclusion, formulate, sequence_of
from agesched.solvers.search.feasibility import offer_feasible
from agesched.solvers.search.run import LimitReached, Run
from agesched.solvers.search.settings import CheckedSettings

MAX_JOBS = 12  # the model has up to n·2^(n−1) binaries


def mixed_integer(run: Run, settings: CheckedSettings) -> None:
    """Solve the paper's model.

    HiGHS accepts small violations, which big M magnifies. So its sequence is evaluated exactly.
    If that is late, or dearer than HiGHS believed, the sequence is excluded and HiGHS asked again.
    """
    run.require_native("mip")
    if run.jobs.deadline.min() < 0:
        run.prove()
        return
    model = formulate(run.jobs)
    has_found_feasible = False
    while not run.settled:
        answer = highs.solve(run, model)
        if answer.status == highs.INFEASIBLE:
            # Either all sequences are excluded, or HiGHS saw none: that needs a second opinion.
            if has_found_feasible or not offer_feasible(run):
                run.prove()
            return
        if answer.solution is not None:
            sequence = sequence_of(answer.solution, run.instance.n)
            run.offer(sequence)
            model.constraints.append(exclusion(sequence))
            has_found_feasible |= run.cost_of(sequence) < math.inf
        run.raise_bound(model.constant + answer.bound)
        if answer.status == highs.OUT_OF_TIME:
            raise LimitReached("time")
