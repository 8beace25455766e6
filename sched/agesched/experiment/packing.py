"""From a run to its task: an identity for the store, and a form that can be sent to a worker."""

import hashlib
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from agesched.experiment.design import Case, aging_label
from agesched.experiment.methods import Builtin, Method, Task, source_of
from agesched.tracing import Parcel, libraries, trace

Run = tuple[Case, str, Method]


class Code(NamedTuple):
    """What is known of the user's own functions in a method or a problem."""

    digest: str
    key: str = ""  # what else a stored run must match
    doubt: str = ""  # why its runs are not stored
    can_travel: bool = True
    stamps: libraries.Stamps | None = None  # None: there is nothing to send by value


def plan(runs: Iterable[Run]) -> Iterator[tuple[dict[str, Any], Task]]:
    """The labels and the task of each run."""
    audited, parcel, label = _once_each(audit), _once_each(Parcel), _once_each(aging_label)
    code_of = _once_each(_code_of)
    for case, name, method in runs:
        problem, seed, source = case.instance, int(case.seed), source_of(method)
        parts = filter(callable, [case.jobs.aging, getattr(problem, "step", None)])
        model = audited(*parts)
        solver = code_of(method, name=name)
        digest = model.digest + problem.digest()
        aging = case.labels.get("aging") or label(case.jobs.aging)
        labels = {"method": name, "digest": f"#{_hash(digest)[:10]}", "aging": aging}
        task = Task(
            _hash(source, seed, digest, model.key, solver.digest, solver.key),
            method if solver.stamps is None else parcel(method, solver.stamps),
            problem if model.stamps is None else parcel(problem, model.stamps),
            seed,
            source,
            is_stored=not (solver.doubt or model.doubt),
            can_travel=solver.can_travel and model.can_travel,
        )
        yield case.labels | labels, task


def _code_of(method: Method, name: str) -> Code:
    is_ours = isinstance(method, Builtin) and not method.has_functions
    return Code(repr(method)) if is_ours else audit(method, name=name)


def audit(*functions: Any, name: str = "") -> Code:
    """Trace the functions and the packages that they call, and say if that leaves a doubt."""
    if not functions:
        return Code("")
    known = trace(list(functions), whole_modules=True)
    stamps = libraries.stamps(known.packages)
    for package in (package for package, stamp in stamps if stamp == libraries.CHANGED):
        known.suspect(f"the package {package} changed after this process began")
    doubt, can_travel = known.doubt, known.can_travel
    if doubt:
        names = " and ".join(repr(name or getattr(each, "__name__", each)) for each in functions)
        where = "" if can_travel else ", and are made one by one in this process"
        print(f"note: the runs that use {names} are not stored{where}: {doubt}", file=sys.stderr)
    key = repr([known.key, stamps, libraries.environment()])
    return Code(known.digest, key, doubt, can_travel, stamps if can_travel else None)


def _once_each(function: Callable[..., Any]) -> Callable[..., Any]:
    """As ``functools.cache``, but by the identity of the objects, which need not be hashable."""
    known: dict[tuple[int, ...], Any] = {}

    def cached(*objects: Any, **options: Any) -> Any:
        if (ids := tuple(map(id, objects))) not in known:
            known[ids] = function(*objects, **options), objects  # alive, so that no id is reused
        return known[ids][0]

    return cached


def _hash(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()
