"""Compiling a user's functions, and the loops that call them. Plain Python is the fallback."""

import functools
import math
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.np.unsafe.ndarray import to_fixed_tuple

from agesched.problem import Variant
from agesched.problem.variant import before_of
from agesched.solvers.runtime.compiled import IS_COMPILED, LEAN
from agesched.tracing import trace

ESCAPES = re.compile(r"\x1b\[\d*m")  # numba colours its messages
_COMPILED: dict[Any, Any] = {}


def compiled(function: Any, title: str, signature: Any, notes: list[str]) -> Any:
    """For a numba `signature`; None if it cannot be, and `notes` then say why.

    numba freezes every value that it reads. The trace's key changes whenever one of them does.
    """
    if (known := trace(function)).doubt:
        doubt = f"may change in ways that cannot be told: {known.doubt}. Its helpers under"
        doubt += " numba.njit are kept up to date, but other compiled code may hold old values"
        warn(notes, f"{title} {doubt}")
    if (key := (known.key, signature)) not in _COMPILED and IS_COMPILED:
        try:
            _COMPILED[key] = _jit(getattr(function, "py_func", function), signature)
            _COMPILED[key].__module__ = __name__  # ours: a trace must not compile it again
        except Exception as error:  # numba raises many kinds
            lines = [line for line in ESCAPES.sub("", str(error)).splitlines() if line.strip()]
            cause = next((line for line in lines if not line.startswith("Failed in")), repr(error))
            warn(notes, _plainly(title, cause))
    return _COMPILED.get(key)


def _jit(function: Any, signature: Any) -> Any:
    """Counting references would take most of the time, and only what allocates needs that."""
    with suppress(Exception):  # the second attempt gives the message
        lean = numba.njit(signature, boundscheck=True, **LEAN)(function)
        if not re.search("NRT_MemInfo_(alloc|new)", "".join(lean.inspect_llvm().values())):
            return lean
    return numba.njit(signature, boundscheck=True)(function)


def warn(notes: list[str], text: str) -> None:
    notes.append(text)
    warnings.warn(text, stacklevel=2)


def _plainly(title: str, cause: str) -> str:
    slower = "runs as plain Python, about a hundred times slower than compiled"
    return f"{title} {slower}, because numba cannot compile it: {cause}"


class Stepper:
    """Calls loops over a variant's step. A loop is made by a function of ``step`` and ``as_state``.

    ``step(state, job, factor, data, work, position, last)`` checks what it returns, and
    ``as_state(rows, k)`` reads a state from the start of a row.
    """

    def __init__(self, variant: Variant) -> None:
        size = len(variant.start)

        def step(state: Any, job: int, factor: float, data: Any, *before: Any) -> Any:
            return variant.advance(state, int(job), float(factor), *before)

        self.variant, self.notes = variant, list[str]()
        self.plain = self.parts = step, lambda rows, k: tuple(rows[k, :size].tolist())

    @property
    def is_compiled(self) -> bool:
        return self.parts is not self.plain

    def compile(self, agrees: Callable[[], bool]) -> None:
        """Use machine code from now on, if it `agrees` with Python."""
        variant, state = self.variant, numba.types.UniTuple(numba.float64, len(self.variant.start))
        more = [numba.typeof(before_of(0.0, 0, 0))] * variant.takes_before
        signature = state(state, numba.int64, numba.float64, numba.typeof(variant.jobs), *more)
        if step := compiled(variant.step, variant.title, signature, self.notes):
            self.parts = _parts(step, len(variant.start), variant.takes_before)
            if not agrees():
                self.parts = self.plain
                warn(self.notes, _plainly(variant.title, "its compiled form gives other results"))

    def call(self, make: Callable[..., Any], *given: Any) -> Any:
        """Run a loop on the variant's ``jobs`` and on these arguments."""
        try:
            if self.is_compiled:
                return _loop(make, *self.parts)(self.variant.jobs, *given)
        except (ArithmeticError, IndexError):
            pass  # plain Python can name the job and the state
        return make(*self.plain)(self.variant.jobs, *given)


@functools.cache
def _loop(make: Callable[..., Any], *parts: Any) -> Any:
    return numba.njit(make(*parts), **LEAN)


@functools.cache
def _parts(own: Any, size: int, takes_before: bool) -> tuple[Any, Any]:
    def step(state: Any, job: int, factor: float, data: Any, work: float, k: int, last: int) -> Any:
        if takes_before:
            after = own(state, job, factor, data, before_of(work, k, last))
        else:
            after = own(state, job, factor, data)
        is_number = after[0] > -math.inf or state[0] == -math.inf
        for value in after:
            is_number &= not math.isnan(value)
        if not is_number:
            raise ArithmeticError
        return after

    inlined: Any = numba.njit(inline="always")
    return inlined(step), inlined(lambda rows, k: to_fixed_tuple(rows[k], size))  # type: ignore[call-arg]
