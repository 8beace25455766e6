"""Two agents, one aging machine: instances, solvers and the study built on them.

The names in ``__all__`` load on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from agesched.files import read, read_model
    from agesched.generator import generate
    from agesched.problem import Instance, Schedule, Variant, evaluate
    from agesched.solvers import Result, Status, solve

__version__ = "0.1.0"
_HOMES = {
    "Instance": "problem",
    "Schedule": "problem",
    "Variant": "problem",
    "evaluate": "problem",
    "Result": "solvers",
    "Status": "solvers",
    "solve": "solvers",
    "generate": "generator",
    "read": "files",
    "read_model": "files",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'agesched' has no attribute {name!r}")
    return getattr(import_module(f"agesched.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
