"""Any problem whose solution is an order of the jobs, given by one step of a schedule."""

import functools
import math
import warnings
from collections import namedtuple
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from agesched.problem import checks
from agesched.problem.instance import Instance
from agesched.problem.promises import probe
from agesched.problem.stepping import State, Stepper, Turn, as_state
from agesched.problem.usercode import UserCode, in_batch, name_of
from agesched.tracing.fingerprint import hash_of

Step = Callable[..., Iterable[float]]

PROMISES = ("monotone", "additive", "monotone_in_factor")
INSTANCE_FIELDS = ("processing", "weight", "due", "is_b", "alpha")  # those that a step can read
_record = functools.cache(namedtuple)  # one class for equal names, so that a step compiles once


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Variant:
    """The jobs and the aging of an instance, under rules and an objective of your own.

    A variant is immutable. For other data, make another.

    Parameters
    ----------
    instance
        The jobs and the aging curve.
    step
        ``step(state, job, factor, jobs)`` returns the state after `job`. A state is a tuple of
        floats whose first entry is the cost so far, infinite once the schedule is infeasible.
        ``factor`` is the instance's curve at this point. ``jobs`` has ``processing``, ``weight``,
        ``due``, ``is_b``, ``alpha`` and the arrays in `data`. A fifth argument, ``before``, gets
        the ``work`` done, the ``position`` (the number of jobs done) and the ``last`` job, or −1.
    start
        The state before the first job.
    monotone
        Your promise that a state which is no greater in any entry leads to states that are no
        greater. ``exact`` needs it.
    additive
        Your promise that a step adds an amount of 0 or more to the cost, and that neither this
        amount nor another entry depends on the cost so far. With both promises, ``exact`` has a
        lower bound.
    monotone_in_factor
        Your promise that a smaller factor leads to a state that is no greater. The bound needs it
        only where the machine ages and the normal times add up in too many ways to try each.
    **data
        Further numbers and arrays for ``jobs``, such as release dates. They are copied.

    Raises
    ------
    ValueError
        If `step` fails or returns no state, or if sampled steps refute a promise.

    Examples
    --------
    The number of tardy jobs:

    >>> import agesched as sched
    >>> def tardy(state, job, factor, jobs):
    ...     clock = state[1] + jobs.processing[job] * factor
    ...     return state[0] + (clock > jobs.due[job]), clock
    >>> instance = sched.Instance([4, 7, 3], due=[5, 9, 12], alpha=0)
    >>> variant = sched.Variant(instance, tardy, monotone=True, additive=True)
    >>> sched.evaluate(variant, [0, 2, 1]).objective
    1.0
    """

    instance: Instance
    step: Step
    start: State
    monotone: bool
    additive: bool
    monotone_in_factor: bool
    data: Mapping[str, Any]
    _stepper = None  # the last one that was made; it is not pickled

    def __init__(
        self,
        instance: Instance,
        step: Step,
        start: Iterable[float] = (0.0, 0.0),
        monotone: bool = False,
        additive: bool = False,
        monotone_in_factor: bool = False,
        **data: Any,
    ) -> None:
        if not isinstance(instance, Instance):
            raise ValueError(f"instance must be an Instance, not {type(instance).__name__}")
        if not callable(step):
            raise ValueError(f"step must be a function, not {step!r}")
        first = as_state(start)
        if first is None or first[0] == math.inf:
            raise ValueError(f"start must be a tuple of numbers, the cost first, not {start!r}")
        for name, values in data.items():
            _check_data(name, values, instance.n)
        self.__setstate__(
            {
                "instance": instance,
                "step": step,
                "start": first,
                "monotone": checks.flag("monotone", monotone),
                "additive": checks.flag("additive", additive),
                "monotone_in_factor": checks.flag("monotone_in_factor", monotone_in_factor),
                "data": data,
            }
        )
        stepper = self.probed_stepper()
        first_factor = float(instance.factor(0, 1))
        for job in range(self.n):  # an array that is too short fails here, and not in a search
            stepper.advance(first, Turn(job, first_factor))

    @property
    def n(self) -> int:
        """The number of jobs."""
        return self.instance.n

    @property
    def promises(self) -> list[str]:
        """The names of those that were given."""
        return [name for name in PROMISES if getattr(self, name)]

    @functools.cached_property
    def jobs(self) -> Any:
        """What `step` gets as its fourth argument."""
        arrays = {name: _frozen(getattr(self.instance, name)) for name in INSTANCE_FIELDS}
        arrays.update(self.data)
        return _record("Jobs", tuple(arrays))(**arrays)

    def stepper(self, try_compiling: bool = False) -> Stepper:
        """The step as it stands now, since a global that it reads may have changed.

        Parameters
        ----------
        try_compiling
            Try again for a step that has run as plain Python, and has changed since. Without
            this it stays plain, which is slower but never out of date.
        """
        code = UserCode(self.step, "step")
        known = self._stepper
        if known and known.code.digest == code.digest:
            return known
        if known and not (known.code.compiled or try_compiling):
            return known
        stepper = Stepper(code, self.instance, self.jobs, self.start)
        vars(self).update(_stepper=stepper)
        return stepper

    def probed_stepper(self) -> Stepper:
        """`stepper`, once the promises have been probed on that very code."""
        stepper = self.stepper(try_compiling=True)
        if self.promises and not (stepper.is_probed or in_batch()):
            probe(stepper, self.promises)
            stepper.is_probed = bool(stepper.code.compiled)  # plain Python may change unseen
        return stepper

    def digest(self) -> str:
        """A hash of the data. The run store adds the code of `step`."""
        data = [(name, np.asarray(values).tolist()) for name, values in self.data.items()]
        others = [name for name in self.promises if name != "monotone"]
        return hash_of(self.instance.digest(), self.start, self.monotone, data, *others)

    def __getstate__(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return fields | {"data": dict(self.data)}

    def __setstate__(self, fields: dict[str, Any]) -> None:
        data = {name: _frozen(values) for name, values in fields["data"].items()}
        vars(self).update(fields, data=MappingProxyType(data))

    def __len__(self) -> int:
        return self.n

    def __repr__(self) -> str:
        return f"<Variant: {name_of(self.step)} on {self.instance!r}>"


def _check_data(name: str, values: Any, n: int) -> None:
    if name in INSTANCE_FIELDS or name.startswith("_"):
        raise ValueError(f"jobs cannot get a further {name!r}: choose another name")
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must be an array of numbers, not {values!r}")
    if places := np.argwhere(np.isnan(array)).tolist():
        raise ValueError(f"{name}{places[0] or ''} is NaN: give a number, even if no step reads it")
    if array.ndim == 1 and array.size > n:
        warnings.warn(f"{name} has {array.size} values, but there are {n} jobs", stacklevel=3)


def _frozen(values: Any) -> Any:
    """A number, or a copy of an array in memory that nobody can make writable."""
    array = np.asarray(values)
    if array.ndim == 0:
        return array.item()
    return np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)
