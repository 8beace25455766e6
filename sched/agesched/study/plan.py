"""Which notebooks run, and with which parameters. Everything is checked before anything runs."""

import ast
import dataclasses
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
import yaml

from agesched import bundle, checks, files
from agesched.experiment import Design, backends
from agesched.parameters import CHECKS, checked

QUICK: dict[str, Any] = {
    "sizes": [6, 8],
    "replications": 3,
    "trials": 2000,
    "mip_size": 5,
    "pilot_replications": 1,
    "large_sizes": [12, 20],
    "large_replications": 1,
    "ils_iterations": 50,
    "sensitivity_size": 10,
    "sensitivity_replications": 1,
}
NO_EFFECT_ON_RESULTS = {"workers", "scheduler", "fresh", "output_dir"}


class Step(NamedTuple):
    """One notebook, the defaults in its ``parameters`` cell, and the values that replace them."""

    path: Path
    defaults: dict[str, Any]
    given: dict[str, Any]

    @property
    def parameters(self) -> dict[str, Any]:
        return self.defaults | self.given

    @property
    def is_default(self) -> bool:
        names = self.given.keys() - NO_EFFECT_ON_RESULTS
        return all(self.given[name] == self.defaults[name] for name in names)


def notebook_folder() -> Path:
    """The user's own ``notebooks`` folder if there is one here, else the one in the package."""
    here = Path.cwd()
    own = here if here.name == "notebooks" else here / "notebooks"
    return own if any(own.glob(bundle.NOTEBOOKS)) else bundle.ROOT / "notebooks"


def read_config(path: Path) -> dict[str, Any]:
    try:
        config = yaml.safe_load(path.read_bytes())
    except OSError as error:
        raise ValueError(f"{path} cannot be read: {error.strerror}") from None
    except yaml.YAMLError as error:
        raise ValueError(f"{path} is not valid YAML: {error}") from None
    if not isinstance(config, dict | None):
        raise ValueError(f"{path} must hold lines of the form 'name: value'")
    return config or {}


def plan(folder: Path, only: list[int] | None, given: dict[str, Any], quick: bool) -> list[Step]:
    """The steps of a study. Raises ``ValueError`` for an unknown name or a value out of range."""
    notebooks = {path: _defaults(path) for path in sorted(folder.glob(bundle.NOTEBOOKS))}
    numbers = sorted({int(path.name[:2]) for path in notebooks})
    for number in set(only or ()).difference(numbers):
        raise ValueError(f"there is no notebook {number}: choose from {str(numbers)[1:-1]}")
    known = {name for defaults in notebooks.values() for name in defaults}
    values = (QUICK if quick else {}) | {
        checks.one_of("parameter", name, known): _value(name, value)
        for name, value in given.items()
    }
    steps = [
        Step(path, defaults, {name: values[name] for name in defaults if name in values})
        for path, defaults in notebooks.items()
        if not only or int(path.name[:2]) in only
    ]
    _try_designs(steps)
    if values.get("scheduler"):
        backends.connect(values["scheduler"]).close()
    return steps


def _defaults(path: Path) -> dict[str, Any]:
    """The assignments in the ``parameters`` cell. A value that is no literal stays as its text."""
    try:
        cells = nbformat.read(path, as_version=4).cells
        tagged = [cell.source for cell in cells if "parameters" in cell.metadata.get("tags", [])]
        statements = ast.parse(tagged[0] if tagged else "").body
    except (ValueError, SyntaxError, nbformat.ValidationError) as error:
        raise ValueError(f"{path}: its parameters cannot be read: {error}") from None
    defaults = {}
    for statement in statements:
        match statement:
            case (
                ast.Assign(targets=[ast.Name(name)], value=value)
                | ast.AnnAssign(target=ast.Name(name), value=ast.expr() as value)
            ):
                defaults[name] = ast.unparse(value)
                with suppress(ValueError):
                    defaults[name] = ast.literal_eval(value)
    return defaults


def _value(name: str, value: Any) -> Any:
    if name in CHECKS:
        return checked(name, value)
    if name == "jobs_file":
        files.read(str(value))
        return str(Path(value).resolve())  # the notebooks run in their own folder
    if isinstance(value, str) and name != "output_dir":  # a parameter that the user has added
        with suppress(yaml.YAMLError):
            return yaml.safe_load(value)
    return value


def _try_designs(steps: list[Step]) -> None:
    """Draw each changed design once, so that one too tight is refused now."""
    fields, tried = [field.name for field in dataclasses.fields(Design)], []
    for step in steps:
        given = {name: step.given[name] for name in fields if name in step.given}
        if given and isinstance(step.parameters.get("sizes"), list):
            design = Design(**{k: v for k, v in step.parameters.items() if k in fields})
            if design not in tried:
                design.cases()
                tried.append(design)
