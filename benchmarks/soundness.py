"""Check ``exact`` against plain dynamic programming, on many instances of 8 to 15 jobs.

Each instance is solved twice. The first solve is as a user would call it. The second has no local
search, starts from a schedule just above the optimum, and is forced down the paths that otherwise
only large instances take. Any false status, cost or bound is printed, and the exit code is 1.
"""

import argparse
import math
import sys
import traceback
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from typing import Any
from unittest.mock import patch

import numpy as np
from joblib import Parallel, delayed

import agesched as sched
from agesched.experiment.families import CELLS, FAMILIES
from agesched.experiment.progress import track
from agesched.solvers.backward import beam, traces
from agesched.solvers.backward import search as backward
from agesched.solvers.backward.heads import no_bounds
from agesched.solvers.exact import (
    branching,
    case,
    crowds,
    direction,
    ending,
    forward,
    passes,
    proof,
    relaxation,
    splits,
    tools,
)
from agesched.solvers.ils.search import LocalSearch
from benchmarks.subsets import optimum

PATIENCE = 120  # seconds, after which a solve counts as stuck
SIZES = np.arange(8, 16)
SIZE_SHARES = 0.6**SIZES / (0.6**SIZES).sum()
FUNCTIONS = [
    lambda work, position: np.minimum((1 + work) ** 0.3, 2.5),
    lambda work, position: np.maximum((1 + work) ** -0.3, 0.3),
    lambda work, position: 1 + 0.03 * work,
    lambda work, position: 0.9**position,
    lambda work, position: 1.2 + np.sin(work / 9),
]


def _nothing(*given: Any) -> None:
    """Stands in for a step that is switched off."""


def _forward_if_possible(self: Any, memory: float, usual: Any = passes.Passes.next_of) -> Any:
    ahead = self._directions[1]
    can = self._relaxation.has_rates and ahead.width < self._widest(ahead, memory)
    return ahead if can else usual(self, memory)


def _end_at_once(self: Any, usual: Any = tools.prepare) -> None:
    """A pass through a small instance drops nothing, so forget its result and take its tails."""
    core = self.task.core
    left = traces.Traces(complete=deque())
    core.search(no_bounds(core.n), beam.Beam(self.task.run, self.task.cutoff, 1000), left)
    for layer in islice(left.complete, core.n // 2):
        endings = ending.endings_of(core.jobs, layer)
        if endings and all(each.rate > 0 for each in endings):
            self.passes.endings, self.has_ended = endings, True
    if not self.has_ended:
        usual(self)


def _cut_at_once(self: Any, rng: np.random.Generator) -> None:
    """Full tuning would close most small gaps, and leave nothing to the cuts and the searches."""
    self.tools = self.tools or [tools.add_the_rest, tools.add_cuts]
    if rng.random() < (0.2 if self.relaxation.ending else 0.7):
        tools.add_rates(self)
    with (
        patch.object(case.Ascent, "rounds", _two_rounds),
        patch.object(tools, "AFTER_CUTS", (*tools.AFTER_CUTS[:2], math.inf)),
    ):
        self.retune(math.inf)
        tools.renew_cuts(self)
    if rng.random() < 0.3:
        self.relaxation.add_arcs(self.prices, self.task.cutoff, 10**6)
    if rng.random() < 0.7:
        self.tools.clear()


def _two_rounds(self: Any, check: Any, least: int, usual: Any = case.Ascent.rounds) -> Any:
    return islice(usual(self, check, least), 2)


def _aiming(rng: np.random.Generator, usual: Any = direction.Direction.next_beam) -> Any:
    """Small instances seldom have enough passes to find an aim, so draw one for most of them."""

    def next_beam(self: Any, run: Any, cutoff: float, relaxed: float, widest: int) -> beam.Beam:
        made = usual(self, run, cutoff, relaxed, widest)
        if rng.random() < 0.7:
            made.aim = cutoff - rng.random() ** 2 * (cutoff - max(0.0, relaxed))
        return made

    return patch.object(direction.Direction, "next_beam", next_beam)


def _tuning_for_any(rng: np.random.Generator) -> Any:
    """Keep the bounds for some states of every crowd, whether or not they thin it."""

    def bounds_for(self: Any, relaxation: Any, layer: Any, cutoff: float, *efforts: float) -> Any:
        crowd = crowds.Crowd(relaxation, layer, cutoff)
        rows = rng.permutation(len(crowd._states))[:2]
        return [tune() for row in rows for tune in crowd._tunings(row)]

    return patch.object(crowds.Thinning, "bounds_for", bounds_for)


FORCES = {
    "crowds": lambda rng, n: _tuning_for_any(rng),
    "drawn aims": lambda rng, n: _aiming(rng),
    "coarse grid": lambda rng, n: patch.object(proof, "MAX_NODES", n * n * rng.integers(1, 8)),
    "no arcs": lambda rng, n: patch.object(tools, "MAX_ARCS", 0),
    "late arcs": lambda rng, n: patch.object(tools, "CHEAP_ARCS", 0),
    "other ladders, and plateaus": lambda rng, n: patch.multiple(tools, REFIT=0, FLAT=2),
    "rates first": lambda rng, n: patch.multiple(tools, PROMISE=-math.inf, FEW_ARCS=0),
    "no rates": lambda rng, n: patch.object(tools, "add_rates", _nothing),
    "search last": lambda rng, n: patch.multiple(tools, ARCS_AFTER=0, RATES_AFTER=0, CUTS_AFTER=0),
    "tuning first": lambda rng, n: patch.object(case.Case.tune, "__defaults__", (math.inf,)),
    "forward": lambda rng, n: patch.object(passes.Passes, "next_of", _forward_if_possible),
    "narrow passes": lambda rng, n: patch.object(passes, "FIRST_WIDTHS", (1, 1)),
    "short front": lambda rng, n: patch.multiple(passes, FRONT_WIDTH=rng.integers(1, 30), DEEPER=1),
    "tuning on a part": lambda rng, n: patch.object(case, "LARGE", 0),
    "splitting": lambda rng, n: patch.multiple(branching, SPLIT_AFTER=1e-5, TORN_AFTER=1e-5),
    "long jobs": lambda rng, n: patch.object(splits, "LONG", 1),
    "cuts": lambda rng, n: patch.multiple(
        tools, prepare=partial(_cut_at_once, rng=rng), begin_ended=partial(_cut_at_once, rng=rng)
    ),
    "endings": lambda rng, n: patch.object(tools, "prepare", _end_at_once),
    "longer endings": lambda rng, n: patch.multiple(
        case, END_AFTER=1e-9, MOST_WEIGHT=0, LONGER_ENDING=1
    ),
    "few states": lambda rng, n: patch.multiple(backward, MANY_STATES=2, NEAR_TIES=1),
    "few spares": lambda rng, n: patch.object(beam, "FEW_STATES", 1),
    "aims": lambda rng, n: patch.multiple(direction, NARROW=1, OVERSHOOT=rng.uniform(0.6, 2)),
}
CHANCES = {
    "search last": 0.8,
    "forward": 0.5,
    "crowds": 0.4,
    "drawn aims": 0.35,
    "late arcs": 0.6,
    "cuts": 0.3,
    "endings": 0.45,
    "memory limit": 0.15,
}  # the others have 0.25


def draw(rng: np.random.Generator) -> sched.Instance:
    """Any family on any curve, often with ties, due dates in the past, and deadlines by a hair."""
    n = int(rng.choice(SIZES, p=SIZE_SHARES))
    family = list(FAMILIES.values())[rng.integers(len(FAMILIES))]
    curves: list[Any] = ["power"] * 10 + ["normalised", "position"] * 2 + FUNCTIONS
    cell, aging = (
        CELLS[rng.choice(len(CELLS), p=[0.1, 0.3, 0.3, 0.3])],
        curves[rng.integers(len(curves))],
    )
    instance = family.instance(n, *cell, int(rng.integers(2**62)), aging)
    times, due, weight = (x.copy() for x in (instance.processing, instance.due, instance.weight))
    if rng.random() < 0.3:
        for column in (times, due, weight):
            source, target = rng.integers(n, size=(2, n // 3))
            column[target] = column[source]
    if rng.random() < 0.25:
        due -= ~instance.is_b * (rng.random(n) < 0.4) * rng.uniform(0, due.max() + 1)
    instance = instance.replace(processing=times, due=due, weight=weight)
    if rng.random() < 0.35:
        order = np.argsort(due + rng.normal(0, 0.2 * due.std(), n))
        hairs = 1 + rng.choice([0, 0, 0, 1e-7, 1e-4, -1e-7], n)
        close = rng.random(n) < np.where(instance.is_b[order], 0.9, 0.2)
        due[order[close]] = (hairs * sched.evaluate(instance, order).completion)[close]
    return instance.replace(due=due)


def just_above(instance: sched.Instance, best: sched.Result, rng: np.random.Generator) -> Any:
    """The cheapest of some feasible neighbours that cost more than `best`; None if none does."""
    found = []
    for _ in range(12 * bool(best.sequence)):
        order, place = list(best.sequence), int(rng.integers(instance.n))
        order.insert(max(0, place + int(rng.integers(-3, 4))), order.pop(place))
        schedule = sched.evaluate(instance, order)
        if schedule.feasible and schedule.objective > best.objective * (1 + 1e-8) + 1e-5:
            found.append((schedule.objective, order))
    return min(found)[1] if found else None


@contextmanager
def forced(names: list[str], rng: np.random.Generator, n: int) -> Iterator[None]:
    with ExitStack() as stack:
        stack.enter_context(patch.multiple(LocalSearch, polish=_nothing, iterate=_nothing))
        stack.enter_context(patch.multiple(relaxation, FEW_JOBS=0, MANY_JOBS=0))
        stack.enter_context(patch.object(forward, "MANY_STATES", 2))
        stack.enter_context(patch.object(tools, "CHEAP_PASS", 0))
        for name in filter(FORCES.__contains__, names):
            stack.enter_context(FORCES[name](rng, n))
        yield


def fault_in(result: sched.Result, least: float) -> str | None:
    """What is false in a result, if the optimum is `least`."""
    slack = 1e-6 + 1e-9 * least if least < math.inf else 0.0
    if result.lower_bound > least + slack or result.objective < least - slack:
        return f"bound {result.lower_bound} and cost {result.objective}, but the optimum is {least}"
    if result.status not in ("optimal", "infeasible") and result.limit != "memory":
        return f"it ended {result.status}, at the limit: {result.limit}"
    return None


def check(seed: int) -> tuple[list[str], list[str]]:
    """The faults on one instance, and words for what was tried."""
    rng = np.random.default_rng(seed)
    instance = draw(rng)
    usual = sched.solve(instance, "exact", PATIENCE)
    least = optimum(instance, usual.objective * (1 + 1e-6) + 1e-3)
    names = [name for name in [*FORCES, "memory limit"] if rng.random() < CHANCES.get(name, 0.25)]
    memory = 10 ** rng.uniform(-4.2, -2.5) if "memory limit" in names else 2.0
    initial = just_above(instance, usual, rng)
    with forced(names, rng, instance.n):
        unusual = sched.solve(instance, "exact", PATIENCE, initial=initial, memory_limit=memory)
    faults = [
        f"seed {seed}, {how}: {fault}"
        for how, result in (("as usual", usual), (f"forced to {names}", unusual))
        if (fault := fault_in(result, least))
    ]
    return faults, [*names, f"{instance.n} jobs", f"ended {unusual.status}"]


def _check_or_report(seed: int) -> tuple[list[str], list[str]]:
    """A crash is a fault too. It needs its seed, and should not end a long run."""
    try:
        return check(seed)
    except Exception:
        return [f"seed {seed}: {traceback.format_exc()}"], []


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.soundness", description=__doc__)
    parser.add_argument("--count", type=int, default=100_000, help="of instances")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first one")
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    calls = (delayed(_check_or_report)(options.first + k) for k in range(options.count))
    outcomes = Parallel(options.workers, return_as="generator")(calls)
    tally = Counter(instances=options.count, faults=0)
    for faults, words in track(outcomes, options.count, "instances"):
        tally.update(words + ["faults"] * len(faults))
        for fault in faults:
            print(fault, flush=True)
    print(*(f"{count:>9,} {word}" for word, count in sorted(tally.items())), sep="\n")
    sys.exit(tally["faults"] > 0)


if __name__ == "__main__":
    main()
