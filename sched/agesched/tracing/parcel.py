"""Sending a user's solver, curve or variant to the workers, such that they run what was hashed.

A worker that imported the user's file could find an older text of it, a newer one, or none. So the
user's own code travels by value. Installed packages do not travel, and the worker compares them.
"""

import functools
import pickle
import uuid
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

from agesched.tracing import libraries, pickling
from agesched.tracing.fingerprint import trace
from agesched.tracing.reach import Trace
from agesched.tracing.watching import Part


class Contents(NamedTuple):
    """What a parcel holds.

    Attributes
    ----------
    value
        A method or a problem.
    parts
        The user's code in it, for `watching`.
    settings, imports
        Those of its `Trace`.
    """

    value: Any
    parts: frozenset[Part]
    settings: dict[tuple[str, str], object]
    imports: dict[str, ModuleType]


class Parcel:
    """In this process it holds the very object; pickled, it holds its code, as it was traced.

    Parameters
    ----------
    value
        A method or a problem.
    known
        The trace of the user's code in it. If that has a doubt, the parcel cannot be sent.
    stamps
        Those of the installed packages that the code uses.
    """

    def __init__(self, value: object, known: Trace, stamps: libraries.Stamps) -> None:
        parts: frozenset[Part] = frozenset([known.digest, *known.codes])
        self._contents: Contents | None = Contents(value, parts, known.settings, known.imports)
        self._pickled = b"" if known.doubt else pickling.dumps(self._contents)
        self._stamps = stamps
        self._serial = uuid.uuid4()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_contents": None}

    def open(self) -> Contents:
        """The contents. The libraries of this process get the settings that were traced.

        Returns
        -------
        Contents
            The very objects in the process that made the parcel, and copies in a worker.
        """
        contents = self._contents or _unpack(self._pickled, self._stamps, self._serial)
        for (module, name), value in contents.settings.items():
            setattr(import_module(module), name, value)
        return contents


@functools.lru_cache(8)
def _unpack(pickled: bytes, stamps: libraries.Stamps, _serial: uuid.UUID) -> Contents:
    """Once for each parcel: an earlier copy of equal code may still hold a file's old text."""
    here = libraries.stamps(set(dict(stamps)))
    if differing := set(stamps).difference(here):
        package, _ = min(differing)
        raise RuntimeError(
            f"a worker lacks {package}, or has another one: "
            "install the same versions on the workers, and restart them"
        )
    contents = pickle.loads(pickled)
    trace((contents.value, contents.imports), whole_modules=True)  # compiles declared signatures
    return contents
