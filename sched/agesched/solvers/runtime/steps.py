"""Compiling loops around a user's functions. If those are plain Python, so are the loops."""

import functools
import math
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from agesched.problem import Variant
from agesched.problem.promises import check_rise
from agesched.problem.stepping import Sample, State, Turn, before_of
from agesched.problem.usercode import UserCode
from agesched.solvers.runtime.compiled import LEAN, Array

ALLOCATION = re.compile("NRT_(MemInfo_alloc|MemInfo_new|Allocate)")  # in numba's LLVM code


class StepData(NamedTuple):
    """What a loop hands on to `StepParts.step`."""

    jobs: Any  # as the user's step gets them
    work_scale: float
    is_additive: bool
    cost_noise: float
    faulty: Array  # the fields of the `Turn` and then the state, of a step that failed a check


class StepParts(NamedTuple):
    """The two functions from which a loop over a variant's step is made."""

    step: Callable[..., State]  # (state, job, factor, data, work, position, last), with checks
    as_state: Callable[[Array, int], State]  # (rows, k): the state at the start of row k


class _FaultyStep(Exception):
    """Machine code cannot word a message, so it leaves the step in `StepData.faulty`."""


def for_loops(code: UserCode) -> Any:
    """The machine code of a compiled function, in its quickest form for other machine code.

    Counting references to arrays would take most of its time, and is needed only if it makes any.
    """
    (signature,) = code.compiled.nopython_signatures
    if not _allocates(code.compiled, signature.args):
        with suppress(Exception):  # some of numba's functions insist on counting
            return code.machine_code(signature, **LEAN)
    return code.compiled


@functools.cache
def _allocates(compiled: Any, arguments: tuple[Any, ...]) -> bool:
    return bool(ALLOCATION.search(compiled.inspect_llvm(arguments)))


class StepLoops:
    """Runs loops over a variant's step. A loop is made by a function of the two `StepParts`."""

    def __init__(self, variant: Variant) -> None:
        self.stepper = variant.probed_stepper()
        self.is_compiled = bool(self.stepper.code.compiled)
        size = len(variant.start)
        self.data = StepData(
            jobs=variant.jobs,
            work_scale=self.stepper.work_scale,
            is_additive=variant.additive,
            cost_noise=self.stepper.noise[0],
            faulty=np.zeros(len(Turn._fields) + size),
        )
        self.plain = StepParts(self._plain_step, lambda rows, k: tuple(rows[k, :size].tolist()))
        self.parts = self.plain
        if self.is_compiled:
            step = for_loops(self.stepper.code)
            self.parts = _compiled_parts(step, size, self.stepper.takes_before)

    def call(self, make: Callable[..., Any], *arguments: Any) -> Any:
        """Run the loop that `make` returns, on `data` and these `arguments`."""
        if not self.is_compiled:
            return make(*self.plain)(self.data, *arguments)
        try:
            return _compiled_loop(make, self.parts)(self.data, *arguments)
        except (MemoryError, numba.core.errors.NumbaError):
            raise
        except Exception as error:
            raise self.explained(error) from error

    def explained(self, error: Exception) -> ValueError:
        """What to raise for an `error` from the compiled step."""
        if isinstance(error, _FaultyStep):
            job, factor, work, position, last, *state = self.data.faulty.tolist()
            self._plain_step(tuple(state), job, factor, self.data, work, position, last)
        return ValueError(f"{self.stepper.code.title} {self.stepper.failure(error)}")

    def _plain_step(
        self,
        state: State,
        job: int,
        factor: float,
        data: StepData,
        work: float,
        position: int,
        last: int,
    ) -> State:
        turn = Turn(int(job), float(factor), float(work), int(position), int(last))
        following = self.stepper.advance(state, turn)
        if data.is_additive:
            check_rise(self.stepper, Sample(state, turn, following))
        return following


@functools.cache
def _compiled_loop(make: Callable[..., Any], parts: StepParts) -> Any:
    return numba.njit(make(*parts), **LEAN)


@functools.cache
def _compiled_parts(users_step: Any, size: int, takes_before: bool) -> StepParts:
    def step(
        state: State, job: int, factor: float, data: StepData, work: float, position: int, last: int
    ) -> State:
        if takes_before:
            before = before_of(work, position, last, data.work_scale)
            following = users_step(state, job, factor, data.jobs, before)
        else:
            following = users_step(state, job, factor, data.jobs)
        old_cost = state[0]
        new_cost = following[0]
        # The checks of `StepLoops._plain_step`. They use | because a branch each would be slower.
        is_faulty = (new_cost == -math.inf) & (old_cost > -math.inf)
        least_cost = old_cost - 1e-9 * abs(old_cost) - data.cost_noise
        is_faulty |= data.is_additive & (new_cost < least_cost)
        for entry in following:
            is_faulty |= math.isnan(entry)
        if is_faulty:
            turn = float(job), factor, work, float(position), float(last)
            for index, number in enumerate(turn + state):
                data.faulty[index] = number
            raise _FaultyStep
        return following

    def as_state(rows: Array, k: int) -> State:
        return to_fixed_tuple(rows[k], size)  # type: ignore[call-arg]

    inlined: Any = numba.njit(inline="always")
    return StepParts(inlined(step), inlined(as_state))
