"""Seeking a small model on which a rule or a bound is wrong, by brute force."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from agesched.experiment import Design
from agesched.problem import Problem, Variant, checks
from agesched.problem.usercode import batch, name_of
from agesched.solvers.bnb.audit import audit_of
from agesched.solvers.bnb.own import as_variant
from agesched.solvers.bnb.settings import BranchAndBoundSettings
from agesched.theory.awkward import SIZES, awkward_model, without_job
from agesched.theory.faults import wrong_bound, wrong_rules

MAX_JOBS = 8
BOUND_NAMES = {"valid": "valid bound", "paper": "published bound"}


@dataclass(frozen=True)
class Refutation:
    """A counterexample. Print it for the jobs, the node and the two costs.

    Attributes
    ----------
    model
        The instance or variant.
    culprit
        The name of the rule or bound that is wrong.
    order
        The node at which it is wrong: the first jobs of a schedule.
    cause
        What it does there, in words.
    original
        The model on which the fault showed, before jobs were dropped from it.
    """

    model: Problem
    culprit: str
    order: tuple[int, ...]
    cause: str
    original: Problem

    def __str__(self) -> str:
        variant = as_variant(self.model)
        table = variant.instance.to_frame().assign(job=range(variant.n))
        other_data = []
        for name, values in getattr(self.model, "data", {}).items():
            if np.shape(values) == (variant.n,):
                table[name] = values
            else:
                other_data.append(f"{name} = {values}")
        states = [variant.start, *(step.following for step in variant.stepper().walk(self.order))]
        state = ", ".join(f"{entry:.7g}" for entry in states[-1])
        node = f"The node {list(self.order)} has the state ({state}). {self.cause}"
        title = repr(self.model)
        if self.model is not self.original:
            title += f", cut down from {self.original.n} jobs"
        return "\n".join([title, table.to_string(index=False), *other_data, node])


@dataclass(frozen=True)
class Untested:
    """No counterexample was found, but the models could not have shown one.

    Attributes
    ----------
    culprit
        The name of the rule that never fired, or of what was to be tested on no feasible model.
    cause
        Which of those it is, in words.
    """

    culprit: str
    cause: str

    def __str__(self) -> str:
        return f"{self.culprit} was never tested: {self.cause}. Give more models, or other ones."


def refute(
    models: Iterable[Any],
    rules: Sequence[Callable] = (),
    bound: Any = None,
    properties: Sequence[int] = (),
    trials: int = 5000,
) -> Refutation | Untested | None:
    """Hold rules and a bound against brute force, in the very form that ``bnb`` runs.

    A bound is wrong if some completion of a node costs less. Rules are wrong if they remove every
    optimal schedule: one by itself, or several together. Unless it finds a fault, it prints on
    how many models each rule fired.

    Parameters
    ----------
    models
        Instances, variants or cases, of at most eight jobs. Or a `Design`, whose cases are then
        joined by awkward models: jobs with ties, zeros and tight due dates, on its machine and in
        its model. A design of more than eight jobs is drawn with six.
    rules
        Functions of ``(node, jobs)`` that return True to remove the node.
    bound
        A function of ``(node, jobs)``; or, on instances, ``"valid"`` or ``"paper"``.
    properties
        Which of the paper's properties to use beside the rules, on instances.
    trials
        The number of awkward models that join a design.

    Returns
    -------
    Refutation, Untested or None
        A counterexample from which no job can be dropped; or else word that one of the `rules`
        never fired; or else None, which is evidence and no proof.

    Examples
    --------
    >>> import agesched as sched
    >>> from agesched import theory
    >>> instance = sched.Instance([2, 10], due=[10, 10], weight=[3, 10], alpha=0)
    >>> theory.refute([instance], bound="paper").cause
    'At that node, published bound gives 20, but the schedule [1, 0] costs 6.'
    """
    settings = BranchAndBoundSettings(properties, "none" if bound is None else bound, rules=rules)
    trial = _Trial(settings)
    with batch():  # apart from the next, since a design's model may set what its step reads
        given = _given(models)
        awkward = trial.draw(models, trials) if isinstance(models, Design) else []
    if not given or not (trial.names or trial.bound_name):
        raise ValueError("there is nothing to check: give models, and a rule or a bound")

    with batch():
        for problems, may_fail in (given, False), (awkward, True):
            for problem in problems:
                try:
                    if found := trial.refutation(problem):
                        return trial.shrunk(found)
                except ValueError as error:
                    if not may_fail:
                        raise
                    trial.failures.append(error)
    return trial.conclusion()


def _given(models: Any) -> list[Problem]:
    """The user's own models, the smallest first."""
    if isinstance(models, Design) and max(models.sizes) > MAX_JOBS:
        models = models.replace(sizes=max(SIZES)).cases(skip_tight=True)
    problems = []
    for model in [models] if isinstance(models, Problem) else models:
        problem = model if isinstance(model, Problem) else getattr(model, "instance", model)
        if not isinstance(problem, Problem) or problem.n > MAX_JOBS:
            raise ValueError(f"refute takes models of at most {MAX_JOBS} jobs, and not {problem!r}")
        problems.append(problem)
    return sorted(problems, key=len)


class _Trial:
    """Some rules and a bound, and what they have been tried on.

    Attributes
    ----------
    fired
        For each feasible model, whether each rule has removed a node.
    failures
        What the user's code has raised on awkward models, as where it divides by a time of 0.
        A search would stop with the same error, so none of them hides a wrong answer.
    """

    def __init__(self, settings: BranchAndBoundSettings) -> None:
        self.settings = settings
        self.own_names = [name_of(rule) for rule in settings.rules]
        of_the_paper = [f"property {number}" for number in settings.property_numbers]
        self.names = [*self.own_names, *of_the_paper]
        own = settings.own_bound
        self.bound_name = name_of(own) if own else BOUND_NAMES.get(settings.bound, "")
        self.fired: list[Any] = []
        self.failures: list[Exception] = []

    def draw(self, design: Design, count: int) -> list[Problem]:
        """So many awkward models, less those that the design's model cannot make."""
        rng = np.random.default_rng(design.seed)
        problems = []
        for _ in range(checks.whole("trials", count)):
            try:
                with np.errstate(all="ignore"):
                    problems.append(awkward_model(design, rng))
            except (ValueError, ArithmeticError, LookupError) as error:
                self.failures.append(error)
        return problems

    def refutation(self, problem: Problem) -> Refutation | None:
        """The fault that shows on one model, if any does."""
        uses_paper_pruning = self.settings.properties or self.settings.bound in ("valid", "paper")
        if uses_paper_pruning and isinstance(problem, Variant):
            raise ValueError("the paper's properties and bounds need the standard problem")
        audit = audit_of(problem, self.settings)
        if audit.costs.min() == math.inf:
            return None
        self.fired.append(audit.removed.any(axis=(1, 2)))
        fault = wrong_bound(audit, self.bound_name) or wrong_rules(audit, self.names)
        return Refutation(problem, *fault, original=problem) if fault else None

    def shrunk(self, found: Refutation) -> Refutation:
        """Drop jobs, for as long as the same rule or bound stays wrong."""
        for job in range(found.model.n):
            with suppress(ValueError):  # no job is left, or a variant's data names the job
                smaller = self.refutation(without_job(found.model, job))
                if smaller and smaller.culprit == found.culprit:
                    return self.shrunk(replace(smaller, original=found.original))
        return found

    def conclusion(self) -> Untested | None:
        """What it means that no fault was found."""
        if not self.fired:
            return Untested(self.bound_name or self.names[0], "no model is feasible")
        models = f"{len(self.fired):,} feasible models"
        counts = np.sum(self.fired, axis=0)
        print(f"No fault on {models}.")
        for name, count in zip(self.names, counts, strict=True):
            print(f"  {name} fired on {count:,} of them.")
        if self.failures:
            print(f"Your code failed on {len(self.failures):,} more, such as: {self.failures[0]}")
        # The paper's properties come after the user's rules, and need not fire.
        for name, count in zip(self.own_names, counts, strict=False):
            if count == 0:
                return Untested(name, f"it never fired on the {models}")
        return None
