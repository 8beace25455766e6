"""The most violated cut that a local search finds at one point."""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.compiled import helper, inlined, kernel, unsigned
from agesched.solvers.exact.cuts import rounded
from agesched.solvers.exact.network import Flow

MOST_FLIPS = 6
SURE = 1e-3  # a job with less than this share on one side of a point is on the other


class Crossing(NamedTuple):
    """How a flow lies around a point. Each job that is not sure of its side has some *pieces*."""

    early: np.ndarray  # whether most of each job runs before the point
    torn: np.ndarray  # those jobs
    first: np.ndarray  # torn[t] has the pieces first[t]:first[t + 1]
    after: np.ndarray  # of each piece: its steps after the point
    amounts: np.ndarray
    earned: np.ndarray  # scratch: Σ g over all pieces, for each remainder


def room_for(flow: Flow, n: int, divisors: np.ndarray) -> Crossing:
    torn, first, after = np.zeros((3, len(flow.jobs) + n), np.int64)
    amounts, earned = np.empty(len(after)), np.empty(divisors.max())
    return Crossing(np.empty(n, bool), torn, first, after, amounts, earned)


@kernel
def cross(flow: Flow, steps: np.ndarray, point: int, room: Crossing) -> tuple[int, float]:
    """Fill the `room` from a flow in the order of its jobs, and then of their ends.

    Returns the number of torn jobs, and the sum of the costs after the point, each job's unsigned.
    """
    torn = k = 0
    stake = 0.0
    for job in range(len(steps)):
        piece, later, cost = room.first[torn], 0.0, 0.0
        while k < len(flow.jobs) and flow.jobs[k] == job:
            after = min(max(0, flow.ends[k] - point), steps[job])
            if piece == room.first[torn] or room.after[piece - 1] != after:
                room.after[piece], room.amounts[piece] = after, 0.0
                piece += 1
            room.amounts[piece - 1] += flow.amounts[k]
            later += flow.amounts[k] * after
            cost += flow.amounts[k] * after * flow.costs[k]
            k += 1
        room.early[job], stake = later < steps[job] / 2, stake + abs(cost) / steps[job]
        if SURE < later / steps[job] < 1 - SURE:
            room.torn[torn], room.first[torn + 1] = job, piece
            torn += 1
    return torn, stake


@kernel
def best_cut(
    crossing: Crossing, steps: np.ndarray, point: int, divisors: np.ndarray, sets: np.ndarray
) -> tuple[float, int]:
    """The greatest violation, and the number of its divisor. Each divisor gets a row of `sets`."""
    most, best = -math.inf, 0
    for d in range(len(divisors)):
        violation = _improve(crossing, steps, point, divisors[d], sets[d])
        if violation > most:
            most, best = violation, d
    return most, best


@helper
def _improve(
    crossing: Crossing, steps: np.ndarray, point: int, divisor: int, early: np.ndarray
) -> float:
    """Move torn jobs into the `early` set or out of it while the violation grows. Returns that."""
    total, most = -point, -math.inf
    for job in range(len(steps)):
        early[job] = crossing.early[job]
        total += steps[job] * early[job]
    for _ in range(MOST_FLIPS):
        _tabulate(crossing, steps, divisor, early)
        most, chosen = _violation(crossing, total, divisor, 0.0), -1
        for t in range(len(crossing.torn)):
            job, gain = crossing.torn[t], 0.0
            change = -steps[job] if early[job] else steps[job]
            remainder = (total + change) % divisor
            for piece in range(unsigned(crossing.first[t]), unsigned(crossing.first[t + 1])):
                y = crossing.after[piece] - (0 if early[job] else steps[job])
                rise = rounded(y + change, divisor, remainder) - rounded(y, divisor, remainder)
                gain += crossing.amounts[piece] * rise
            violation = _violation(crossing, total + change, divisor, gain)
            if violation > most + 1e-9:
                most, chosen = violation, job
        if chosen < 0:
            break
        total += -steps[chosen] if early[chosen] else steps[chosen]
        early[chosen] = not early[chosen]
    return most


@helper
def _tabulate(crossing: Crossing, steps: np.ndarray, divisor: int, early: np.ndarray) -> None:
    """From one remainder to the next, g(y) rises by y // divisor, and by 1 more below y's own."""
    earned, rise = crossing.earned[:divisor], 0.0
    earned[:] = 0.0
    for t in range(len(crossing.torn)):
        job = crossing.torn[t]
        for piece in range(unsigned(crossing.first[t]), unsigned(crossing.first[t + 1])):
            y = crossing.after[piece] - (0 if early[job] else steps[job])
            rise += crossing.amounts[piece] * (y // divisor + 1)
            earned[unsigned(y % divisor)] += crossing.amounts[piece]
    total = 0.0
    for remainder in range(divisor):
        rise -= earned[remainder]
        earned[remainder], total = total, total + rise


@inlined
def _violation(crossing: Crossing, total: int, divisor: int, gain: float) -> float:
    """Of the cut whose D is `total`, if the pieces earn `gain` more. On it, all cuts compare."""
    remainder = total % divisor
    if remainder == 0:
        return -math.inf
    short = rounded(total, divisor, remainder) - crossing.earned[unsigned(remainder)] - gain
    return short / math.sqrt(remainder * (divisor - remainder))
