"""A hash of a user's function that changes whenever anything that it holds or names does."""

import builtins
import hashlib
import importlib
import sys
import uuid
from numbers import Number
from types import CodeType, FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from agesched.tracing import helpers, libraries, pickling

SETTING = (Number, str, tuple, list, dict, np.ndarray)  # what counts of a library's attributes
# Python's own ways to reach a value by a computed name. Nothing can observe their use.
REFLECTION = (globals, eval, exec, __import__, importlib.import_module, sys.modules)

KEYS: WeakKeyDictionary[Any, str] = WeakKeyDictionary()
"""The key that each helper had when it was last brought up to date."""


class Trace(pickling.Pickler):
    """What a value holds in memory, found by pickling it.

    Parameters
    ----------
    value
        A function, or anything else that may hold the user's code.
    whole_modules
        Whether a module of the user's counts with all that is in it, or only with the attributes
        that the code names. numba can read no others, but Python can.

    Attributes
    ----------
    digest : str
        A hash of the pickle, without what changes with a restart, or when code moves to other
        lines or cells.
    doubt : str
        Why the digest may not cover all that the value depends on; empty if it does.
    opaque : str
        Names machine code in it that can be neither renewed nor bounds-checked; or is empty.
    can_travel : bool
        Whether a copy of it would behave in the same way in another process.
    functions : set
        The user's functions that it reaches, compiled and cached ones among them.
    codes, names : set
        The code of those functions, and the globals, attributes and imports that it names.
    packages : set
        The installed packages that it uses.
    settings : dict
        The plain values that it reads from those packages, by module and name.
    imports : dict
        The user's modules that it may import as it runs, by name.
    """

    def __init__(self, value: object, whole_modules: bool = False) -> None:
        super().__init__(keys={})
        self.digest = ""
        self.doubt = ""
        self.opaque = ""
        self.can_travel = True
        self.functions: set[Any] = set()
        self.codes: set[CodeType] = set()
        self.names: set[str] = set()
        self.packages: set[str] = set()
        self.settings: dict[tuple[str, str], object] = {}
        self.imports: dict[str, ModuleType] = {}
        self._whole_modules = whole_modules
        self._modules = [builtins]
        self._followed: set[tuple[ModuleType, str]] = set()
        try:
            pickled = self.dumps(value)
            while named := self._newly_named():
                pickled = self.dumps(named)
            self.digest = hashlib.sha256(pickled).hexdigest()
        except Exception as error:  # pickling runs foreign code, which may raise anything
            self.suspect(f"it cannot be hashed ({error})")
        if overloaded := self.names & helpers.overloaded_library_names():
            self._meet_opaque(f"overload of a library's {min(overloaded)!r}")

    @property
    def key(self) -> str:
        """For looking up earlier work. If there is a `doubt`, it matches none."""
        return uuid.uuid4().hex if self.doubt else self.digest

    @property
    def helpers(self) -> list[str]:
        """The names of the user's compiled helpers that it reaches."""
        return sorted(each.__name__ for each in self.functions if helpers.is_compiled(each))

    def suspect(self, doubt: str) -> None:
        """Record that the pickle misses something. The first doubt is the one that is told."""
        self.doubt = self.doubt or doubt
        self.can_travel = False

    def persistent_id(self, value: Any) -> Any:
        """Neither the order of a set may count, nor whether two equal strings are one object."""
        kind = type(value)
        if kind is str:
            return value.encode(errors="surrogatepass")
        if kind in (set, frozenset):
            return sorted(value, key=lambda item: Trace(item).digest)
        return None

    def reducer_override(self, value: Any) -> Any:
        """Go on past a part that cannot be pickled, so that the helpers behind it are met."""
        try:
            if helpers.is_opaque(value):
                self._meet_opaque(repr(value))
                return str, ()
            self._meet(value)
            return self._reduce_for_hash(value)
        except Exception as error:
            self.suspect(f"a part of it cannot be hashed ({error})")
            return str, ()

    def _reduce_for_hash(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and not self._whole_modules:
            return str, (value.__name__,)
        if isinstance(value, CodeType):
            value = value.replace(co_filename="", co_firstlineno=1, co_linetable=b"")
        reduced = super().reducer_override(value)
        if reduced is NotImplemented:
            return NotImplemented if callable(value) else self._reduce_data(value)
        if isinstance(value, type) and libraries.is_own(value):
            make, (*arguments, _random_id, _), state, *rest = reduced
            attributes, _ = state
            attributes.pop("__firstlineno__", None)
            attributes.pop("__slotnames__", None)  # set when an instance is first pickled
            return make, tuple(arguments), state, *rest
        return reduced

    def _dynamic_function_reduce(self, function: FunctionType) -> Any:
        reduced = super()._dynamic_function_reduce(function)
        _, _, (_, slots), *_ = reduced
        del slots["_cloudpickle_submodules"]  # those that happen to be loaded
        return reduced

    def _reduce_data(self, value: Any) -> Any:
        """What pickle would do next. Done here, a failure does not end the whole pickle."""
        reducer = self.dispatch_table.get(type(value))
        return reducer(value) if reducer else value.__reduce_ex__(4)

    def _meet(self, value: Any) -> None:
        """Record a module or a function."""
        if isinstance(value, ModuleType):
            self._modules.append(value)
            self._meet_package(value)
        elif callable(value) and not libraries.is_own(value):
            self._check_reflection(value)
            self._meet_package(libraries.module_of(value))
        elif isinstance(value, (FunctionType, helpers.CACHED, helpers.CPUDispatcher)):
            self.functions.add(value)
            # A library's decorator puts the library's code in the place of the user's.
            namespace = getattr(value, "__globals__", None)
            if namespace and not libraries.is_library(sys.modules.get(namespace.get("__name__"))):
                self._meet_code(value.__code__)

    def _meet_package(self, module: ModuleType | None) -> None:
        # The functions that undo a pickle are no reason to depend on all of agesched.
        if module and module is not pickling and libraries.is_library(module):
            self.packages.add(libraries.package_of(module.__name__))

    def _meet_code(self, code: CodeType) -> None:
        self.codes.add(code)
        self.names.update(code.co_names)
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                self._meet_code(constant)

    def _meet_opaque(self, description: str) -> None:
        self.opaque = self.opaque or description
        self.suspect(f"it calls the compiled {description}")

    def _check_reflection(self, value: object) -> None:
        if any(value is each for each in REFLECTION):
            name = getattr(value, "__name__", "sys.modules")
            self.suspect(f"it can reach any value or code, through {name}")

    def _newly_named(self) -> list[object]:
        """What the code met so far may import, or read from a module, and is not yet pickled.

        Names do not tell an import from an attribute, nor whose attribute they are. To follow
        too many is safe.
        """
        imports = libraries.own_modules(self.names)
        found: list[object] = [imports[name] for name in imports if name not in self.imports]
        self.imports = imports
        for module in self._modules:
            for name in sorted(self.names & vars(module).keys()):
                if (module, name) not in self._followed:
                    self._followed.add((module, name))
                    found += self._follow(module, name)
        return found

    def _follow(self, module: ModuleType, name: str) -> list[object]:
        """What is to be pickled of a module's attribute."""
        value = vars(module)[name]
        if not libraries.is_library(module):
            return [name, value]
        self._check_reflection(value)
        is_python = libraries.package_of(module.__name__) in sys.stdlib_module_names
        if is_python or not isinstance(value, SETTING):
            return []
        self.settings[module.__name__, name] = value
        return [name, value]


def trace(value: object, whole_modules: bool = False) -> Trace:
    """Hash a value as it is in memory, and bring the helpers that it may call up to date.

    From then on the compiled ones among them check every index.

    Parameters
    ----------
    value
        A function, or anything else that may hold the user's code.
    whole_modules
        Whether a module of the user's counts with all that is in it, or only with the attributes
        that the code names.

    Returns
    -------
    Trace
        The hash, and what was found on the way.
    """
    known = Trace(value, whole_modules)
    if known.doubt:  # it may call any helper
        known.functions |= Trace(helpers.all_jitted()).functions
    traces = {each: Trace(each) for each in known.functions if helpers.remembers(each)}
    stale = [helper for helper, its in traces.items() if KEYS.get(helper) != its.key]
    for helper in stale:
        helpers.forget(helper)
    # A helper is compiled after those that it calls, each of which reaches fewer functions.
    for helper in sorted(stale, key=lambda each: len(traces[each].functions)):
        try:
            helpers.compile_declared(helper)
            KEYS[helper] = traces[helper].key
        except Exception:  # numba raises many kinds
            known.suspect(f"{helper!r} cannot be compiled again")
    return known
