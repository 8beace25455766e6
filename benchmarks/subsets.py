"""The optimum by plain dynamic programming over sets of jobs. It shares no code with `exact`."""

import math

import numba
import numpy as np

from agesched import Instance


def optimum(instance: Instance, at_most: float = math.inf) -> float:
    """The least cost of a feasible schedule; infinite if there is none that costs `at_most`."""
    due = instance.due.copy()
    weight = np.where(instance.is_b, 0.0, instance.weight)
    deadline = np.where(instance.is_b, due + 1e-9 + 1e-12 * abs(due), math.inf)
    return _least(instance.processing.copy(), due, weight, deadline, _factors(instance), at_most)


def _factors(instance: Instance) -> np.ndarray:
    """The factor after each set of jobs but the whole. Bit j of a set's number stands for job j."""
    sets = np.arange(2**instance.n - 1)
    members = (sets[:, np.newaxis] >> np.arange(instance.n)) & 1
    work = members @ instance.processing
    position = members.sum(axis=1) + 1.0
    if callable(instance.aging):
        return instance.aging(work, position)
    bases = {
        "power": 1 + work,
        "normalised": 1 + work / (instance.processing.sum() or 1),
        "position": position,
    }
    return bases[instance.aging] ** instance.alpha


@numba.njit(cache=True)
def _least(
    times: np.ndarray,
    due: np.ndarray,
    weight: np.ndarray,
    deadline: np.ndarray,
    factors: np.ndarray,
    at_most: float,
) -> float:
    """For each set, keep every pair of clock and cost that no other pair beats in both."""
    pairs = [(0.0, 0.0)]
    first_pair = [0, 1]  # of each set; its pairs end where those of the next set begin
    for done in range(1, 2 ** len(times)):
        candidates = []
        for job in range(len(times)):
            if not done & (1 << job):
                continue
            before = done - (1 << job)
            for index in range(first_pair[before], first_pair[before + 1]):
                clock, cost = pairs[index]
                clock += times[job] * factors[before]
                cost += weight[job] * max(0.0, clock - due[job])
                if clock <= deadline[job] and cost <= at_most:
                    candidates.append((clock, cost))
        cheapest = math.inf
        for clock, cost in sorted(candidates):
            if cost < cheapest:
                pairs.append((clock, cost))
                cheapest = cost
        first_pair.append(len(pairs))
    return cheapest
