"""Reading a value that was typed as text, in the type of a notebook's default for it."""

import ast
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import yaml

from agesched.problem import checks

FLAGS = {"yes": True, "on": True, "1": True, "no": False, "off": False, "0": False}
CONSTANTS = {"true": True, "false": False, "null": None}
BRACKETED = re.compile(r"\[(.*)\]|\((.*)\)", re.DOTALL)


class Expression(str):
    """A default that is no literal, so that its type is not known."""


def like(name: str, value: Any, default: object) -> Any:
    """The `value` of the parameter `name` in the type of `default`, or else a ``ValueError``.

    Parameters
    ----------
    name
        For a message.
    value
        A value, or text that spells one.
    default
        The notebook's own value.

    Returns
    -------
    object
        None, if that is what `value` spells.
    """
    if value in (None, "None"):
        return None
    text = str(value)
    match default:
        case list() | tuple():
            return _like_a_list(name, value, default)
        case dict():
            return _like_a_dict(name, value)
        case Expression():
            return _evident(value)
        case str() | int() | float() if not isinstance(value, (str, int, float)):
            raise ValueError(f"{name} takes one value, like its default {default!r}, not {value!r}")
        case str():
            return text
        case bool():
            return checks.flag(name, FLAGS.get(text.lower(), value))
        case int() | float():
            return _like_a_number(name, value, default)
    return _evident(value)


def numbers(value: Any) -> list[Any]:
    """The items of ``8,10``, ``[8, 10]``, ``8 10``, a list, or one number. Other text stays.

    Parameters
    ----------
    value
        Text, a list or a number.

    Returns
    -------
    list
        Each item that spells a number is an int or a float.
    """
    if isinstance(value, str):
        value = re.findall(r"[^\s,;'\"]+", value.strip("[]() \t\n"))
    return list(map(_number, value)) if isinstance(value, Iterable) else [value]


def _like_a_number(name: str, value: str | float, default: float) -> float:
    number = _number(value)
    if isinstance(number, str):
        raise ValueError(f"{name} must be a number, like its default {default}, not {value!r}")
    if isinstance(default, int) and number % 1:
        print(f"note: {name} gets {value}, although its default is whole", file=sys.stderr)
        return number
    return type(default)(number)


def _like_a_list(name: str, value: Any, default: list[Any] | tuple[Any, ...]) -> Any:
    kinds = set(map(type, default))
    if kinds == {int, float}:
        example = 0.0
    elif len(kinds) == 1:
        example = default[0]
    else:
        example = None
    items = numbers(value) if isinstance(example, (int, float)) else _items(name, value)
    return type(default)(like(name, item, example) for item in items)


def _like_a_dict(name: str, value: Any) -> dict[Any, Any]:
    found = _evident(value)
    if not isinstance(found, dict):
        raise ValueError(f"{name} must look like {{key: value}}, not {value!r}")
    return found


def _items(name: str, value: Any) -> list[Any]:
    """A list of anything. Only commas part its items, as a text may hold spaces."""
    if not isinstance(value, str):
        return list(value) if isinstance(value, (list, tuple)) else [value]
    text = value.strip()
    if not BRACKETED.fullmatch(text):
        return [item.strip() for item in text.split(",")] if text else []
    items = _evident(f"[{text[1:-1]}]", yaml.BaseLoader)  # which leaves no and 010 as text
    if not isinstance(items, list):
        raise ValueError(f"{name} must be a list such as 8,10, not {value!r}")
    return items


def _evident(value: Any, loader: Any = yaml.SafeLoader) -> Any:
    """With no type to go by: what Python would read, or true or false, or else the text itself."""
    if isinstance(value, list):
        return list(map(_evident, value))
    if not isinstance(value, str):
        return value
    if "#" not in value:  # Python would drop the rest as a comment
        with suppress(ValueError, SyntaxError, TypeError):
            return ast.literal_eval(value.strip())
    if value.startswith(("[", "{")):
        with suppress(yaml.YAMLError):
            return yaml.load(value, loader)
    return CONSTANTS.get(value.lower(), value)


def _number(value: Any) -> Any:
    """The number that a text spells; anything else as it is."""
    if isinstance(value, str):
        for kind in (int, float):
            with suppress(ValueError):
                return kind(value)
    return value
