"""A user's helpers that go on using a global's old value, and how to make them read it again.

They are the functions under ``numba.njit``, ``register_jitable``, ``numba.extending.overload`` and
``functools.cache``. numba has no public way to drop its machine code, hence the private attributes.
"""

import functools
import gc
from _ctypes import CFuncPtr
from ctypes import CDLL
from types import FunctionType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numba.core.caching import NullCache
from numba.core.ccallback import CFunc
from numba.core.registry import CPUDispatcher
from numba.core.serialize import ReduceMixin
from numba.core.typing import Signature
from numba.core.typing.templates import builtin_registry
from numba.experimental.jitclass._box import Box
from numba.experimental.jitclass.base import JitClassType
from numba.stencils.stencil import StencilFunc

from agesched.tracing.libraries import is_library, is_own, module_of

CACHED = type(functools.cache(len))
JITTED: Any = CPUDispatcher
FUNCTIONS = (FunctionType, CACHED, JITTED)  # the kinds whose Python code can be followed
MACHINE_CODE = (CFunc, JitClassType, Box, StencilFunc, CDLL, CFuncPtr)
BOUNDS_CHECK_OPTIONS = {
    "boundscheck": True,
    "parallel": False,  # threads would lose an IndexError
    "forceinline": True,  # a call that passes many arrays can cost more than the helper's work
}

KEYS: WeakKeyDictionary[Any, str] = WeakKeyDictionary()
"""The key of each helper's trace, when it was last brought up to date."""


def is_compiled(function: object) -> bool:
    """Whether numba compiles the function, in a way that `forget` can undo.

    Parameters
    ----------
    function
        Any function.

    Returns
    -------
    bool
        True under ``numba.njit``, ``register_jitable`` and ``overload``.
    """
    return isinstance(function, JITTED) or bool(overloads_of(function))


def remembers(function: object) -> bool:
    """Whether the function keeps the values that it once read, until it is made to `forget`.

    Parameters
    ----------
    function
        Any function.

    Returns
    -------
    bool
        True if it is compiled or cached.
    """
    return isinstance(function, CACHED) or is_compiled(function)


def is_opaque(value: Any) -> bool:
    """Whether the value is machine code that can be neither renewed nor bounds-checked.

    Parameters
    ----------
    value
        Any object.

    Returns
    -------
    bool
        True for such things as a ``cfunc``, a ``jitclass`` and a function of ``ctypes``.
    """
    if isinstance(value, MACHINE_CODE) or type(value).__module__ == "_cffi_backend":
        return True
    if not callable(value) or isinstance(value, (type, *FUNCTIONS)) or not is_own(value):
        return False
    is_vectorized = isinstance(value, (ReduceMixin, np.ufunc))
    # A function of the user's own extension module is pickled by its name alone.
    return is_vectorized or isinstance(value.__reduce_ex__(4), str)


def all_jitted() -> list[CPUDispatcher]:
    """Every function of the user's in this process that is under ``numba.njit``.

    Returns
    -------
    list
        They are found by a scan of all objects, which is slow.
    """
    return [each for each in gc.get_objects() if type(each) is JITTED and is_own(each)]


def overloads_of(function: object) -> list[Any]:
    """numba's records of a function under ``register_jitable`` or ``overload``.

    Parameters
    ----------
    function
        Any function.

    Returns
    -------
    list
        numba's templates; none for any other function.
    """
    return [template for template in builtin_registry.functions if template.key is function]


def overloaded_library_names() -> set[str]:
    """The libraries' functions and methods that the user has given a compiled form.

    Returns
    -------
    set of str
        Their names, without those of their modules.
    """
    return _overloaded_library_names(len(builtin_registry.functions))


@functools.lru_cache(1)
def _overloaded_library_names(_registered: int) -> set[str]:
    """numba's registry only grows, so its length tells whether the last answer still holds."""
    names = set()
    for template in [*builtin_registry.functions, *builtin_registry.attributes]:
        author = module_of(getattr(template, "_overload_func", None))
        if author and not is_library(author) and not is_own(template.key):
            names.add(getattr(template, "_attr", None) or template.key.__name__)
    return names


def declared_signatures(helper: Any) -> list[Signature]:
    """Those given to ``numba.njit``. They are noted on the helper, as `forget` would lose them.

    Parameters
    ----------
    helper
        A function under ``numba.njit``.

    Returns
    -------
    list
        Empty if it is compiled for whatever it is called with.
    """
    signatures = [] if helper._can_compile else helper.nopython_signatures
    return vars(helper).setdefault("declared_signatures", signatures)


def forget(helper: Any) -> None:
    """Drop what a helper has computed or compiled. From now on it is compiled with checks.

    Parameters
    ----------
    helper
        A function of the user's.
    """
    if isinstance(helper, CACHED):
        helper.cache_clear()
    for template in overloads_of(helper):
        template._jit_options.update(BOUNDS_CHECK_OPTIONS)
        template._impl_cache.clear()
    # numba's own `recompile` would lose a declared type of the result.
    if isinstance(helper, JITTED):
        declared_signatures(helper)
        helper.targetoptions.update(BOUNDS_CHECK_OPTIONS)
        helper._cache = NullCache()  # the files of ``cache=True`` hold old values, and no checks
        helper._compiler._failed_cache.clear()
        helper._reset_overloads()


def compile_declared(helper: Any) -> None:
    """Compile a helper's declared signatures again. Any other is compiled when it is called.

    Parameters
    ----------
    helper
        A function of the user's.
    """
    if isinstance(helper, JITTED) and (signatures := declared_signatures(helper)):
        helper._can_compile = True
        for signature in signatures:
            helper.compile(signature)
        helper._can_compile = False
