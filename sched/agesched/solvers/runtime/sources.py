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

_PACKAGE = Path(__file__).parents[2]
_TEXTS = {  # read once, so that they are what this process has loaded
    ".".join(["agesched", *path.relative_to(_PACKAGE).with_suffix("").parts]): "\n".join(
        filter(None, map(str.rstrip, COMMENT.sub(r"\1", path.read_text("utf-8")).splitlines()))
    )
    for path in [*_PACKAGE.glob("problem/*.py"), *_PACKAGE.glob("solvers/**/*.py")]
}


@functools.cache
def digest(*modules: str) -> str:
    """Of the modules and their imports, and of the versions of numba and numpy."""
    found, waiting = set(), set(modules)
    while waiting:
        found.add(module := waiting.pop())
        waiting |= _imports(module) - found - FRONT_DOOR if module not in FRONT_DOOR else set()
    texts = [numba.__version__, np.__version__, *(_TEXTS[name] for name in sorted(found))]
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]


@functools.cache
def _imports(module: str) -> set[str]:
    named = set()
    for home, names in IMPORT.findall(_TEXTS[module]):
        home = resolve_name(home, module.rpartition(".")[0])
        named |= {home, *(f"{home}.{name}" for name in ["__init__", *re.findall(r"\w+", names)])}
    return named & _TEXTS.keys()
