"""One run of one method, built in or the user's own, as a row of a table."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from agesched.experiment.parameters import checked
from agesched.problem import Instance, Problem, Variant, checks, evaluate
from agesched.problem.model import cost_tolerance
from agesched.solvers import Result, Status, solve
from agesched.solvers.methods import METHODS
from agesched.solvers.runtime import sources
from agesched.solvers.search.pricing import is_close
from agesched.tracing import Parcel

FAILED = "failed"
COLUMNS = ("status", "objective", "nodes", "runtime", "sequence", "lower_bound", "limit", "failure")
Row = dict[str, Any]
_GA = "population_size", "mutation_rate", "stall_generations", "fitness_offset", "infeasible_child"
GA_SETTINGS = {name: METHODS["ga"].defaults[name] for name in _GA}


class Builtin:
    """A method of `agesched.solve` with its keywords, as in ``Builtin("ga", population=2)``."""

    def __init__(self, method: str, **options: Any) -> None:
        self.method, self.options = checks.one_of("method", method, METHODS), options
        for name, value in options.items():  # the store knows a run by this object's repr
            if isinstance(value, Iterable) and not isinstance(value, str):
                options[name] = value.tolist() if hasattr(value, "tolist") else list(value)

    @property
    def has_functions(self) -> bool:
        """Whether its options hold a user's code."""
        items = (np.ravel(np.array(value, object)) for value in self.options.values())
        return any(callable(item) for each in items for item in each)

    def __repr__(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in sorted(self.options.items()))
        return f"Builtin({self.method!r}{options})"


Method = Builtin | Callable[[Instance, int], Iterable[int] | Result]
Methods = Mapping[str, Method | str] | Iterable[Method | str]


def paper_gas(**settings: Any) -> dict[str, Builtin]:
    """The paper's four genetic algorithms, ``ga1`` to ``ga4``, with the settings given."""
    settings = completed("GA setting", settings, GA_SETTINGS)
    return {f"ga{kind}": Builtin("ga", population=kind, **settings) for kind in (1, 2, 3, 4)}


def completed(kind: str, given: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """The `defaults`, with the values `given` in their place. Names and values are checked."""
    settings = defaults | given
    return {name: checked(checks.one_of(kind, name, defaults), settings[name]) for name in settings}


def by_name(methods: Methods) -> dict[str, Method]:
    """Look up the methods given as text, and name those that came in a list."""
    if isinstance(methods, str) or not isinstance(methods, Iterable):
        raise ValueError(f"methods must be a list or a dict, not {methods!r}")
    if not isinstance(methods, Mapping):
        listed = list(methods)
        methods = {str(getattr(m, "method", getattr(m, "__name__", m))): m for m in listed}
        if len(methods) < len(listed):
            raise ValueError("two methods have the same name: give a dict from names to methods")
    known = {name: Builtin(name) for name in METHODS} | paper_gas()
    known["bnb-paper"] = Builtin("bnb", bound="paper")
    return {
        name: method
        if isinstance(method, Builtin) or callable(method)
        else known[checks.one_of("method", method, known)]
        for name, method in methods.items()
    }


class Task(NamedTuple):
    """All that a worker needs for one run."""

    key: str
    method: Method | Parcel
    problem: Problem | Parcel
    seed: int
    source: str  # of the method, as `source_of` gives it
    is_stored: bool  # not if its code cannot be traced
    can_travel: bool  # if not, it runs in the calling process


def source_of(method: Method) -> str:
    """A hash of the package's code that a run uses. A user's function needs only ``evaluate``."""
    if isinstance(method, Builtin):
        return METHODS[method.method].source
    return sources.digest("agesched.problem.schedule")


def execute(task: Task) -> tuple[str, Row]:
    """Run a task wherever this is called, and return its key and its row."""
    method, problem = _opened(task.method), _opened(task.problem)
    if task.source != source_of(method):
        raise RuntimeError(
            "a worker has other solver code, numba or numpy than this process: "
            "restart the kernel, or install the same versions on the workers"
        )
    if not isinstance(method, Builtin):
        return task.key, _run_function(method, problem, task.seed)
    options: dict[str, Any] = {"seed": task.seed} | method.options
    return task.key, _row(**vars(solve(problem, method.method, **options)))


def _opened(content: Any) -> Any:
    return content.open() if isinstance(content, Parcel) else content


def _run_function(function: Any, problem: Any, seed: int) -> Row:
    started = time.perf_counter()
    try:
        answer = function(problem, seed)
        runtime = time.perf_counter() - started
        if isinstance(answer, Result):
            return _row(**vars(_verified(answer, problem)))
        schedule = evaluate(problem, answer)
    except (Exception, SystemExit) as error:
        failure = f"{type(error).__name__}: {error}"
        return _row(FAILED, (), runtime=time.perf_counter() - started, failure=failure)
    if schedule.late:
        failure = f"infeasible: late jobs of B: {', '.join(map(str, schedule.late))}"
        return _row(FAILED, schedule.sequence, runtime=runtime, failure=failure)
    row = _row(Status.FEASIBLE, schedule.sequence, objective=schedule.objective, runtime=runtime)
    return row | {"lower_bound": -math.inf if isinstance(problem, Variant) else 0.0}


def _verified(result: Result, problem: Any) -> Result:
    """Its proof cannot be checked, but its schedule can."""
    checks.whole("nodes", result.nodes)
    checks.number("runtime", result.runtime)
    schedule = evaluate(problem, result.sequence) if len(result.sequence) else None
    cost = schedule.objective if schedule and schedule.feasible else math.inf
    has_schedule = Status(result.status) in (Status.OPTIMAL, Status.FEASIBLE)
    is_bounded = result.lower_bound <= cost + cost_tolerance(cost)
    if not (is_close(cost, result.objective) and is_bounded and has_schedule == (cost < math.inf)):
        raise ValueError(f"its sequence costs {cost:g} on this case, which contradicts {result!r}")
    return result


def _row(status: str, sequence: Iterable[int], limit: str | None = None, **values: Any) -> Row:
    """From the fields of a `Result`. Those that no column holds are left out."""
    row = {"objective": math.inf, "nodes": 0, "lower_bound": 0.0, "failure": ""} | values
    row |= {"status": str(status), "sequence": " ".join(map(str, sequence)), "limit": limit or ""}
    return {column: row[column] for column in COLUMNS}
