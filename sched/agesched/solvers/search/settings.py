"""What the settings of all methods share: each field is checked by its type."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import partial
from typing import Annotated

from agesched.problem import checks

Positive = Annotated[float, "above 0"]
Share = Annotated[float, "from 0 to 1"]
Factor = Annotated[float, "at least 1"]
Whole = Annotated[int, "at least 0"]
Several = Annotated[int, "at least 2"]

CHECKS: dict[object, Callable[[str, object], object]] = {
    bool: checks.flag,
    float: checks.number,
    Positive: checks.positive,
    Share: partial(checks.number, high=1),
    Factor: partial(checks.number, low=1),
    int: partial(checks.whole, low=1),
    Whole: checks.whole,
    Several: partial(checks.whole, low=2),
    int | None: lambda name, value: None if value is None else checks.whole(name, value),
}


@dataclass(frozen=True)
class CheckedSettings:
    """A plain ``float`` must be 0 or more, a plain ``int`` 1 or more, and a budget may be None.

    A subclass checks the fields whose types are not in `CHECKS`.
    """

    def __post_init__(self) -> None:
        for field in fields(self):
            if check := CHECKS.get(field.type):
                checked = check(field.name, getattr(self, field.name))
                object.__setattr__(self, field.name, checked)  # such as "false" turned into False
