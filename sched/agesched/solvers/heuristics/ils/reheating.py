"""The local search for variants, which knows nothing but the step and the due dates.

Its kick is to heat the best schedule, and its descent is to cool it again by annealing. A move is
priced from the first position that it changes, on the stored states.

Jobs that are on time would drift into any order, and use up the slack that a gain needs. So
*disorder*, the distance of neighbours in the order by due date, has a price while it is hot.
"""

import math
from collections.abc import Callable
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from agesched.solvers.heuristics.annealing import Annealing, neighbour, simulated_annealing
from agesched.solvers.runtime.compiled import Array, inlined, unsigned
from agesched.solvers.search.jobs import Jobs, factor
from agesched.solvers.search.run import Run

FIRST_MOVES, GROWTH, MOST_MOVES = 20, 8, 40_000  # of one cooling, for each job
HOT, COLD, SAMPLE = 0.5, 1e-3, 100  # shares of a large and of a typical loss, among so many moves
FAR, DISORDER = 10, 0.3  # a distance counts up to the first, at this share of the temperature
# A move turns a stretch round by so many places, which carries jobs from one end to the other.
# With 0 it swaps the two ends.
SHIFTS = np.array([0] * 8 + [1, -1] * 4 + [2, -2, 3, -3])
PLAIN_MOVE = 100  # what a move of `simulated_annealing` costs, in moves of this search


class Batch(NamedTuple):
    """The moves of one call."""

    left: Array
    right: Array
    shift: Array
    repair: Array  # where in the stretch a job goes that the move has made late
    allowed: Array  # the loss
    rank: Array  # of each job, by due date
    price: float  # of disorder
    best: float  # the cost to beat
    has_bound: bool  # if so, a move is given up once it cannot end within its loss


def reheat(run: Run, moves: float) -> None:
    """Make so many moves for each job, in ever longer coolings."""
    n, length = run.instance.n, FIRST_MOVES
    if not run.jobs.curve.is_compiled:
        evaluations = None if moves == math.inf else int(moves * n / PLAIN_MOVE)
        simulated_annealing(run, Annealing(evaluations))
    while run.jobs.curve.is_compiled and moves > 0 and not run.settled:
        length = min(GROWTH * length, MOST_MOVES)
        _cool(run, int(min(length, moves) * n))
        moves -= length


def _cool(run: Run, moves: int) -> None:
    """It cools faster where the time limit would otherwise cut it short."""
    n, rng, pricer, began = run.instance.n, run.rng, run.pricer, run.elapsed
    costs = pricer.costs(np.array([neighbour(rng, run.sequence, 0.5) for _ in range(SAMPLE)]))
    losses = costs[(costs > run.cost + 1e-9 * abs(run.cost)) & (costs < math.inf)] - run.cost
    hot, cold = np.quantile(losses if len(losses) else [1e-9], [0.9, 0.5]) * (HOT, COLD)
    cold, rank = min(cold, 3 * COLD * abs(run.cost) / n) or cold, run.jobs.due.argsort().argsort()
    orders, rows = np.tile(run.sequence, (3, 1)), np.zeros((2, n + 1, len(pricer.start) + 2))
    rows[:, 0, :-2], size = pricer.start, 1 + min(5 * pricer.steps_per_call // n, moves // 30)
    for done in takewhile(lambda _: not run.settled, range(0, moves, size)):
        run.check()
        progress = max(done / moves, (run.elapsed - began) / (run.time_limit - began))
        heat, (long, place, repair) = hot * (cold / hot) ** progress, rng.random((3, size))
        reach = np.minimum(n ** np.sqrt(long), n - 1).astype(int)
        left, shift = (place * (n - reach)).astype(int), rng.choice(SHIFTS, size) % (reach + 1)
        drawn = left, left + reach, shift, repair, rng.exponential(heat, size)
        batch = Batch(*drawn, rank, DISORDER * heat, run.cost, pricer.has_bound)
        pricer.stepper.call(_annealing, run.jobs, orders, rows, batch)
        run.offer(orders[2])
        run.nodes += size


def _annealing(step: Any, as_state: Any) -> Callable[..., None]:
    def anneal(data: Any, jobs: Jobs, orders: Array, rows: Array, batch: Batch) -> None:
        """`orders` are the present, the tried and the best. `rows` hold states, work and load."""
        order, trial, kept, tried = orders[0], orders[1], rows[0], rows[1]
        n, best, allowed = len(order), batch.best, math.inf
        for move in range(-1, len(batch.left)):  # the first changes nothing, and fills the rows
            left, right = (batch.left[move], batch.right[move]) if move >= 0 else (0, n - 1)
            if move >= 0:
                _turn(order, trial, left, right, batch.shift[move])
            for is_repaired in (False, True):
                if move >= 0:
                    more = _disorder(order, trial, left, right, batch.rank)
                    allowed = batch.allowed[move] - batch.price * more
                state, k, is_lost = as_state(kept, left), left, False
                work, load, limit = kept[left, -2], kept[left, -1], kept[n, 0] + allowed
                while k < n and not is_lost:
                    job, last = trial[unsigned(k)], trial[k - 1] if k else -1
                    state = step(state, job, factor(jobs, load), data, work, k, last)
                    work, load, k = work + jobs.processing[job], load + jobs.load[job], k + 1
                    old, new = kept[unsigned(k)], tried[unsigned(k)]
                    is_worse = (k > right + 1) & (state[0] > old[0] + allowed)
                    for entry in range(len(state)):
                        new[entry] = state[entry]
                        is_worse &= state[entry] >= old[entry]
                    new[len(state)], new[len(state) + 1] = work, load
                    is_hopeless = batch.has_bound & (is_worse | (state[0] > limit))
                    is_lost = is_hopeless | (state[0] == math.inf)
                if state[0] < math.inf or is_repaired:
                    break
                late, target = trial[k - 1], left + int(batch.repair[move] * (k - 1 - left))
                if late == trial[target]:
                    break
                for place in range(k - 1, target, -1):
                    trial[place] = trial[place - 1]
                trial[target], right = late, max(right, k - 1)
            if is_lost or state[0] > limit:
                _copy(order, trial, left, right + 1)
                continue
            _copy(trial, order, left, right + 1)
            for place in range(left + 1, n + 1):
                _copy(tried[unsigned(place)], kept[unsigned(place)], 0, len(state) + 2)
            if state[0] < best:
                best = state[0]
                _copy(order, orders[2], 0, n)

    return anneal


@inlined
def _turn(order: Array, trial: Array, left: int, right: int, shift: int) -> None:
    for place in range(left, right + 1):
        source = place + shift - (right + 1 - left) * (place + shift > right)
        trial[unsigned(place)] = order[unsigned(source)]
    if shift == 0:
        trial[left], trial[right] = order[right], order[left]


@inlined
def _disorder(order: Array, trial: Array, left: int, right: int, rank: Array) -> int:
    """What the `trial` adds."""
    total = 0
    for k in range(unsigned(max(0, left - 1)), unsigned(min(len(order) - 1, right + 1))):
        total += min(FAR, abs(rank[unsigned(trial[k])] - rank[unsigned(trial[k + unsigned(1)])]))
        total -= min(FAR, abs(rank[unsigned(order[k])] - rank[unsigned(order[k + unsigned(1)])]))
    return total


@inlined
def _copy(source: Array, target: Array, start: int, stop: int) -> None:
    for place in range(unsigned(start), unsigned(stop)):
        target[place] = source[place]
