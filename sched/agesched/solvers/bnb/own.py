"""A user's rules, bound and step, as one function that the search asks about each node."""

import functools
import math
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any, NamedTuple

import numba
import numpy as np

from agesched.problem import Problem, Variant
from agesched.problem.releases import released
from agesched.solvers.runtime.compiled import LEAN, Array
from agesched.solvers.runtime.steps import compiled
from agesched.solvers.search.jobs import Jobs, factor
from agesched.solvers.search.pricing import VariantPricer
from agesched.solvers.search.run import Run
from agesched.tracing import trace

KEPT, BY_BOUND, INFEASIBLE, FIRST_RULE = 0, 7, 8, 9  # a node's fates; 1 to 6 are the properties
_VISITS: dict[Any, Any] = {}


class Node(NamedTuple):
    """A partial schedule of k jobs. Its arrays cannot be written to."""

    order: Array  # the k jobs
    rest: Array  # the others, by index
    states: Array  # k + 1 rows: the start, and the state after each job
    work: Array  # k + 1 entries: the work done at each of those points
    factors: Array  # and the factor of the job that runs next


def frozen(*arrays: Array) -> Node:
    views = [array.view() for array in arrays]
    for view in views:
        view.flags.writeable = False
    return Node(*views)


def as_variant(model: Problem) -> Variant:
    """An instance's state is its cost and its clock."""
    zeros = np.zeros(model.n)
    return model if isinstance(model, Variant) else Variant(model, released, release=zeros)


def name_of(function: Any) -> str:
    return getattr(function, "__name__", type(function).__name__)


def listed(rules: Any) -> list[Any]:
    if not isinstance(rules, Iterable) or not all(map(callable, rules := list(rules))):
        raise ValueError(f"rules must be a list of functions of (node, jobs), not {rules!r}")
    return list(rules)


def checked(function: Any, kind: str, node: Node, jobs: Any) -> Any:
    """Call a ``"rule"`` or a ``"bound"`` in plain Python. At the root, `order` has no last job."""
    title = f"the {kind} {name_of(function)!r}, at the node {node.order.tolist()},"
    try:
        value = function(node, jobs)
    except Exception as error:
        if isinstance(error, IndexError) and len(node.order) == 0:
            return -math.inf
        raise ValueError(f"{title} raised {type(error).__name__}: {error}") from error
    is_flag = isinstance(value, bool | np.bool_)
    if is_flag != (kind == "rule") or not (is_flag or (isinstance(value, Real) and value == value)):
        wanted = "True or False" if kind == "rule" else "a number"
        raise ValueError(f"{title} returned {value!r}, and not {wanted}")
    return value


def nothing(node: Node, jobs: Any) -> float:
    return -math.inf


def cost_so_far(node: Node, jobs: Any) -> float:
    return node.states[-1, 0]


class Judge:
    """``visit`` for the search, `plain` and, if every part allows that, `compiled`."""

    def __init__(self, run: Run, rules: list[Any], bound: Any, sequence: Array) -> None:
        variant, n = as_variant(run.problem), run.instance.n
        states, work, factors = np.tile(variant.start, (n + 1, 1)), *np.zeros((2, n + 1))
        factors[0] = factor(run.jobs, 0.0)
        arrays = sequence, np.arange(n + 1), states, work, factors
        view, is_own = frozen(*arrays), variant is run.problem
        self.data = Node(*arrays), view, variant.jobs, is_own
        root = Node(view.order[:0], view.rest[:n], *(array[:1] for array in view[2:]))
        run.raise_bound(checked(bound, "bound", root, variant.jobs))

        stepper = run.pricer.stepper if is_own else VariantPricer(variant).stepper
        parts = [(bound, "bound"), *((rule, "rule") for rule in rules)]
        self.plain = _visiting(*stepper.plain, *(functools.partial(checked, *x) for x in parts))
        signature = numba.typeof(root), numba.typeof(variant.jobs)
        key = trace(parts).key, signature, stepper.parts  # one trace is far quicker than one each
        if key not in _VISITS:
            quick = [
                compiled(x, f"the {kind} {name_of(x)!r}", signature, run.notes) for x, kind in parts
            ]
            if stepper.is_compiled and all(map(_returns_rightly, quick, parts)):
                jit = numba.njit(**LEAN)
                _VISITS[key] = jit(_visiting(*stepper.parts, *quick, jit=jit))
        self.compiled = _VISITS.get(key)


def _returns_rightly(function: Any, part: tuple[Any, str]) -> bool:
    """If not, plain Python will show the value."""
    wanted = numba.types.Boolean if part[1] == "rule" else numba.types.Float | numba.types.Integer
    return bool(function) and isinstance(function.nopython_signatures[0].return_type, wanted)


def _visiting(
    step: Any, as_state: Any, bound: Any, *rules: Any, jit: Any = lambda x: x
) -> Callable:
    def before(rule: Any, later: Any) -> Any:
        return jit(lambda node, data: 0 if rule(node, data) else 1 + later(node, data))

    first_removing, count = jit(lambda node, data: 0), len(rules)
    for rule in reversed(rules):
        first_removing = before(rule, first_removing)

    def visit(own: Any, jobs: Jobs, path: Any, k: int, cutoff: float) -> int:
        """The fate of the node with `k` jobs placed. A variant's cost goes into the `path`."""
        (order, rest, states, work, factors), view, data, is_variant = own
        job, last, left = order[k - 1], order[k - 2] if k > 1 else -1, 0
        state = step(as_state(states, k - 1), job, factors[k - 1], data, work[k - 1], k - 1, last)
        for entry in range(len(state)):
            states[k, entry] = state[entry]
        work[k], factors[k] = work[k - 1] + jobs.processing[job], factor(jobs, path.work[k])
        if is_variant:
            path.cost[k] = state[0]
            if state[0] == math.inf:
                return INFEASIBLE
        for other in range(len(order)):
            rest[left], left = other, left + (not path.placed[other])
        end = k + 1
        node = Node(view[0][:k], view[1][:left], view[2][:end], view[3][:end], view[4][:end])
        index = first_removing(node, data)
        if index < count:
            return FIRST_RULE + index
        least = bound(node, data)
        if math.isnan(least):
            raise ArithmeticError
        return BY_BOUND if least >= cutoff else KEPT

    return visit
