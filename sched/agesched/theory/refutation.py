"""Seeking the smallest model on which a rule or a bound is wrong, by brute force."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from agesched.problem import Problem, Variant
from agesched.problem.usercode import name_of
from agesched.solvers.bnb.audit import Audit, audit_of
from agesched.solvers.bnb.own import as_variant
from agesched.solvers.bnb.settings import BranchAndBoundSettings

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
    """

    model: Problem
    culprit: str
    order: tuple[int, ...]
    cause: str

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
        return "\n".join([repr(self.model), table.to_string(index=False), *other_data, node])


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
) -> Refutation | Untested | None:
    """Hold rules and a bound against brute force, in the very form that ``bnb`` runs.

    A bound is wrong if some completion of a node costs less. Rules are wrong if they remove every
    optimal schedule: one by itself, or several together.

    Parameters
    ----------
    models
        Instances, variants or the cases of a design, of at most eight jobs.
    rules
        Functions of ``(node, jobs)`` that return True to remove the node.
    bound
        A function of ``(node, jobs)``; or, on instances, ``"valid"`` or ``"paper"``.
    properties
        Which of the paper's properties to use beside the rules, on instances.

    Returns
    -------
    Refutation, Untested or None
        The counterexample with the fewest jobs; or else word that one of the `rules` never fired;
        or else None, which is evidence and no proof.

    Examples
    --------
    >>> import agesched as sched
    >>> from agesched import theory
    >>> instance = sched.Instance([2, 10], due=[10, 10], weight=[3, 10], alpha=0)
    >>> theory.refute([instance], bound="paper").cause
    'At that node, published bound gives 20, but the schedule [1, 0] costs 6.'
    """
    settings = BranchAndBoundSettings(properties, "none" if bound is None else bound, rules=rules)
    problems = _problems(models)
    own_names = [name_of(rule) for rule in settings.rules]
    names = own_names + [f"property {number}" for number in settings.properties or ()]
    bound_name = name_of(bound) if settings.own_bound else BOUND_NAMES.get(bound, "")
    if not problems or not (names or bound_name):
        raise ValueError("there is nothing to check: give models, and a rule or a bound")
    uses_paper_pruning = settings.properties or settings.bound in ("valid", "paper")
    if uses_paper_pruning and any(isinstance(problem, Variant) for problem in problems):
        raise ValueError("the paper's properties and bounds need the standard problem")

    fired = []  # for each feasible model, whether each rule has removed a node
    for problem in sorted(problems, key=len):
        audit = audit_of(problem, settings)
        if audit.costs.min() < math.inf:
            fired.append([nodes.any() for nodes in audit.removed])
            if found := _wrong_bound(audit, bound_name) or _wrong_rules(audit, names):
                return Refutation(problem, *found)
    if not fired:
        return Untested(bound_name or names[0], "no model is feasible")
    # The paper's properties come after the user's rules, and need not fire.
    for name, has_fired in zip(own_names, np.any(fired, axis=0), strict=False):
        if not has_fired:
            return Untested(name, f"it never fired on the {len(fired)} feasible models")
    return None


Fault = tuple[str, tuple[int, ...], str]  # the last three fields of a `Refutation`


def _problems(models: Any) -> list[Problem]:
    problems = []
    for model in [models] if isinstance(models, Problem) else models:
        problem = model if isinstance(model, Problem) else getattr(model, "instance", model)
        if not isinstance(problem, Problem) or problem.n > MAX_JOBS:
            raise ValueError(f"refute takes models of at most {MAX_JOBS} jobs, and not {problem!r}")
        problems.append(problem)
    return problems


def _wrong_bound(audit: Audit, name: str) -> Fault | None:
    """The first of the smallest nodes whose bound is too high, with its best completion."""
    is_wrong = audit.bounds > audit.costs_with_tolerance[:, np.newaxis]
    if not is_wrong.any():
        return None
    size = is_wrong.any(axis=0).argmax()
    row = np.where(is_wrong[:, size], audit.costs, math.inf).argmin()
    order = audit.orders[row].tolist()
    cause = (
        f"At that node, {name} gives {audit.bounds[row, size]:.7g}, "
        f"but the schedule {order} costs {audit.costs[row]:.7g}."
    )
    return name, tuple(order[:size]), cause


def _wrong_rules(audit: Audit, names: list[str]) -> Fault | None:
    """Each rule by itself, and then all together."""
    everyone = list(range(len(names)))
    best = audit.costs.argmin()
    for group in [*([rule] for rule in everyone), everyone]:
        removed = audit.removed[group]  # by rule, by order, and by the size of the node
        is_lost = removed.any(axis=(0, 2))  # an order goes with any of its nodes
        least_kept = audit.costs[~is_lost].min(initial=math.inf)
        if least_kept <= audit.costs_with_tolerance[best]:
            continue
        # The smallest node of the optimal order that is removed, and the first rule to do so.
        size, first = np.argwhere(removed[:, best].T)[0]
        name = names[group[first]]
        order = audit.orders[best].tolist()
        who = "It leaves" if len(group) == 1 else f"Together, {', '.join(names)} leave"
        what = f"no schedule below {least_kept:.7g}"
        if least_kept == math.inf:
            what = "no feasible schedule"
        cause = f"{name} removes it, but the optimal schedule {order} costs {audit.costs[best]:.7g}"
        return name, tuple(order[:size]), f"{cause}. {who} {what}."
    return None
