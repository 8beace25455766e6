"""A hash of a user's function that changes whenever anything that it holds or names does.

It is the hash of a pickle that nobody reads. So the pickle can leave out all that differs between
two equal functions: file names, line numbers, the order of a set.
"""

import hashlib
import io
from types import CodeType, FunctionType, ModuleType
from typing import Any

from numba.core.compiler_lock import global_compiler_lock

from agesched.tracing import helpers, libraries
from agesched.tracing.pickling import Pickler
from agesched.tracing.reach import Trace

NOTHING = str, ()  # what is pickled in the place of a part that cannot be


@global_compiler_lock  # it renews numba's functions, and a run's clock stands still under this lock
def trace(value: object, whole_modules: bool = False) -> Trace:
    """Hash a value as it is in memory, and bring the helpers that it may call up to date.

    From then on the compiled ones among them check every index.

    Parameters
    ----------
    value
        A function, or anything else that may hold the user's code.
    whole_modules
        Whether a module of the user's counts with all that is in it, or only with the attributes
        that the code names. numba can read no others, but Python can.

    Returns
    -------
    Trace
        The hash, and what was found on the way.

    Examples
    --------
    >>> from agesched.tracing import trace
    >>> def with_grace(grace):
    ...     return lambda due: due + grace
    >>> trace(with_grace(0)).digest == trace(with_grace(2)).digest
    False
    """
    known = _hashed(value, whole_modules)
    if known.doubt:  # it may call any helper
        known.functions |= _hashed(helpers.all_jitted()).functions
    stale = {}
    for helper in filter(helpers.remembers, known.functions):
        its_trace = _hashed(helper)
        if helpers.KEYS.get(helper) != its_trace.key:
            helpers.forget(helper)
            stale[helper] = its_trace
    # A helper is compiled after those that it calls, each of which reaches fewer functions.
    for helper in sorted(stale, key=lambda each: len(stale[each].functions)):
        try:
            helpers.compile_declared(helper)
            helpers.KEYS[helper] = stale[helper].key
        except Exception:  # numba raises many kinds
            known.suspect(f"{helper!r} cannot be compiled again")
    return known


def hash_of(*parts: object) -> str:
    """Hash plain values. Seeds and the keys of stored runs follow from this, so it must not change.

    Parameters
    ----------
    *parts
        Values whose ``repr`` tells all about them.

    Returns
    -------
    str
        Hexadecimal digits.
    """
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _hashed(value: object, whole_modules: bool = False) -> Trace:
    known = Trace()
    stream = io.BytesIO()
    pickler = _Hasher(stream, known, whole_modules)
    try:
        pickler.dump(value)
        while named := known.newly_named():
            pickler.dump(named)
        known.digest = hashlib.sha256(stream.getvalue()).hexdigest()
    except Exception as error:  # pickling runs foreign code, which may raise anything
        known.suspect(f"it cannot be hashed ({error})")
    if overloaded := known.names & helpers.overloaded_library_names():
        known.meet_opaque(f"overload of a library's {min(overloaded)!r}")
    return known


class _Hasher(Pickler):
    """Gives equal values equal pickles, and reports each part that it meets to a `Trace`."""

    def __init__(self, stream: io.BytesIO, known: Trace, whole_modules: bool) -> None:
        super().__init__(stream)
        self._known = known
        self._whole_modules = whole_modules

    def persistent_id(self, value: Any) -> Any:
        """Neither the order of a set may count, nor whether two equal strings are one object."""
        kind = type(value)
        if kind is str:
            return value.encode(errors="surrogatepass")
        if kind in (set, frozenset):
            return sorted(value, key=lambda item: _hashed(item).digest)
        return None

    def reducer_override(self, value: Any) -> Any:
        """Go on past a part that cannot be pickled, so that the helpers behind it are met."""
        try:
            if helpers.is_opaque(value):
                self._known.meet_opaque(repr(value))
                return NOTHING
            self._known.meet(value)
            return self._reduce(value)
        except Exception as error:
            self._known.suspect(f"a part of it cannot be hashed ({error})")
            return NOTHING

    def _reduce(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and not self._whole_modules:
            return str, (value.__name__,)  # `Trace.newly_named` brings its attributes
        if isinstance(value, CodeType):
            value = value.replace(co_filename="", co_firstlineno=1, co_linetable=b"")
        reduced = super().reducer_override(value)
        if reduced is NotImplemented:
            return NotImplemented if callable(value) else self._reduce_data(value)
        if isinstance(value, type) and libraries.is_own(value):
            return _without_accidents(reduced)
        return reduced

    def _reduce_data(self, value: Any) -> Any:
        """What pickle would do next. Done here, a failure does not end the whole pickle."""
        reducer = self.dispatch_table.get(type(value))
        return reducer(value) if reducer else value.__reduce_ex__(4)

    def _dynamic_function_reduce(self, function: FunctionType) -> Any:
        """cloudpickle's method for a function that goes by value."""
        reduced = super()._dynamic_function_reduce(function)
        _, _, (_, slots), *_ = reduced
        del slots["_cloudpickle_submodules"]  # those that happen to be loaded
        return reduced

    def _key_of(self, helper: object) -> str:
        return ""  # a key is made of this hash, and so can be no part of it


def _without_accidents(reduced_class: tuple[Any, ...]) -> tuple[Any, ...]:
    """cloudpickle's form of a class, without what differs between two equal classes."""
    make, (*arguments, _random_id, _), state, *rest = reduced_class
    attributes, _ = state
    attributes.pop("__firstlineno__", None)
    attributes.pop("__slotnames__", None)  # set when an instance is first pickled
    return make, (*arguments,), state, *rest
