"""Running a variant's step from Python, one job at a time, with each result checked."""

import functools
import inspect
import math
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import register_jitable

from agesched.problem.function import work_scale
from agesched.problem.instance import Instance
from agesched.problem.usercode import UserCode, in_batch

State = tuple[float, ...]

NO_JOB = -1
BEFORE_TYPES = {"work": numba.float64, "position": numba.int64, "last": numba.int64}
COMPARED_STEPS = 300  # on which the machine code must agree with Python
SAMPLING_SECONDS = 0.2  # however slow the step is


class Before(NamedTuple):
    """What has happened before a step. It is the step's fifth argument, if it has one.

    Attributes
    ----------
    work
        The sum of the normal times so far. It is rounded to about 12 digits of the total work,
        so that it does not depend on their order.
    position
        The number of jobs done.
    last
        The job just done, or −1.
    """

    work: float
    position: int
    last: int


class Turn(NamedTuple):
    """One job at one place of an order: all that a step gets, apart from the state."""

    job: int
    factor: float
    work: float = 0.0
    position: int = 0
    last: int = NO_JOB


class Sample(NamedTuple):
    """One step of some schedule."""

    state: State
    turn: Turn
    following: State

    @property
    def old_cost(self) -> float:
        """The cost before the step."""
        return self.state[0]

    @property
    def new_cost(self) -> float:
        """The cost after it; infinite if it has made the schedule infeasible."""
        return self.following[0]


@register_jitable
def before_of(work: float, position: int, last: int, scale: float) -> Before:
    """With the work rounded to a multiple of 1 / `scale`."""
    return Before(float(np.rint(work * scale) / scale), int(position), int(last))


def as_state(values: Any) -> State | None:
    """`values` as a tuple of floats, or None if they are no state."""
    try:
        state = () if isinstance(values, str) else tuple(map(float, values))
    except (TypeError, ValueError):
        return None
    return state if state and not any(map(math.isnan, state)) else None


def as_tuple(array: np.ndarray) -> tuple[Any, ...]:
    """In Python's own numbers, which print plainly and are quicker one by one."""
    return tuple(array.tolist())


def is_near(one: float, other: float, noise: float = 0.0) -> bool:
    """Whether two numbers differ by no more than rounding, or than `noise`."""
    return math.isclose(one, other, rel_tol=1e-9, abs_tol=noise)


def trial_orders(instance: Instance, count: int, rng: np.random.Generator) -> np.ndarray:
    """Random orders, as rows. Some are near B first, by due date, and so tend to stay feasible."""
    spread = 3.0 ** (np.arange(count) % 6)
    places = rng.normal(np.arange(instance.n), spread[:, np.newaxis])
    by_due_date = np.lexsort((instance.due, ~instance.is_b))
    return by_due_date[places.argsort(axis=1)]


class Stepper:
    """A variant's step as it stands now. `evaluate` and every method run the same form of it.

    Python and numba can differ: two truths add up to True in numpy, and to 2 in numba. The machine
    code is used unless a sample of steps shows such a difference.

    Attributes
    ----------
    greatest, noise
        For each entry of a state: its greatest size in that sample, and the error that rounding
        may cause at that size.
    is_probed
        Whether the variant's promises have been probed on this code.
    """

    def __init__(self, code: UserCode, instance: Instance, jobs: Any, start: State) -> None:
        self.code = code
        self.instance = instance
        self.jobs = jobs
        self.start = start
        self.takes_before = _takes_before(code.function)
        self.work_scale = work_scale(instance.processing)
        self.is_probed = False
        self._step = code.function

        orders = 1 if in_batch() else 2 * instance.n
        samples = self.samples(min(COMPARED_STEPS, orders * instance.n))
        sizes = np.abs([start, *(sample.following for sample in samples)])
        self.greatest = np.nan_to_num(sizes, posinf=0).max(axis=0)
        self.noise = (1e-12 * self.greatest).tolist()
        self.signature = self._signature(BEFORE_TYPES)
        code.compile(self.signature)
        if code.compiled:
            self._step = code.compiled.get_overload(self.signature)
            if not all(map(self._reproduces, samples)):
                self._step = code.function
                code.keep_plain("its compiled form gives other results")

    def advance(self, state: State, turn: Turn) -> State:
        """The state after one step. Raises ``ValueError`` if the step fails or returns no state."""
        arguments = [state, turn.job, turn.factor, self.jobs]
        if self.takes_before:
            arguments.append(before_of(turn.work, turn.position, turn.last, self.work_scale))
        try:
            returned = self._step(*arguments)
        except Exception as error:
            raise self._error(state, turn, self.failure(error)) from error
        following = as_state(returned)
        size = len(state)
        if following is None or len(following) != size:
            wanted = f"a tuple of {size} numbers with no NaN"
            raise self._error(state, turn, f"returned {returned!r}, and not {wanted}")
        if following[0] == -math.inf < state[0]:
            wanted = "a finite one, or +inf for an infeasible schedule"
            raise self._error(state, turn, f"returned the cost -inf, and not {wanted}")
        return following

    def walk(self, order: Iterable[int]) -> Iterator[Sample]:
        """The steps of an order, up to the first that is infeasible."""
        jobs = np.fromiter(order, int)
        factors = self.instance.factors_along(jobs).tolist()
        lengths = self.instance.processing[jobs].tolist()
        state = self.start
        work = 0.0
        last = NO_JOB
        for position, job in enumerate(jobs.tolist()):
            turn = Turn(job, factors[position], work, position, last)
            following = self.advance(state, turn)
            yield Sample(state, turn, following)
            if following[0] == math.inf:
                return
            state = following
            work += lengths[position]
            last = job
        if state[0] == -math.inf and len(jobs) == self.instance.n:  # a maximum may start there
            raise ValueError(f"{self.code.title} leaves a whole schedule at the cost -inf")

    def samples(self, count: int) -> list[Sample]:
        """So many steps of random schedules, or fewer if the step is slow."""
        rng = np.random.default_rng(0)
        deadline = time.perf_counter() + SAMPLING_SECONDS
        found: list[Sample] = []
        while True:
            for order in trial_orders(self.instance, 6, rng):
                for sample in self.walk(order):
                    found.append(sample)
                    if len(found) >= count or time.perf_counter() > deadline:
                        return found

    def failure(self, error: Exception) -> str:
        """Words for an `error` that the step raised."""
        words = self.code.failure(error)
        if not isinstance(error, IndexError):
            return words
        lengths = (f"{name} has {np.size(values)}" for name, values in self.jobs._asdict().items())
        return f"{words}. There are {self.instance.n} jobs; {', '.join(lengths)}"

    @functools.cached_property
    def reads(self) -> frozenset[str]:
        """The fields of ``before`` that the step may read."""
        if not self.takes_before:
            return frozenset()
        return frozenset(filter(self._may_read, Before._fields))

    def _may_read(self, field: str) -> bool:
        """False only if the step still compiles when the field has a type without operations."""
        if self.code.compiled:
            unusable = BEFORE_TYPES | {field: numba.types.Opaque("unread")}
            with suppress(Exception):
                self.code.machine_code(self._signature(unusable), no_cpython_wrapper=True)
                return False
        return True

    def _signature(self, before_types: dict[str, Any]) -> Any:
        state = numba.types.UniTuple(numba.float64, len(self.start))
        arguments = [state, numba.int64, numba.float64, numba.typeof(self.jobs)]
        if self.takes_before:
            arguments.append(numba.types.NamedTuple(list(before_types.values()), Before))
        return state(*arguments)

    def _reproduces(self, sample: Sample) -> bool:
        with suppress(ValueError):
            following = self.advance(sample.state, sample.turn)
            return all(map(is_near, following, sample.following, self.noise))
        return False

    def _error(self, state: State, turn: Turn, fault: str) -> ValueError:
        return ValueError(f"for job {turn.job} in the state {state}, {self.code.title} {fault}")


def _takes_before(step: Any) -> bool:
    """Whether a step has a fifth argument that is called ``before``, or that has no default."""
    parameters = list(inspect.signature(step).parameters.values())
    if len(parameters) < 5:
        return False
    fifth = parameters[4]
    is_positional = fifth.kind <= fifth.POSITIONAL_OR_KEYWORD
    return is_positional and (fifth.name == "before" or fifth.default is fifth.empty)
