"""The notebooks' parameters: how each may be typed, and its range.

papermill hands a notebook ``-p sizes 8,10`` as text. So the same checks run in the study runner,
before anything starts, and inside the notebooks. A parameter of the study has its check in
`CHECKS`. One that a user adds takes the type of its default.
"""

import ast
import re
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import yaml

from agesched.generator import DUE_CLOCKS
from agesched.problem import checks
from agesched.problem.curve import checked_aging
from agesched.problem.model import ALPHA_RANGE
from agesched.solvers.bnb.search import READINGS
from agesched.solvers.ga.search import INFEASIBLE_CHILD

Check = Callable[[str, Any], Any]
WORDS = {"yes": True, "on": True, "1": True, "no": False, "off": False, "0": False}


class Expression(str):
    """A default that is no literal, so that its type is not known."""


def checked(name: str, value: Any) -> Any:
    """The parameter's value in its proper type. Raises ``ValueError`` if it is out of range."""
    return CHECKS[name](name, value)


def is_built_in(name: str, default: Any) -> bool:
    """Whether a parameter is the study's, and not a user's own that happens to share its name."""
    try:
        if name in CHECKS and not isinstance(default, Expression):
            checked(name, default)
    except ValueError:
        return False
    return name in CHECKS


def typed(name: str, value: Any, default: Any) -> Any:
    """`value` as a notebook with that default should get it, or else a ``ValueError``."""
    return checked(name, value) if is_built_in(name, default) else _like(name, value, default)


def _like(name: str, value: Any, default: Any) -> Any:
    """`value` in the type of `default`."""
    if value is None or value == "None":
        return None
    match default:
        case list() | tuple():
            kinds = {type(item) for item in default}
            like = 0.0 if kinds == {int, float} else default[0] if len(kinds) == 1 else None
            items = _numbers(value) if isinstance(like, int | float) else _items(name, value)
            return type(default)(_like(name, item, like) for item in items)
        case dict() if not isinstance(_evident(value), dict):
            raise ValueError(f"{name} must look like {{key: value}}, not {value!r}")
        case None | Expression() | dict():
            return _evident(value)
        case _ if not isinstance(value, str | int | float):
            raise ValueError(f"{name} takes one value, like its default {default!r}, not {value!r}")
        case bool():
            return checks.flag(name, WORDS.get(str(value).lower(), value))
        case int() | float() if isinstance(_number(value), str):
            raise ValueError(f"{name} must be a number, like its default {default}, not {value!r}")
        case int() if _number(value) % 1:
            print(f"note: {name} gets {value}, although its default is whole", file=sys.stderr)
            return _number(value)
        case int() | float():
            return type(default)(_number(value))
    return str(value) if isinstance(default, str) else _evident(value)


def _evident(value: Any, loader: Any = yaml.SafeLoader) -> Any:
    """With no type to go by: what Python would read, or true or false, or else the text itself."""
    if not isinstance(value, str):
        return list(map(_evident, value)) if isinstance(value, list) else value
    with suppress(ValueError, SyntaxError, TypeError):
        if "#" not in value:
            return ast.literal_eval(value.strip())
    if value.startswith(("[", "{")):
        with suppress(yaml.YAMLError):
            return yaml.load(value, loader)
    return {"true": True, "false": False, "null": None}.get(value.lower(), value)


def _number(value: Any) -> Any:
    for kind in (int, float) if isinstance(value, str) else ():
        with suppress(ValueError):
            return kind(value)
    return value


def _numbers(value: Any) -> list[Any]:
    """``8,10``, ``[8, 10]``, ``8 10``, a list, or one number."""
    if isinstance(value, str):
        value = re.findall(r"[^\s,;'\"]+", value.strip().strip("[]()"))
    return list(map(_number, value)) if isinstance(value, Iterable) else [value]


def _items(name: str, value: Any) -> list[Any]:
    """A list of anything. Only commas part its items, as a text may hold spaces."""
    if not isinstance(value, str):
        return list(value) if isinstance(value, list | tuple) else [value]
    text = value.strip()
    if text[:1] + text[-1:] not in ("[]", "()"):
        return [item.strip() for item in text.split(",")] if text else []
    if isinstance(items := _evident(f"[{text[1:-1]}]", yaml.BaseLoader), list):
        return items  # with that loader, an item such as no or 010 stays text
    raise ValueError(f"{name} must be a list such as 8,10, not {value!r}")


def _one(check: Callable[..., Any], *limits: float) -> Check:
    def check_one(name: str, value: Any) -> Any:
        if len(items := _numbers(value)) != 1:
            raise ValueError(f"{name} takes one number, not {value!r}")
        return check(name, items[0], *limits)

    return check_one


def _many(check: Callable[..., Any], *limits: float) -> Check:
    def check_each(name: str, value: Any) -> list[Any]:
        if not (items := _numbers(value)):
            raise ValueError(f"{name} needs at least one value")
        return sorted({check(name, item, *limits) for item in items})

    return check_each


def _range(name: str, value: Any, low: int) -> list[int]:
    """``1,20``, ``1-20``, ``1..20``, or one number for both ends."""
    ends = _numbers(re.sub(r"(?<=\d)(-|\.\.)", ",", value) if isinstance(value, str) else value)
    return list(checks.whole_range(name, ends * 2 if len(ends) == 1 else ends, low))


def _workers(name: str, value: Any) -> int | None:
    return None if value in (None, "None", -1, "-1") else _COUNT(name, value)


def _address(name: str, value: Any) -> str | None:
    if value in (None, "None", ""):
        return None
    if not re.fullmatch(r"(\w+://)?\S+:\d+", str(value)):
        raise ValueError(f"{name} must look like tcp://HOST:PORT, not {value!r}")
    return value


_MOST_JOBS = 100_000
_COUNT = _one(checks.whole, 1)
_CHOICES = {"due_clock": DUE_CLOCKS, "infeasible_child": INFEASIBLE_CHILD, **READINGS}
_KINDS: dict[str, Check] = {
    "sizes large_sizes": _many(checks.whole, 1, _MOST_JOBS),
    "heuristic_size sensitivity_size": _one(checks.whole, 1, _MOST_JOBS),
    "mip_size": _one(checks.whole, 1, 8),
    "model_size": _one(checks.whole, 4, 14),
    "contest_size": _one(checks.whole, 4, 16),
    "replications reading_replications pilot_replications large_replications": _COUNT,
    "sensitivity_replications contest_replications stall_generations trials evaluations": _COUNT,
    "seed ga_seed ils_iterations": _one(checks.whole),
    "population_size": _one(checks.whole, 2),
    "taus other_taus due_ranges": _many(checks.number, 0, 1),
    "b_share mutation_rate": _one(checks.number, 0, 1),
    "alpha": _one(checks.number, *ALPHA_RANGE),
    "alphas": _many(checks.number, *ALPHA_RANGE),
    "curve_index": _one(checks.number, 0.05, 1),
    "allowances": _many(checks.number),
    "time_limit fitness_offset": _one(checks.positive),
    "processing_range": partial(_range, low=1),
    "weight_range": partial(_range, low=0),
    "aging": checked_aging,
    **{name: partial(checks.one_of, known=known) for name, known in _CHOICES.items()},
    "workers": _workers,
    "scheduler": _address,
    "fresh": checks.flag,
}
CHECKS = {name: check for names, check in _KINDS.items() for name in names.split()}
