"""Pickling the user's code as it is in memory, so that a worker runs just that code.

Python's own pickle stores a function as a name to import. A worker would then read the user's file,
which may have changed since it was loaded, or be missing there. Here the user's functions, classes
and modules go *by value*: their code, with the globals that it names. Installed packages still go
by name. `fingerprint` hashes a pickle of the same kind, so the hash covers what the worker gets.

A *helper* is a function of the user's under ``numba.njit``, ``register_jitable``, ``overload`` or
``functools.cache``. It travels without its machine code and its cached results.
"""

import functools
import io
import sys
from collections.abc import Callable, Container
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle
import numba
from numba.core.registry import CPUDispatcher
from numba.core.typing import Signature
from numba.extending import overload

from agesched.tracing import helpers
from agesched.tracing.libraries import is_library, is_own, module_of

# What Python, numba and `helpers` keep on a module or a helper. Any other attribute is the user's.
IMPORT_RECORDS = {"__builtins__", "__loader__", "__spec__"}  # they lead to all other modules
CACHE_RECORDS = {*functools.WRAPPER_ASSIGNMENTS, "__wrapped__", "cache_parameters"}
NUMBA_RECORDS = {*vars(numba.njit(lambda: None)), "_MemoMixin__uuid", "declared_signatures"}

_JITTED: dict[str, CPUDispatcher] = {}  # by `_key_of`, so that a worker compiles each helper once


class Reduction(NamedTuple):
    """pickle's recipe for an object: call ``make(*arguments)``, then give the result its state.

    Attributes
    ----------
    make, arguments
        The call that makes the object.
    state
        What it gets afterwards, and may therefore refer to the object itself.
    list_items, dict_items
        Not used here, but pickle reads the fields by their places.
    set_state
        A function of the object and the state. By default the state becomes its attributes.
    """

    make: Callable[..., Any]
    arguments: tuple[Any, ...]
    state: Any = None
    list_items: None = None
    dict_items: None = None
    set_state: Callable[..., None] | None = None


class Overload(NamedTuple):
    """The arguments with which ``numba.extending.overload`` gave a function its compiled form.

    Attributes
    ----------
    implementation
        The function under that decorator.
    jit_options, strict, inline
        The decorator's options.
    """

    implementation: Callable[..., Any]
    jit_options: Any
    strict: bool
    inline: Any


def dumps(value: object) -> bytes:
    """Pickle a value for a worker.

    Parameters
    ----------
    value
        It must have been given to `trace`, which notes the hash of each helper in it.

    Returns
    -------
    bytes
        For ``pickle.loads``.
    """
    stream = io.BytesIO()
    Pickler(stream).dump(value)
    return stream.getvalue()


class Pickler(cloudpickle.Pickler):
    """Pickles the user's functions, classes and modules by value.

    Parameters
    ----------
    file
        The binary stream to write to.
    """

    def dump(self, value: object) -> None:
        """Write a pickle to the stream.

        Parameters
        ----------
        value
            What to pickle.
        """
        registered = cloudpickle.list_registry_pickle_by_value()
        try:
            super().dump(value)
        finally:  # `_reduce_own` adds to this registry, which all users of cloudpickle share
            for name in cloudpickle.list_registry_pickle_by_value() - registered:
                cloudpickle.unregister_pickle_by_value(sys.modules[name])

    def reducer_override(self, value: Any) -> Any:
        """Tell pickle how to make an object again. It asks this of each one that it meets.

        Parameters
        ----------
        value
            The object.

        Returns
        -------
        tuple or NotImplemented
            A `Reduction`, or ``NotImplemented`` for pickle's usual way.
        """
        if isinstance(value, ModuleType) and not is_library(value):
            return Reduction(ModuleType, (value.__name__,), _attributes(value, IMPORT_RECORDS))
        if isinstance(value, functools.cached_property):  # its lock cannot be pickled
            return Reduction(functools.cached_property, (value.func,), {"attrname": value.attrname})
        if callable(value) and is_own(value):
            return self._reduce_own(value)
        return super().reducer_override(value)

    def _reduce_own(self, value: Any) -> Any:
        """The recipe for a function, a helper or a class of the user's."""
        if module := module_of(value):
            cloudpickle.register_pickle_by_value(module)
        if isinstance(value, CPUDispatcher):
            # In a worker too it checks its indices, and uses no threads, which would lose an error.
            options = value.targetoptions | helpers.BOUNDS_CHECK_OPTIONS
            signatures = helpers.declared_signatures(value)
            arguments = self._key_of(value), value.py_func, signatures, value.locals, options
            return Reduction(_jitted, arguments, _attributes(value, NUMBA_RECORDS))
        if isinstance(value, helpers.CACHED):
            state = _attributes(value, CACHE_RECORDS)
            return Reduction(_cached, (value.__wrapped__, value.cache_parameters()), state)
        if isinstance(value, FunctionType):
            return self._reduce_function(value)
        return super().reducer_override(value)

    def _key_of(self, helper: CPUDispatcher) -> str:
        """The helper's hash, as `fingerprint.trace` noted it.

        The pickler in `fingerprint` overrides this, since it runs before the hash is known.
        """
        return helpers.KEYS[helper]

    def _reduce_function(self, function: FunctionType) -> Reduction:
        """cloudpickle's recipe for a function, with the compiled forms that numba has for it."""
        plain = Reduction(*super().reducer_override(function))
        _, namespace, *_ = plain.arguments  # the start of the function's globals
        _, slots = plain.state  # its __name__, __module__ and the like
        # IPython's ``%run -i`` sets this, which would change the hash of an unchanged function.
        # A function that reads ``__file__`` still gets it, among the globals that it names.
        namespace.pop("__file__", None)
        slots["__module__"] = "<by value>"  # numba would import the module from the disk
        overloads = [
            Overload(
                implementation=template._overload_func,
                jit_options={**template._jit_options, **helpers.BOUNDS_CHECK_OPTIONS},
                strict=template._strict,
                inline=template._inline.value,
            )
            for template in helpers.overloads_of(function)
        ]
        state = plain.set_state, plain.state, overloads
        return Reduction(plain.make, plain.arguments, state, set_state=_complete_function)


def _attributes(value: object, left_out: Container[str]) -> dict[str, Any]:
    return {name: each for name, each in vars(value).items() if name not in left_out}


# The functions below run in the worker, as it unpickles.


def _complete_function(
    function: FunctionType, parts: tuple[Callable[..., None], Any, list[Overload]]
) -> None:
    """Give a function its globals, as cloudpickle does, and register its compiled forms."""
    set_state, state, overloads = parts
    set_state(function, state)
    for implementation, jit_options, strict, inline in overloads:
        overload(function, jit_options, strict, inline)(implementation)


def _jitted(
    key: str,
    function: FunctionType,
    signatures: list[Signature],
    local_types: dict[str, Any],
    options: dict[str, Any],
) -> CPUDispatcher:
    """The function under ``numba.jit``, or an equal helper that this worker has already."""
    helper: Any = numba.jit(locals=local_types, **options)(function)
    # Do not compile yet: unpickling may not have filled in its globals. The next `trace` compiles.
    helper.declared_signatures = signatures
    return _JITTED.setdefault(key, helper)


def _cached(function: FunctionType, options: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**options)(function)
