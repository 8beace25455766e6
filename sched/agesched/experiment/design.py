"""Which instances an experiment uses."""

import dataclasses
import functools
import hashlib
import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from agesched.experiment.parameters import checked
from agesched.files import read, read_model
from agesched.generator import TooTight, draw
from agesched.problem import PAPER_ALPHA, Instance, Problem, Variant, evaluate
from agesched.problem.curve import NAMES, Aging
from agesched.tracing import trace

_draw = functools.lru_cache(4096)(draw)  # the readings of a design share most of their instances


class Case(NamedTuple):
    """An instance, the labels that name it in every table, and the seed that its solvers get."""

    labels: dict[str, Any]
    instance: Any  # an Instance, or a Variant
    seed: int = 0
    redraws: int = 0  # infeasible instances drawn before this one

    def variant(self, instance: Problem, **labels: Any) -> "Case":
        """The same case with another instance, and with labels changed or added."""
        return self._replace(instance=instance, labels=self.labels | labels)

    @property
    def jobs(self) -> Instance:
        """The instance; of a variant, the one that it is built on."""
        return self.instance.instance if isinstance(self.instance, Variant) else self.instance

    def reseeded(self, number: int) -> "Case":
        """The same case, with another seed for its solvers for each `number` but 0."""
        return self._replace(seed=_seed_for(self.seed, number) % 2**31) if number else self


@dataclasses.dataclass(frozen=True)
class Design:
    """Every combination of size, τ and R, with `replications` instances of each.

    The defaults are the paper's experiment as this project reads it. Lists may be given as text
    (``"8,10"``) or as one number. The fields are those of `agesched.generate`, and `model`: a
    function of an instance and a seed that returns the variant to be solved in its place.
    """

    sizes: Any = (8, 10, 12)
    taus: Any = (0.2, 0.4)
    due_ranges: Any = (0.2, 0.4, 0.6, 0.8)
    alpha: float = PAPER_ALPHA
    replications: int = 30
    seed: int = 0
    b_share: float = 0.5
    processing_range: Any = (1, 20)
    weight_range: Any = (1, 20)
    due_clock: str = "normal"
    aging: Aging = "power"
    model: Callable[[Instance, int], Problem] | None = None

    def __post_init__(self) -> None:
        vars(self).update({k: checked(k, value) for k, value in vars(self).items() if k != "model"})

    @staticmethod
    def from_files(paths: Any, model: Any = None, seed: int = 0, **options: Any) -> "Cases":
        """A case for each job file, labelled ``file`` and ``n``. `options` go to `read_model`."""
        paths = [Path(paths)] if isinstance(paths, str | Path) else list(map(Path, paths))
        cases, names = Cases(), [path.name for path in paths]
        for path in paths:
            name = path.name if names.count(path.name) == 1 else str(path)
            jobs = (read if model else read_model)(path, **options)
            own_seed = _seed_for("solver", seed, path.name) % 2**31  # whatever else is listed
            cases.append(_modelled(Case({"file": name, "n": jobs.n}, jobs, own_seed), model))
        return cases

    def replace(self, **changes: Any) -> "Design":
        """A copy with some fields changed."""
        return dataclasses.replace(self, **changes)

    def apart(self, purpose: str) -> "Design":
        """The same design on seeds of its own, as a pilot needs."""
        return self.replace(seed=_seed_for(purpose, self.seed))

    @property
    def configurations(self) -> list[tuple[int, float, float]]:
        """Each (n, τ, R)."""
        return list(product(self.sizes, self.taus, self.due_ranges))

    def differences(self) -> list[str]:
        """The fields that differ from the paper's. Another seed is still the paper's design."""
        paper = vars(Design(seed=self.seed))
        return [name for name, value in vars(self).items() if value != paper[name]]

    def cases(self, skip_tight: bool = False) -> list[Case]:
        """Draw the instances. Each depends on its own labels, and not on the rest of the design.

        A configuration in which hardly any draw is feasible raises ``ValueError``. With
        `skip_tight` it is left out instead, as long as another one remains.
        """
        cases: list[Case] = []
        for configuration in self.configurations:
            try:
                cases += [self._case(*configuration, index) for index in range(self.replications)]
            except TooTight:
                if not skip_tight or (not cases and configuration == self.configurations[-1]):
                    raise
        return cases

    def __iter__(self) -> Iterator[Case]:
        return iter(self.cases())

    def _case(self, n: int, tau: float, due_range: float, replication: int) -> Case:
        identity = self.seed, n, tau, due_range, replication
        jobs = self.b_share, tuple(self.processing_range), tuple(self.weight_range)
        seed, clock = _seed_for("instance", *identity), (self.due_clock, self.aging)
        drawing = draw if callable(self.aging) else _draw  # a function may have changed since
        instance, redraws = drawing(n, tau, due_range, self.alpha, seed, *jobs, *clock)
        labels = {"n": n, "tau": tau, "due_range": due_range, "alpha": self.alpha}
        labels["replication"] = replication
        case = Case(labels, instance, _seed_for("solver", *identity) % 2**31, redraws)
        return _modelled(case, self.model)


class Cases(list[Case]):
    """A list that serves wherever the cases of a design do."""

    def cases(self) -> list[Case]:
        return list(self)


def _modelled(case: Case, model: Any) -> Case:
    if model is None:
        return case
    seed = _seed_for("model", case.seed) % 2**31
    problem = model(case.instance, seed) if callable(model) else model
    if not callable(model) or not isinstance(problem, Problem):
        raise ValueError(f"model must make a Variant of (instance, seed), but gives {problem!r}")
    return case.variant(problem, model=aging_label(model))


def requoted(instance: Instance, alpha: float, order: Iterable[int] | None = None) -> Instance:
    """The jobs on their curve with the index `alpha`, and due dates that allow for it.

    Each due date is read as an amount of work, and becomes the time at which that much is done:
    on the machine's real clock if the jobs run in `order`, or without one on the integral of the
    factor. That integral is too early under learning, and too late under aging. A curve that
    depends on the position has none, and the jobs then run in index order.
    """
    machine, overdue = instance.replace(alpha=alpha), np.minimum(0, instance.due)
    curve, _ = machine.curve()
    if order is None and curve.by_work and curve.is_compiled:
        return machine.replace(due=curve.integral(instance.due - overdue) + overdue)
    schedule = evaluate(machine, range(instance.n) if order is None else order)
    work = np.cumsum([0, *instance.processing[list(schedule.sequence)]])
    within = np.interp(instance.due, work, [0, *schedule.completion])
    beyond = np.maximum(0, instance.due - work[-1]) * machine.factors_along(schedule.sequence)[-1]
    return machine.replace(due=overdue + within + beyond)


def aging_label(aging: Aging) -> str:
    """The name of a curve in tables. A function that may share its name gets a hash beside it."""
    if isinstance(aging, str):
        return aging
    name = getattr(aging, "__name__", type(aging).__name__)
    is_unique = inspect.isfunction(aging) and "<" not in aging.__qualname__ and name not in NAMES
    return name if is_unique else f"{name} {trace(aging).digest[:6]}".strip()


def jobs_table(cases: Iterable[Case]) -> pd.DataFrame:
    """One row for each job of each case, with as much of a variant's data as fits in a row."""
    rows = []
    for case in cases:
        columns = case.jobs.columns()
        for name, data in getattr(case.instance, "data", {}).items():
            if np.shape(data) in ((), (case.jobs.n,)) and name not in {*columns, *case.labels}:
                columns[name] = np.broadcast_to(data, case.jobs.n).tolist()
            else:
                warnings.warn(f"the table of jobs lacks the variant's data {name!r}", stacklevel=2)
        aging = case.labels.get("aging") or aging_label(case.jobs.aging)
        for values in zip(*columns.values(), strict=True):
            rows.append(case.labels | dict(zip(columns, values, strict=True)) | {"aging": aging})
    return pd.DataFrame(rows)


def _seed_for(*identity: Any) -> int:
    return int.from_bytes(hashlib.sha256(repr(identity).encode()).digest()[:7])
