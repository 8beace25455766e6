"""The record of what a user's function can reach: functions, modules, packages, machine code."""

import builtins
import sys
import uuid
from numbers import Number
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from agesched.tracing import helpers, libraries, pickling

SETTING = (Number, str, tuple, list, dict, np.ndarray)  # what counts of a library's attributes
# What Python offers that no pickle holds, and whose use `watching` cannot observe either.
UNTRACEABLE = {
    "builtins.globals",
    "builtins.eval",
    "builtins.exec",
    "builtins.__import__",
    "importlib.import_module",
    "sys.modules",
    "sys.stdin",
    "sys.argv",
    "posix.stat",  # these two after ``from os import stat``, which goes round the wrapper
    "nt.stat",
}


class Trace:
    """What a value holds in memory. `trace` fills it in, as pickling meets each part.

    Attributes
    ----------
    digest : str
        A hash of the value, without what changes with a restart, or when code moves to other
        lines or cells.
    doubt : str
        Why the digest may not cover all that the value reaches; empty if it does. With a doubt, a
        copy of the value might behave otherwise in another process.
    opaque : str
        Names machine code in it that can be neither renewed nor bounds-checked; or is empty.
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

    def __init__(self) -> None:
        self.digest = ""
        self.doubt = ""
        self.opaque = ""
        self.functions: set[Any] = set()
        self.codes: set[CodeType] = set()
        self.names: set[str] = set()
        self.packages: set[str] = set()
        self.settings: dict[tuple[str, str], object] = {}
        self.imports: dict[str, ModuleType] = {}
        self._modules: list[ModuleType] = [builtins]
        self._followed: set[tuple[ModuleType, str]] = set()

    @property
    def key(self) -> str:
        """For looking up earlier work. If there is a `doubt`, it matches none."""
        return uuid.uuid4().hex if self.doubt else self.digest

    @property
    def helpers(self) -> list[str]:
        """The names of the user's compiled helpers that it reaches."""
        return sorted(each.__name__ for each in self.functions if helpers.is_compiled(each))

    def suspect(self, doubt: str) -> None:
        """Record that the digest misses something. The first doubt is the one that is told.

        Parameters
        ----------
        doubt
            What it misses, in words for the user.
        """
        self.doubt = self.doubt or doubt

    def meet_opaque(self, description: str) -> None:
        """Record machine code that cannot be looked into.

        Parameters
        ----------
        description
            What a message calls it.
        """
        self.opaque = self.opaque or description
        self.suspect(f"it calls the compiled {description}")

    def meet(self, value: Any) -> None:
        """Record a part of the value, if it is a module or a function.

        Parameters
        ----------
        value
            The part.
        """
        if isinstance(value, ModuleType):
            self._modules.append(value)
            self._meet_package(value)
        elif callable(value) and not libraries.is_own(value):
            module: Any = libraries.module_of(value)
            self._check_traceable(module, getattr(value, "__name__", ""))
            self._meet_package(module)
        elif isinstance(value, helpers.FUNCTIONS):
            self._meet_function(value)

    def newly_named(self) -> list[object]:
        """What the code met so far may import, or read from a module, and was not returned yet.

        Names do not tell an import from an attribute, nor whose attribute they are. To follow
        too many is safe.

        Returns
        -------
        list
            What is still to be hashed. Empty once the trace is complete.
        """
        imports = libraries.own_modules(self.names)
        found: list[object] = [] if imports == self.imports else [imports]
        self.imports = imports
        for module in self._modules:
            attributes = vars(module)
            for name in sorted(self.names & attributes.keys()):
                if (module, name) not in self._followed:
                    self._followed.add((module, name))
                    found += self._follow(module, name, attributes[name])
        return found

    def _follow(self, module: ModuleType, name: str, value: object) -> list[object]:
        """What is to be hashed of a module's attribute."""
        if libraries.is_library(module):
            self._check_traceable(module, name)
            if libraries.is_standard(module) or not isinstance(value, SETTING):
                return []
            self.settings[module.__name__, name] = value
        return [name, value]

    def _meet_package(self, module: ModuleType) -> None:
        # The functions that undo a pickle are no reason to depend on all of agesched.
        if module is not pickling and libraries.is_library(module):
            self.packages.add(libraries.package_of(module.__name__))

    def _meet_function(self, function: Any) -> None:
        self.functions.add(function)
        # A library's decorator puts the library's code in the place of the user's.
        namespace = getattr(function, "__globals__", None)
        if namespace and not libraries.is_library(sys.modules.get(namespace.get("__name__"))):
            self._meet_code(function.__code__)

    def _meet_code(self, code: CodeType) -> None:
        self.codes.add(code)
        self.names.update(code.co_names)
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                self._meet_code(constant)

    def _check_traceable(self, module: ModuleType, name: str) -> None:
        if f"{module.__name__}.{name}" in UNTRACEABLE:
            self.suspect(f"it uses {module.__name__}.{name}, which cannot be followed")
