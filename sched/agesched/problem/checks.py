"""Checks of single arguments, with messages that name the argument and the cause."""

import math
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Real
from typing import Any


def number(name: str, value: Any, low: float = 0, high: float = math.inf) -> float:
    """Return `value` as a finite float from `low` to `high`, or raise ``ValueError``.

    Parameters
    ----------
    name
        What a message calls the argument.
    value
        The argument.
    low, high
        Its limits, which are allowed.

    Returns
    -------
    float
        The value.
    """
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    real = float(value) + 0.0  # turns -0.0 into 0.0
    if not low <= real <= high:
        limits = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise ValueError(f"{name} must be {limits}, not {value}")
    return real


def positive(name: str, value: Any) -> float:
    """Return `value` as a finite float above 0, or raise ``ValueError``.

    Parameters
    ----------
    name
        What a message calls the argument.
    value
        The argument.

    Returns
    -------
    float
        The value.
    """
    if number(name, value, -math.inf) <= 0:
        raise ValueError(f"{name} must be above 0, not {value}")
    return float(value)


def whole(name: str, value: Any, low: int = 0, high: float = math.inf) -> int:
    """Return `value` as an int from `low` to `high`, or raise ``ValueError``.

    Parameters
    ----------
    name
        What a message calls the argument.
    value
        The argument.
    low, high
        Its limits, which are allowed.

    Returns
    -------
    int
        The value.
    """
    if not number(name, value, low, high).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value}")
    return int(value)


def whole_range(name: str, value: Any, low: int = 0) -> tuple[int, int]:
    """Return `value` as a pair (least, greatest) of ints, or raise ``ValueError``.

    Parameters
    ----------
    name
        What a message calls the argument.
    value
        The argument.
    low
        The least that either end may be.

    Returns
    -------
    tuple of int
        The two ends.
    """
    ends = [whole(name, end, low, 1e12) for end in value] if isinstance(value, Iterable) else []
    match ends:
        case [least, greatest] if least <= greatest:
            return least, greatest
    raise ValueError(f"{name} must be two whole numbers, the smaller first, not {value!r}")


def flag(name: str, value: Any) -> bool:
    """Return True or False, given as such or as text, or raise ``ValueError``.

    Parameters
    ----------
    name
        What a message calls the argument.
    value
        The argument.

    Returns
    -------
    bool
        The value.
    """
    text = str(value).lower()
    if text not in ("true", "false"):
        raise ValueError(f"{name} must be true or false, not {value!r}")
    return text == "true"


def one_of(kind: str, name: Any, known: Iterable[str]) -> str:
    """Return `name` if it is known; else raise a ``ValueError`` that offers a near one.

    Parameters
    ----------
    kind
        What a message calls the argument.
    name
        The argument.
    known
        The choices.

    Returns
    -------
    str
        The name.
    """
    names = sorted(known)
    if name in names:
        return name
    nearest = get_close_matches(str(name).lower(), names, n=1, cutoff=0.5)
    choices = f"choose from {', '.join(names)}" if names else "there are none"
    advice = f"did you mean {nearest[0]!r}? ({choices})" if nearest else choices
    raise ValueError(f"unknown {kind} {name!r}: {advice}")
