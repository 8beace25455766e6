"""A hash of the source that a module runs: its own, and that of all that it imports.

Machine code and stored runs are used only under the same hash. So an edit to one method leaves
those of the others alone, and an edit to a comment leaves all.
"""

import functools
import hashlib
import re
from importlib.util import resolve_name
from pathlib import Path

import numba
import numpy as np

COMMENT = re.compile(r"^([^\"'#\n]*)#.*", re.MULTILINE)  # a # behind a quote may be inside a string
IMPORT = re.compile(r"^ *(?:from|import) ([\w.]+)(?: import (\([^)]*\)|.*))?", re.MULTILINE)
FRONT_DOOR = {"agesched.solvers.__init__", "agesched.solvers.methods"}  # they import every method
SHARED = (  # what `solve` runs for any method
    *FRONT_DOOR,
    "agesched.solvers.search.feasibility",
)

_PACKAGE = Path(__file__).parents[2]


def _texts() -> dict[str, str]:
    """The source of each module that a solver can run, without comments and empty lines."""
    texts = {}
    for path in [*_PACKAGE.glob("problem/*.py"), *_PACKAGE.glob("solvers/**/*.py")]:
        parts = path.relative_to(_PACKAGE.parent).with_suffix("").parts
        lines = COMMENT.sub(r"\1", path.read_text("utf-8")).splitlines()
        texts[".".join(parts)] = "\n".join(filter(None, map(str.rstrip, lines)))
    return texts


_TEXTS = _texts()  # read once, so that they are what this process has loaded


@functools.cache
def digest(*modules: str) -> str:
    """Of the modules and their imports, and of the versions of numba and numpy."""
    found = set(modules)
    waiting = found - FRONT_DOOR
    while waiting:
        imported = _imports(waiting.pop()) - found - FRONT_DOOR
        found |= imported
        waiting |= imported
    texts = [numba.__version__, np.__version__, *(_TEXTS[name] for name in sorted(found))]
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]


@functools.cache
def _imports(module: str) -> set[str]:
    """The modules that `module` imports. An imported name may be a module, or a package's."""
    package = module.rpartition(".")[0]
    named = set()
    for home, names in IMPORT.findall(_TEXTS[module]):
        home = resolve_name(home, package)
        named.add(home)
        named.update(f"{home}.{name}" for name in ["__init__", *re.findall(r"\w+", names)])
    return named & _TEXTS.keys()
