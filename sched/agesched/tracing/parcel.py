"""Sending a user's solver, curve or variant to the workers, such that they run what was hashed.

A worker that imported the user's file could find an older text of it, a newer one, or none. So the
user's own code travels by value. Installed packages do not travel, and the worker compares them.
"""

import functools
import pickle
from importlib import import_module
from typing import Any

from agesched.tracing import libraries
from agesched.tracing.fingerprint import KEYS, trace
from agesched.tracing.pickling import Pickler


class Parcel:
    """In this process it is the very object; pickled, it is its code, as it was last traced."""

    def __init__(self, content: Any, stamps: libraries.Stamps) -> None:
        self._content, self._stamps = content, stamps
        self._code = Pickler(KEYS).dumps((content, trace(content, True).settings))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_content": None}

    def open(self) -> Any:
        if self._content is not None:
            return self._content
        content, settings = _unpack(self._code, self._stamps)
        for (module, name), value in settings.items():
            setattr(import_module(module), name, value)
        return content


@functools.lru_cache(8)
def _unpack(code: bytes, stamps: libraries.Stamps) -> tuple[Any, dict[Any, Any]]:
    for package, _ in set(stamps).difference(libraries.stamps({name for name, _ in stamps})):
        raise RuntimeError(
            f"a worker lacks {package}, or has another one: "
            "install the same versions on the workers, and restart them"
        )
    content, settings = pickle.loads(code)
    trace(content, whole_modules=True)
    return content, settings
