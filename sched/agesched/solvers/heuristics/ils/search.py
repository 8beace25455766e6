"""Kick, descend, accept or go back; and again."""

import math
from typing import NamedTuple

import numpy as np

from agesched.problem import Variant, checks
from agesched.solvers.heuristics.fluid import refined_values
from agesched.solvers.heuristics.ils.construction import build_backwards
from agesched.solvers.heuristics.ils.moves import Timeline, empty_timeline, improve, refresh
from agesched.solvers.heuristics.ils.reheating import reheat
from agesched.solvers.heuristics.ils.trades import trade
from agesched.solvers.runtime.compiled import as_index, below, helper, kernel
from agesched.solvers.search.bounds import root_bound
from agesched.solvers.search.feasibility import offer_feasible
from agesched.solvers.search.jobs import Jobs, sequence_cost
from agesched.solvers.search.moves import move
from agesched.solvers.search.run import Run

LATENESS_PRICE = 1e4  # of a unit of B's lateness, in multiples of all of A's weight
GENTLE = 0.4  # of all effort, for descents that begin at a low price
LOW_PRICES, PRICE_RISE = (0.5, 5), 3  # the first are multiples of the heaviest weight
HELPERS = 30  # jobs that look for a move after each rise
FLUID_FROM = 30  # jobs; below this, the descent mends a rough start as quickly
TRADES = 0.4  # of all kicks
KICK_MOVES = 4
KICK_REACH = 30
KICK_IN_MOVES = 20
UNTIMED_ITERATIONS = 500  # where another method ends with this one, and has no time limit
WAKE_RADIUS = 2
TEMPERATURE = 0.05  # a worse schedule is accepted within about this share of the mean cost of a job
LEAST_GAIN = 1e-8
POSITIONS_PER_CALL = 1_000_000


class Queue(NamedTuple):
    """The jobs that may have a good move, because something changed near them."""

    jobs: np.ndarray
    holds: np.ndarray
    size: np.ndarray  # one number
    served: np.ndarray  # one number: the jobs that have left it so far


def iterated_local_search(run: Run, iterations: int | None = None) -> None:
    """Improve one schedule by insertions and swaps, with random kicks between descents.

    Parameters
    ----------
    iterations
        Stop after this many kicks. Then the same seed gives the same schedule on every run.
        On a variant, each stands for 20 moves a job of `reheating`.
    """
    budget = math.inf if iterations is None else checks.whole("iterations", iterations)
    if not isinstance(run.problem, Variant):
        run.require_native("ils")
    if offer_feasible(run):
        search_on(run, budget)


def search_on(run: Run, iterations: float) -> None:
    """The local search that suits the problem, from the run's best schedule."""
    if run.is_native:
        LocalSearch(run).finish(iterations)
    else:
        reheat(run, KICK_IN_MOVES * iterations)


def touch_local_search(run: Run) -> None:
    """Call all its kernels, whether or not the instance needs them."""
    iterated_local_search(run, iterations=0)
    next(refined_values(run))
    _kick((search := LocalSearch(run))._line, search._queue)


class LocalSearch:
    """A search that can be continued. It starts from the run's best schedule, and adds to it."""

    def __init__(self, run: Run) -> None:
        jobs, n = run.jobs, run.instance.n
        self.iterations = 0
        self._run = run
        self._priced = _with_price(jobs, LATENESS_PRICE * jobs.weight.sum())
        self._gentle_effort = 0 if run.instance.is_b.any() else math.inf
        self._line = empty_timeline(n)
        self._queue = Queue(np.arange(n), np.zeros(n, bool), *np.zeros((2, 1), np.int64))
        self._cost = self._known_best = math.inf  # of the current schedule; of the best one seen
        run.raise_bound(root_bound(jobs))
        self._values = refined_values(run) if n >= FLUID_FROM and not run.settled else iter(())
        self.values = next(self._values, None)
        self.polish(build_backwards(run, self.values))
        if run.initial is not None:
            self.polish(run.sequence)

    def iterate(self, count: float) -> None:
        """Make `count` kicks, unless the run is settled sooner."""
        run, line = self._run, self._line
        if run.cost < self._known_best or self._cost == math.inf:
            self.polish(run.sequence)
        last = self.iterations + count
        while self.iterations < last and not run.settled:
            self.iterations += 1
            kept, kept_cost = line.sequence.copy(), self._cost
            if run.rng.random() < TRADES and len(woken := trade(run.jobs, line.sequence, run.rng)):
                self._enqueue(woken)
            else:
                _kick(line, self._queue)
            if self._gentle_effort < GENTLE * (served := self._queue.served[0]):
                self._descend_gently()
                self._gentle_effort += self._queue.served[0] - served
            self._descend(self._priced)
            allowance = TEMPERATURE * run.cost / run.instance.n * run.rng.exponential()
            if self._cost > kept_cost + allowance:
                line.sequence[:], self._cost = kept, kept_cost
        self._known_best = run.cost

    def finish(self, count: float) -> None:
        """`iterate` as the run's last step, after new starts from ever finer fluid values.

        The kicks count among the run's nodes.
        """
        before = self.iterations
        try:
            while not self._run.settled and (values := next(self._values, None)) is not None:
                self.polish(build_backwards(self._run, values))
            self.polish(self._run.sequence)
            self.iterate(count)
        finally:
            self._run.nodes += self.iterations - before

    def polish(self, sequence: np.ndarray) -> None:
        """Descend from `sequence`, trying every job."""
        self._line.sequence[:] = sequence
        self._enqueue(sequence)
        if sequence_cost(self._run.jobs, self._line.sequence) == math.inf:
            self._descend_gently()
        self._descend(self._priced)
        self._known_best = self._run.cost

    def adopt(self, easier: Run) -> None:
        """Polish the best schedule of an instance in which some of the jobs do not count.

        Those that end it stand in no useful order, so they take the one of this run's best.
        """
        theirs, own = easier.sequence, self._run.sequence
        split = np.flatnonzero(easier.jobs.free_until()[theirs] < math.inf).max(initial=-1) + 1
        self.polish(np.concatenate([theirs[:split], own[np.isin(own, theirs[split:])]]))

    def _enqueue(self, jobs: np.ndarray) -> None:
        queue = self._queue
        queue.jobs[: len(jobs)], queue.holds[jobs], queue.size[0] = jobs, True, len(jobs)

    def _descend_gently(self) -> None:
        """Let B be late at a price that rises until it is on time.

        Between tight deadlines, a better choice of tardy jobs is several moves away. At the full
        price, the first of them would be undone at once.
        """
        jobs, rng, sequence = self._run.jobs, self._run.rng, self._line.sequence
        price = jobs.weight.max() * math.exp(rng.uniform(*np.log(LOW_PRICES)))
        while price < jobs.weight.sum():
            self._descend(_with_price(jobs, price))
            if self._cost < math.inf:
                return
            last_late = (jobs.completions(sequence) > jobs.deadline[sequence])[::-1].argmax()
            self._enqueue(rng.permutation(sequence[: len(sequence) - last_late])[:HELPERS])
            price *= PRICE_RISE

    def _descend(self, priced: Jobs) -> None:
        run, done = self._run, False
        while not done:
            done = _descend(priced, self._line, self._queue, LEAST_GAIN * run.cost)
            self._cost = sequence_cost(run.jobs, self._line.sequence)
            if self._cost < run.cost:
                run.offer(self._line.sequence)
            run.check()


def _with_price(jobs: Jobs, price: float) -> Jobs:
    """B's deadlines become due dates of this weight."""
    is_b = jobs.deadline < math.inf
    return jobs._replace(
        weight=np.where(is_b, price, jobs.weight), due=np.where(is_b, jobs.deadline, jobs.due)
    )


@helper
def _wake(line: Timeline, queue: Queue, position: int) -> None:
    first, last = max(0, position - WAKE_RADIUS), position + WAKE_RADIUS + 1
    for job in line.sequence[first:last]:
        if not queue.holds[job]:
            queue.holds[job] = True
            queue.jobs[queue.size[0]] = job
            queue.size[0] += 1


@kernel
def _descend(jobs: Jobs, line: Timeline, queue: Queue, least_gain: float) -> bool:
    """Move queued jobs, in random order, for a short while. Returns whether none is left."""
    refresh(jobs, line, as_index(0))
    for _ in range(POSITIONS_PER_CALL // len(line.sequence) + 1):
        if queue.size[0] == 0:
            return True
        slot = below(queue.size[0])
        job = queue.jobs[slot]
        queue.served[0] += 1
        queue.size[0] -= 1
        queue.jobs[slot], queue.holds[job] = queue.jobs[queue.size[0]], False
        source = line.position[job]
        target = improve(jobs, line, source, least_gain)
        if target >= 0:
            _wake(line, queue, source)
            _wake(line, queue, target)
    return False


@kernel
def _kick(line: Timeline, queue: Queue) -> None:
    """Make a few random moves in one part of the schedule, whatever they cost."""
    n = len(line.sequence)
    stretch = 4 if np.random.random() < 0.2 else 1  # now and then a long move
    reach = min(n, 2 + stretch * below(KICK_REACH))
    first = below(n - reach + 1)
    for _ in range(1 + below(KICK_MOVES)):
        source, target = first + below(reach), first + below(reach)
        move(line.sequence, source, target, np.random.random() < 0.5)
        _wake(line, queue, source)
        _wake(line, queue, target)
