"""A pickler that takes the user's own code by value, and installed packages by name.

cloudpickle knows what a function refers to: its defaults, its closure and the globals that it
names. Here it follows those through the user's functions, classes and modules, as they are in
memory, where it would otherwise write down a name to import.
"""

import functools
import io
import sys
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle
import numba
from numba.core.registry import CPUDispatcher
from numba.core.typing import Signature
from numba.extending import overload

from agesched.tracing import helpers
from agesched.tracing.libraries import is_library, is_own, module_of

# What Python's import system keeps in a module. It leads to all other modules.
IMPORT_RECORDS = {"__builtins__", "__loader__", "__spec__"}

_JITTED: dict[str, CPUDispatcher] = {}  # by key, so that a worker compiles each helper once


class Overload(NamedTuple):
    """The arguments with which ``numba.extending.overload`` gave a function its compiled form."""

    implementation: Callable[..., Any]
    jit_options: Any
    strict: bool
    inline: Any


class Pickler(cloudpickle.Pickler):
    """Pickles the user's functions, classes and modules as they are in memory, once traced."""

    def __init__(self) -> None:
        self._stream = io.BytesIO()
        super().__init__(self._stream)

    def dumps(self, value: object) -> bytes:
        """All that was pickled so far, and then the value. Raises whatever pickling raises."""
        registered = cloudpickle.list_registry_pickle_by_value()
        try:
            self.dump(value)
        finally:
            for name in cloudpickle.list_registry_pickle_by_value() - registered:
                cloudpickle.unregister_pickle_by_value(sys.modules[name])
        return self._stream.getvalue()

    def reducer_override(self, value: Any) -> Any:
        """How to make the value again: a function, its arguments, and optionally a state."""
        if isinstance(value, ModuleType) and not is_library(value):
            content = {name: x for name, x in vars(value).items() if name not in IMPORT_RECORDS}
            return ModuleType, (value.__name__,), content
        if isinstance(value, functools.cached_property):  # its lock cannot be pickled
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        if callable(value) and is_own(value):
            return self._reduce_own(value)
        return super().reducer_override(value)

    def _reduce_own(self, value: Any) -> Any:
        if module := module_of(value):
            cloudpickle.register_pickle_by_value(module)
        if isinstance(value, CPUDispatcher):
            options = {**value.targetoptions, **helpers.CHECKED, "locals": value.locals}
            signatures = helpers.declared_signatures(value)
            return _jitted, (self._key_of(value), value.py_func, signatures, options)
        if isinstance(value, helpers.CACHED):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, FunctionType):
            return self._reduce_function(value)
        return super().reducer_override(value)

    def _key_of(self, helper: CPUDispatcher) -> str:
        """The key under which a worker may keep the helper's machine code."""
        return helpers.KEYS[helper]

    def _reduce_function(self, function: FunctionType) -> Any:
        make, arguments, state, _, _, set_state = super().reducer_override(function)
        _, namespace, *_ = arguments
        _, slots = state
        # IPython's ``%run -i`` sets it. A function that names it still has it among its globals.
        namespace.pop("__file__", None)
        slots["__module__"] = "<by value>"  # numba would import the module from the disk
        overloads = [
            Overload(
                implementation=template._overload_func,
                jit_options={**template._jit_options, **helpers.CHECKED},
                strict=template._strict,
                inline=template._inline.value,
            )
            for template in helpers.overloads_of(function)
        ]
        return make, arguments, (set_state, state, overloads), None, None, _complete_function


def _complete_function(
    function: FunctionType, parts: tuple[Callable[..., None], Any, list[Overload]]
) -> None:
    set_state, state, overloads = parts
    set_state(function, state)
    for implementation, jit_options, strict, inline in overloads:
        overload(function, jit_options, strict, inline)(implementation)


def _jitted(
    key: str, function: FunctionType, signatures: list[Signature], options: dict[str, Any]
) -> CPUDispatcher:
    """The function's globals may be still to come, so its signatures wait for the next trace."""
    helper: Any = numba.jit(**options)(function)
    helper.declared_signatures = signatures
    return _JITTED.setdefault(key, helper)


def _cached(function: FunctionType, options: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**options)(function)
