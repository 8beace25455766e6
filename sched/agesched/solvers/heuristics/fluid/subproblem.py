"""Where each job pays least, at given prices. It pays its cost, and ∫π over the work it takes."""

import math

import numpy as np

from agesched.solvers.heuristics.fluid.prices import Mesh, Prices, price_and_integral
from agesched.solvers.runtime.compiled import inlined, kernel
from agesched.solvers.search.jobs import Jobs, is_b, job_cost


@kernel
def place_jobs(jobs: Jobs, prices: Prices, values: np.ndarray, demand: np.ndarray) -> float:
    """Put each job where it pays least, and return the sum of the payments.

    Writes each job's payment for a unit of its work into `values`, and adds its work to the
    `demand` at the knots.
    """
    mesh = prices.mesh
    total = 0.0
    for job, length in enumerate(jobs.processing):
        # The cell that was best last time is likely to be good, and so to rule most others out.
        best_cell = mesh.end_cell[job]
        least, best_end = _least_in_cell(jobs, prices, job, best_cell)
        for cell, floor in enumerate(prices.floor):
            at_least = length * floor + job_cost(jobs, job, mesh.clock[cell])
            if at_least < least:
                payment, end = _least_in_cell(jobs, prices, job, cell)
                if payment < least:
                    least = payment
                    best_end = end
                    best_cell = cell
        mesh.end_cell[job] = best_cell
        total += least
        values[job] = least / length if length else 0.0
        _add_demand(mesh, best_end - length, best_end, best_cell, demand)
    return total


@inlined
def _least_in_cell(jobs: Jobs, prices: Prices, job: int, cell: int) -> tuple[float, float]:
    """The least that `job` pays if it ends in `cell`, and where it then ends; ∞ if it cannot.

    As its end moves through the cell, the payment is a parabola, until the job turns tardy or its
    start passes a knot. The loop takes one such piece at a time, of the ends from `low` to `high`.
    """
    mesh = prices.mesh
    length = jobs.processing[job]
    free_until = mesh.free_until[job]
    pace = mesh.pace[cell]
    knot = mesh.knots[cell]
    low = max(knot, length)
    latest = mesh.knots[cell + 1]
    if is_b(jobs, job):
        latest = min(latest, max(free_until, length))
    start_cell = cell
    while start_cell > 0 and mesh.knots[start_cell] > low - length:
        start_cell -= 1

    least = math.inf
    best_end = low
    while low <= latest:
        start_passes_knot = mesh.knots[start_cell + 1] + length if start_cell < cell else math.inf
        high = min(latest, start_passes_knot)
        price_at_end, _ = price_and_integral(prices, cell, low)
        price_at_start, _ = price_and_integral(prices, start_cell, low - length)
        slope = price_at_end - price_at_start  # of the payment, at `low`
        if low < free_until:
            high = min(high, free_until)
        else:
            slope += jobs.weight[job] * pace

        # A parabola is least at an end of the piece or, if it opens upwards, at its vertex.
        curvature = prices.slopes[cell] - prices.slopes[start_cell]
        vertex = min(high, max(low, low - slope / curvature)) if curvature > 0 else low
        for end in (low, high, vertex):
            _, up_to_end = price_and_integral(prices, cell, end)
            _, up_to_start = price_and_integral(prices, start_cell, end - length)
            completion = mesh.clock[cell] + pace * (end - knot)
            payment = up_to_end - up_to_start + job_cost(jobs, job, completion)
            if payment < least:
                least = payment
                best_end = end

        if high == latest:
            break
        if high == start_passes_knot:
            start_cell += 1
        low = high
    return least, best_end


@inlined
def _add_demand(mesh: Mesh, start: float, end: float, end_cell: int, demand: np.ndarray) -> None:
    """Share the work from `start` to `end` among the knots, by how much their prices bear on it."""
    for cell in range(end_cell, -1, -1):
        left = mesh.knots[cell]
        right = mesh.knots[cell + 1]
        if right <= start:
            break
        low = max(left, start)
        high = min(right, end)
        overlap = high - low
        right_share = ((low + high) / 2 - left) / mesh.widths[cell]
        demand[cell] += overlap * (1 - right_share)
        demand[cell + 1] += overlap * right_share
