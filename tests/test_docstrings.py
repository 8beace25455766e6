"""Every public function and class documents each of its parameters."""

import inspect
import re
from importlib import import_module

import pytest

from agesched.solvers.methods import METHODS
from agesched.study.reference import MODULES


def public():
    found = {method.settings for method in METHODS.values() if method.settings}
    for module in map(import_module, MODULES):
        found |= {
            value
            for name in dir(module)
            if callable(value := getattr(module, name))
            and not name.startswith("_")
            and getattr(value, "__module__", "").startswith("agesched")
        }
    for kind in list(filter(inspect.isclass, found)):
        methods = (getattr(kind, name) for name in vars(kind) if not name.startswith("_"))
        found |= {method for method in methods if inspect.isroutine(method) and callable(method)}
    return sorted(found, key=lambda value: value.__qualname__)


@pytest.mark.parametrize("value", public(), ids=lambda value: value.__qualname__)
def test_each_parameter_has_an_entry(value):
    text = "\n".join(inspect.getdoc(each) or "" for each in getattr(value, "__mro__", [value]))
    assert value.__doc__
    if inspect.isclass(value) and issubclass(value, Exception | str):
        return
    entries = re.findall(r"^(\S.*)\n    \S", text, re.MULTILINE)
    named = set(re.findall(r"\w+", " ".join(entries)))
    assert set(inspect.signature(value).parameters) - {"self"} <= named
