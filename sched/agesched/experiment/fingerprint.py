"""A hash of a user's solver that changes whenever its behaviour might.

It covers the function's code, defaults and closure, and the globals that it names, followed through
the user's own functions, classes and modules. An installed library counts by name and version. Line
numbers and cell names are left out, so the hash survives a restart of the kernel.
"""

import dis
import hashlib
import io
import pickle
import sys
import sysconfig
import uuid
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

LIBRARIES = (Path(sysconfig.get_path("stdlib")), Path(__file__).parents[1])
CLASS_TRIVIA = {"__dict__", "__weakref__", "__firstlineno__", "__slotnames__", "_abc_impl"}


def fingerprint(function: Any) -> str:
    """The hash. If some part cannot be hashed it is random, so that no stored run is reused."""
    stream = io.BytesIO()
    try:
        _Describer(stream).dump(function)
    except Exception:  # pickling runs foreign code, which may raise anything
        return uuid.uuid4().hex
    return hashlib.sha256(stream.getvalue()).hexdigest()


class _Describer(pickle.Pickler):
    """Pickles code by content and not by name. The stream is hashed, and never loaded."""

    def reducer_override(self, value: Any) -> Any:
        content = NotImplemented if value is tuple else _content(value)
        # As the state, the content may refer back to the value, as in a recursive function.
        return content if content is NotImplemented else (tuple, (), content)

    def persistent_id(self, value: Any) -> Any:
        """The order of a set of strings differs from one process to the next."""
        return repr(sorted(map(fingerprint, value))) if isinstance(value, set | frozenset) else None


def _content(value: Any) -> Any:
    if isinstance(value, CodeType):
        return value.co_code, value.co_consts, value.co_names, value.co_exceptiontable
    if isinstance(value, ModuleType):
        return _module_content(value)
    if isinstance(value, FunctionType):
        home = sys.modules.get(value.__globals__.get("__name__", ""))
        closure = [cell.cell_contents for cell in value.__closure__ or ()]
        if _is_library(home):
            return home, value.__qualname__, closure
        named = {name: value.__globals__.get(name) for name in _globals_named(value.__code__)}
        return value.__code__, value.__defaults__, value.__kwdefaults__, closure, named, vars(value)
    if isinstance(value, type) and not _is_library(sys.modules.get(value.__module__)):
        return value.__bases__, {k: v for k, v in vars(value).items() if k not in CLASS_TRIVIA}
    if isinstance(value, property):
        return value.fget, value.fset
    if isinstance(value, MappingProxyType):
        return (dict(value),)
    if not isinstance(value, type) and hasattr(value, "__wrapped__"):  # numba, caches, staticmethod
        return type(value).__name__, value.__wrapped__
    return NotImplemented


def _module_content(module: ModuleType) -> Any:
    if _is_library(module):
        package = sys.modules[module.__name__.partition(".")[0]]
        return module.__name__, str(getattr(package, "__version__", ""))
    return ({name: value for name, value in vars(module).items() if not name.startswith("__")},)


def _globals_named(code: CodeType) -> Iterator[str]:
    """The globals that the code, or any function inside it, reads."""
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield instruction.argval
        elif instruction.opname == "IMPORT_NAME":
            if not _is_library(__import__(instruction.argval)):
                raise LookupError("the code imports a module of the user's as it runs")
        elif isinstance(instruction.argval, CodeType):
            yield from _globals_named(instruction.argval)


def _is_library(module: ModuleType | None) -> bool:
    if module is None or module.__name__ == "__main__":
        return False
    file = getattr(module, "__file__", None)
    if file is None:
        return module.__name__ in sys.builtin_module_names
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(Path(file).parts)
    return is_installed or any(Path(file).is_relative_to(folder) for folder in LIBRARIES)
