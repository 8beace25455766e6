"""Which notebooks run, and with which parameters. Everything is checked before anything runs."""

import ast
import sys
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
import yaml
from IPython.core.inputtransformer2 import TransformerManager

from agesched import files
from agesched.experiment import Design, backends
from agesched.experiment.parameters import CHECKS, Expression, checked, is_built_in, typed
from agesched.files import bundle
from agesched.plots.history import WRAPPING_MAGICS
from agesched.problem import checks

Values = dict[str, Any]  # of parameters, by name

QUICK: Values = {
    "workers": 1,  # starting others, and compiling in each, would take longer than these runs
    "sizes": [6, 8],
    "replications": 3,
    "trials": 2000,
    "mip_size": 5,
    "pilot_replications": 1,
    "reading_replications": 1,
    "large_sizes": [12, 20],
    "large_replications": 1,
    "ils_iterations": 50,
    "sensitivity_size": 10,
    "sensitivity_replications": 1,
    "model_size": 7,
    "contest_size": 7,
    "contest_replications": 2,
    "evaluations": 300,
    "repeats": 2,
}
QUICK_RUN = "**a quick run, too small for conclusions**"
NO_EFFECT_ON_RESULTS = {"workers", "scheduler", "fresh", "output_dir"}
LOST_TAG = (
    "has no cell with the tag 'parameters', so -p, --config, --quick and --out do not reach it. "
    "To restore the tag in JupyterLab: select the cell, open the Property Inspector, and Add Tag"
)


class PlannedNotebook(NamedTuple):
    """One notebook of a study.

    Attributes
    ----------
    path
        Its file.
    defaults
        The values in its ``parameters`` cell.
    given
        The values that replace some of those.
    is_quick
        Whether it belongs to a quick study.
    """

    path: Path
    defaults: Values
    given: Values
    is_quick: bool = False

    @property
    def parameters(self) -> Values:
        """The values that it runs with."""
        return self.defaults | self.given

    @property
    def is_default(self) -> bool:
        """Whether it should give the results of its defaults."""
        blanked = dict.fromkeys(NO_EFFECT_ON_RESULTS)
        return self.parameters | blanked == self.defaults | blanked


def described(given: Values, is_quick: bool) -> str:
    """Say what a notebook was run with.

    Parameters
    ----------
    given
        The values that replaced its defaults.
    is_quick
        Whether it belongs to a quick study.

    Returns
    -------
    Those that can change a result, as Markdown.
    """
    changes = [
        f"`{name} = {value}`" for name, value in given.items() if name not in NO_EFFECT_ON_RESULTS
    ]
    words = ", ".join(changes) or "default parameters"
    return f"{words} ({QUICK_RUN})" if is_quick else words


def notebook_folder(out: Path) -> Path:
    """Find the notebooks to run.

    Parameters
    ----------
    out
        The study's output folder.

    Returns
    -------
    The user's own ``notebooks`` folder if there is one here, else the one in the package.

    Raises
    ------
    ValueError
        If either would get the output. That holds for an own folder that is still empty too, as
        the next study would take the executed notebooks in it for the user's.
    """
    own = Path.cwd()
    if own.name != "notebooks":
        own /= "notebooks"
    folder = own if any(own.glob(bundle.NOTEBOOKS)) else bundle.ROOT / "notebooks"
    if (out / "notebooks").resolve() in (own.resolve(), folder.resolve()):
        raise ValueError(f"--out {out} would overwrite the notebooks' own folder: choose another")
    return folder


def read_config(path: Path) -> Values:
    """Read parameters from a file.

    Parameters
    ----------
    path
        A YAML file of lines ``name: value``.

    Returns
    -------
    The values as they were typed: YAML itself would read ``no`` as false and ``010`` as 8.
    """
    try:
        data = path.read_bytes()
        config = yaml.safe_load(data)
        texts = yaml.load(data, yaml.BaseLoader)
    except (OSError, yaml.YAMLError) as error:
        raise ValueError(f"{path} cannot be read as YAML: {error}") from None
    if config is None:
        return {}
    if not isinstance(config, dict):
        raise ValueError(f"{path} must hold lines of the form 'name: value'")
    return {
        name: value if isinstance(value, dict | None) else texts.get(name, value)
        for name, value in config.items()
    }


def plan(folder: Path, only: list[int] | None, given: Values, quick: bool) -> list[PlannedNotebook]:
    """Choose a study's notebooks, and give each the values that it has parameters for.

    Parameters
    ----------
    folder
        Holds the notebooks.
    only
        The numbers of those to run; None for all.
    given
        The user's values, as they were typed.
    quick
        Whether the values of `QUICK` replace the defaults.

    Returns
    -------
    The notebooks, in order.

    Raises
    ------
    ValueError
        For an unknown number or name, or a value out of range.
    """
    numbers = set()
    names: set[str] = set()
    chosen = []
    for path in sorted(folder.glob(bundle.NOTEBOOKS)):
        number = int(path.name[:2])
        defaults = _defaults(path)
        numbers.add(number)
        names.update(defaults)
        if not only or number in only:
            values = _values(defaults, given, quick)
            chosen.append(PlannedNotebook(path, defaults, values, quick))

    for number in only or ():
        if number not in numbers:
            raise ValueError(
                f"there is no notebook {number}: choose from {sorted(numbers)}, "
                f"or name yours {number:02}_something.ipynb"
            )
    for name, value in given.items():
        checks.one_of("parameter", name, names)
        if not any(name in planned.given for planned in chosen):
            if name in CHECKS:
                checked(name, value)
            print(f"note: none of the chosen notebooks has the parameter {name}", file=sys.stderr)

    _try_designs(chosen)
    for scheduler in {planned.given.get("scheduler") for planned in chosen}:
        if scheduler:
            backends.connect(scheduler).close()
    return chosen


def _defaults(path: Path) -> Values:
    """The assignments in the ``parameters`` cell."""
    try:
        cells = nbformat.read(path, as_version=4).cells
        match [cell.source for cell in cells if "parameters" in cell.metadata.get("tags", [])]:
            case [source]:
                return _assignments(source)
            case []:
                print(f"note: {path.name} {LOST_TAG}", file=sys.stderr)
                return {}
            case _:  # a later one would undo the values that are given after the first
                raise ValueError("several cells have the tag 'parameters': keep it on one")
    except (ValueError, SyntaxError, nbformat.ValidationError) as error:
        raise ValueError(f"{path}: its parameters cannot be read: {error}") from None


def _assignments(source: str) -> Values:
    """The names that a cell sets, with their values. One that is no literal stays text."""
    python = TransformerManager().transform_cell(WRAPPING_MAGICS.sub("", source))
    found: Values = {}
    for statement in ast.parse(python).body:
        match statement:
            case (
                ast.Assign(targets=[ast.Name(name)], value=value)
                | ast.AnnAssign(target=ast.Name(name), value=ast.expr() as value)
            ):
                try:
                    default = ast.literal_eval(value)
                except (ValueError, TypeError):
                    default = Expression(ast.unparse(value))
                found[name] = default
    return found


def _values(defaults: Values, given: Values, quick: bool) -> Values:
    """The values that replace a notebook's defaults, each in its default's type."""
    values = {}
    for name, default in defaults.items():
        if name in given:
            values[name] = typed(name, given[name], default)
        elif quick and name in QUICK and is_built_in(name, default):
            values[name] = QUICK[name]
    if jobs_file := values.get("jobs_file"):
        ignored = (defaults | values).get("ignore_columns")
        files.read(jobs_file, ignore=ignored)
        values["jobs_file"] = str(Path(jobs_file).resolve())  # a notebook runs in its own folder
    return values


def _try_designs(notebooks: list[PlannedNotebook]) -> None:
    """Draw each changed design once, so that one too tight is refused now."""
    fields = vars(Design())
    tried = []
    for planned in notebooks:
        values = {
            name: value
            for name, value in planned.parameters.items()
            if name in fields and is_built_in(name, value) and not isinstance(value, Expression)
        }
        changed = values.keys() & planned.given
        if changed and "sizes" in values and values not in tried:
            Design(**values).cases()
            tried.append(values)
