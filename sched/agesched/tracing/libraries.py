"""Installed packages that a user's solver calls: a hash of their code as it is on disk."""

import functools
import hashlib
import pickle
import re
import sys
import sysconfig
import time
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import psutil

# Resolved, because Homebrew's standard library lies behind a symbolic link.
HOMES = (
    Path(sysconfig.get_path("stdlib")).resolve(),
    Path(sys.base_exec_prefix, "DLLs").resolve(),  # its compiled modules, on Windows
    Path(__file__).resolve().parents[1],  # agesched
)
CODE = re.compile(r"\.(py|so(\.\d+)*|pyd|dll|dylib)$")
IMPORT = re.compile(rb"^\s*(?:from|import) +(\w+)", re.MULTILINE)
Stamps = tuple[tuple[str, str], ...]  # the name and the stamp of each package, sorted
CHANGED = "changed"  # the stamp of a package edited after this process began, so of unknown code


def is_library(module: ModuleType | None) -> bool:
    """Whether a module is installed or part of Python, and not the user's own."""
    if module is None or module.__name__ == "__main__":
        return False
    place = vars(module).get("__file__") or next(iter(vars(module).get("__path__", ())), None)
    if place is None:
        return module.__name__.partition(".")[0] in sys.stdlib_module_names
    return _is_installed(place)


def module_of(function: Any) -> ModuleType | None:
    """The loaded module that defines a function or a class."""
    if isinstance(function, np.ufunc):  # most do not name their module
        return sys.modules.get(pickle.whichmodule(function, function.__name__))
    return sys.modules.get(getattr(function, "__module__", ""))


def is_own(function: object) -> bool:
    """Whether a function or a class is the user's own."""
    return not is_library(module_of(function))


def package_of(module: str) -> str:
    """The first part of a module's dotted name."""
    return module.partition(".")[0]


def own_modules(names: set[str]) -> dict[str, ModuleType]:
    """The user's loaded modules that an ``import`` of one of these names could give."""
    words = {word for name in names for word in name.split(".")}
    loaded = _own_module_names(tuple(sys.modules))
    return {name: sys.modules[name] for name, last_word in loaded if last_word in words}


@functools.lru_cache(1)
def _own_module_names(loaded: tuple[str, ...]) -> list[tuple[str, str]]:
    """Each with the last word of its name."""
    own = [name for name in sorted(loaded) if not is_library(sys.modules[name])]
    return [(name, name.rpartition(".")[2]) for name in own]


@functools.cache
def _is_installed(place: str) -> bool:
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(Path(place).parts)
    return is_installed or any(map(Path(place).resolve().is_relative_to, HOMES))


def stamps(packages: set[str]) -> Stamps:
    """A hash for each package, or `CHANGED`.

    A package without a version is often a user's own, edited in place. So the packages that it
    imports are hashed too.
    """
    found: dict[str, str] = {}
    waiting = set(packages)
    while waiting := waiting - found.keys() - sys.stdlib_module_names:
        package = waiting.pop()
        files = {path: path.stat() for path in _code_of(package)}
        found[package], imports, is_versioned = _read(tuple(files))
        if any(max(stat.st_mtime, stat.st_ctime) > _started() for stat in files.values()):
            found[package] = CHANGED
        if not is_versioned:
            waiting |= imports
    return tuple(sorted(found.items()))


def environment() -> list[str]:
    """Python's version and every installed distribution's, for what a package calls in turn."""
    folders = (Path(entry) for entry in sys.path if entry.endswith("-packages"))
    return [sys.version, *sorted(p.name for f in folders for p in f.glob("*.*-info"))]


def _code_of(package: str) -> list[Path]:
    spec = None if package == "__main__" else find_spec(package)
    if spec is None:
        return []
    folders = map(Path, spec.submodule_search_locations or ())
    inside = sorted(path for folder in folders for path in folder.rglob("*.*"))
    paths = inside or ([Path(spec.origin)] if spec.origin else [])
    return [path for path in paths if CODE.search(path.name) and path.is_file()]


@functools.cache
def _read(paths: tuple[Path, ...]) -> tuple[str, set[str], bool]:
    """The hash of some files, the packages that they import, and whether they name a version."""
    digest, imports, is_versioned = hashlib.sha256(), set(), False
    for path in paths:
        content = path.read_bytes()
        digest.update(path.name.encode() + content)
        if path.suffix == ".py":
            imports |= {name.decode() for name in IMPORT.findall(content)}
            is_versioned |= b"__version__" in content
    return digest.hexdigest(), imports, is_versioned


@functools.cache
def _started() -> float:
    started = psutil.Process().create_time()
    if hasattr(time, "CLOCK_BOOTTIME"):  # Linux gives the boot time only to the second
        started += time.time() - time.clock_gettime(time.CLOCK_BOOTTIME) - psutil.boot_time()
    return started + 0.02  # the clock's tick: Python imports no package that soon
