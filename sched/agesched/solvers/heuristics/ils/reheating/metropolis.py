"""The annealer's inner loop: make a move, price it, and accept it or undo it.

By Metropolis's rule a loss is accepted with the chance e^(−loss / temperature). Here the greatest
loss that a move may have is drawn first, which comes to the same. The pricing can then stop as soon
as that loss is certain to be exceeded, as it soon is for most moves.

Two things are added to that rule. A move that makes a job late gets one repair. And a move pays a
fee out of its allowed loss for the *disorder* that it adds: the sum, over neighbours, of how far
apart they stand in the order by due date.
"""

import math
from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

import numpy as np

from agesched.problem.stepping import NO_JOB, State
from agesched.solvers.heuristics.ils.reheating.moves import Moves, disorder, make_move
from agesched.solvers.runtime.compiled import Array, inlined, unsigned
from agesched.solvers.runtime.steps import StepData
from agesched.solvers.search.jobs import Jobs, factor
from agesched.solvers.search.moves import move
from agesched.solvers.search.pareto.labels import COST


class PricedOrder(NamedTuple):
    """An order, and where it stands after each number of jobs from 0 to n.

    So a move is priced only from the first position that it changes.
    """

    order: Array
    state: Array  # a row: the cost, then the clocks
    work: Array  # the sum of the normal times
    load: Array  # the argument of the aging curve, which tells the next factor


class Chain(NamedTuple):
    """All that the loop keeps between calls. Between moves, `trial` has the order of `current`."""

    current: PricedOrder
    trial: PricedOrder
    best_order: Array


class Acceptance(NamedTuple):
    """What decides whether a move is accepted."""

    temperature: float
    disorder_price: float  # of a unit of disorder that a move adds, in units of the temperature
    due_rank: Array  # of each job: its place in the order by due date
    far_apart: int  # the most disorder that two neighbours count for
    may_stop_early: bool  # the step is monotone and additive


class Verdict(Enum):
    """On a trial order."""

    ACCEPTED = 1
    TOO_DEAR = 2
    INFEASIBLE = 3


def chain_from(order: Array, start: State) -> Chain:
    """A chain at a feasible `order`, which is not priced yet: its first move must be `IDLE_MOVE`.

    Until then it counts as infinitely dear. So that move is priced to the end, and accepted.
    """
    rows = order.size + 1
    states = np.full((rows, len(start)), math.inf)
    states[0] = start
    current = PricedOrder(order.copy(), states, work=np.zeros(rows), load=np.zeros(rows))
    trial = PricedOrder(*map(np.copy, current))
    return Chain(current, trial, best_order=order.copy())


def metropolis_loop(
    step: Callable[..., State], as_state: Callable[[Array, int], State]
) -> Callable[..., None]:
    """The loop around a variant's `step`, which ``pricer.loops.call`` compiles and runs.

    `as_state` reads a row of an array as a state.
    """

    def try_moves(
        data: StepData,
        jobs: Jobs,
        chain: Chain,
        moves: Moves,
        start: int,
        stop: int,
        acceptance: Acceptance,
        best_cost: float,
        new_best: Array,
    ) -> None:
        """Try the moves from `start` up to `stop`, and write each cost that is a `new_best`."""
        current = chain.current
        trial = chain.trial
        n = len(current.order)

        # It is nested because numba then compiles it into this loop, with the step.
        def price(first: int, last: int, allowed: float) -> tuple[Verdict, int]:
            """Judge the trial, which differs in one stretch and is `allowed` to lose so much.

            Also returns the position at which the verdict was reached.
            """
            limit = current.state[n, COST] + allowed
            state = as_state(current.state, first)
            work = current.work[first]
            load = current.load[first]
            previous = trial.order[first - 1] if first > 0 else NO_JOB
            for position in range(first, n):
                job = trial.order[unsigned(position)]
                state = step(state, job, factor(jobs, load), data, work, position, previous)
                cost = state[COST]
                if cost == math.inf:
                    return Verdict.INFEASIBLE, position
                work += jobs.processing[job]
                load += jobs.load[job]
                previous = job
                done = unsigned(position + 1)
                _record(trial, done, state, work, load)
                # Two signs that the limit will be exceeded. It is already, and no cost falls.
                # Or the trial is past the stretch, so both orders go on alike, and it stays behind.
                is_over = cost > limit
                is_behind = (position > last) & _stays_behind(state, current.state[done], allowed)
                if acceptance.may_stop_early & (is_over | is_behind):
                    return Verdict.TOO_DEAR, position
            return (Verdict.ACCEPTED if state[COST] <= limit else Verdict.TOO_DEAR), n

        for index in range(start, stop):
            first = moves.first[index]
            last = moves.last[index]
            make_move(current.order, trial.order, first, last, moves.shift[index])
            for is_repaired in (False, True):  # two attempts at most: as drawn, then repaired
                tolerance = moves.tolerance[index] - _disorder_fee(chain, first, last, acceptance)
                verdict, position = price(first, last, acceptance.temperature * tolerance)
                if verdict != Verdict.INFEASIBLE or is_repaired:
                    break
                # The job at that position is late. It moves to a random place from `first` on, and
                # the stretch grows to include it.
                target = first + int(moves.repair[index] * (position - first))
                if position == first:  # there is no earlier place
                    break
                move(trial.order, position, target, is_swap=False)
                last = max(last, position)

            stretch_end = last + 1
            if verdict == Verdict.ACCEPTED:
                _accept(trial, current, first, stretch_end)
                cost = current.state[n, COST]
                if cost < best_cost:
                    best_cost = new_best[index - start] = cost
                    _copy(current.order, chain.best_order, 0, n)
            else:
                _copy(current.order, trial.order, first, stretch_end)

    return try_moves


@inlined
def _accept(trial: PricedOrder, current: PricedOrder, first: int, stretch_end: int) -> None:
    """Make the trial the current order. Its prices differ from `first` on."""
    _copy(trial.order, current.order, first, stretch_end)
    for row in range(unsigned(first + 1), unsigned(len(trial.work))):
        _record(current, row, trial.state[row], trial.work[row], trial.load[row])


@inlined
def _disorder_fee(chain: Chain, first: int, last: int, acceptance: Acceptance) -> float:
    """For the disorder that the trial adds, in units of the temperature. It may be negative."""
    before = disorder(chain.current.order, first, last, acceptance.due_rank, acceptance.far_apart)
    after = disorder(chain.trial.order, first, last, acceptance.due_rank, acceptance.far_apart)
    return acceptance.disorder_price * (after - before)


@inlined
def _stays_behind(state: State, other: Array, allowed: float) -> bool:
    """Whether a `state` has lost more than is `allowed`, and is ahead of the `other` in nothing.

    The same jobs then add at least as much to it, if the step is monotone and additive. It uses &
    because branches that cannot be predicted would be slower.
    """
    result = state[COST] > other[COST] + allowed
    for entry in range(len(state)):
        result &= state[entry] >= other[entry]
    return result


@inlined
def _record(priced: PricedOrder, done: int, state: State, work: float, load: float) -> None:
    for entry in range(len(state)):
        priced.state[done, entry] = state[entry]
    priced.work[done] = work
    priced.load[done] = load


@inlined
def _copy(source: Array, target: Array, start: int, stop: int) -> None:
    """Assigning a slice would need an allocation, in case the two overlap."""
    for position in range(unsigned(start), unsigned(stop)):
        target[position] = source[position]
