"""Check ``exact`` against plain dynamic programming, on many instances of 8 to 15 jobs.

Each instance is solved twice. The first solve is as a user would call it. The second starts from a
schedule just above the optimum, and has random settings: they switch mechanisms off, and force it
down the paths that otherwise only large instances take. Any false status, cost or bound is printed,
and the exit code is 1. The tally at the end says how often each switch was off and each part ran.

With ``--variants`` the instances are those of `steps`, with 3 to 7 jobs, against brute force.
"""

import argparse
import math
import sys
import traceback
from collections import Counter
from typing import Any

import numpy as np
from joblib import Parallel, delayed

import agesched as sched
from agesched.experiment.families import CELLS, FAMILIES
from agesched.experiment.progress import track
from agesched.solvers.search.pareto import Search
from agesched.solvers.search.run import Run
from agesched.solvers.sets import lagrangian, network
from benchmarks import steps
from benchmarks.ablation import SWITCHES
from benchmarks.subsets import optimum

STUCK = 120  # seconds, after which a solve counts as stuck
SIZES = np.arange(8, 16)
SIZE_SHARES = 0.6**SIZES / (0.6**SIZES).sum()
FUNCTIONS = [
    lambda work, position: np.minimum((1 + work) ** 0.3, 2.5),
    lambda work, position: np.maximum((1 + work) ** -0.3, 0.3),
    lambda work, position: 1 + 0.03 * work,
    lambda work, position: 0.9**position,
    lambda work, position: 1.2 + np.sin(work / 9),
]


def forced_settings(rng: np.random.Generator, n: int) -> dict[str, Any]:
    """Tuning and the local search would close most small gaps, and leave the rest untested."""

    def sometimes(chance: float, unusual: Any, usual: Any) -> Any:
        return unusual if rng.random() < chance else usual

    switches = {name: rng.random() > 0.15 for name in SWITCHES}
    return switches | {
        "local_search": rng.random() < 0.05,
        "memory_limit": sometimes(0.1, 10 ** rng.uniform(-4.2, -2.5), 2),
        "patience": sometimes(0.4, 0, 10 ** rng.uniform(-5, 0)),
        "tuning_rounds": sometimes(0.75, int(rng.integers(1, 3)), 1000),
        "backward_width": sometimes(0.3, 10**5, int(rng.integers(1, 3))),  # a wide one waits
        "forward_width": int(rng.integers(1, 7)),
        "narrow_width": sometimes(0.6, 1, 3000),
        "vertices": sometimes(0.25, int(n * n * rng.integers(1, 8)), 10**6),
        "few_jobs": sometimes(0.85, 1, 40),
        "long_job": sometimes(0.5, 1, 4),
        "suffix_weight": sometimes(0.7, 0, 0.8),
    }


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


def just_above(instance: Any, best: sched.Result, rng: np.random.Generator) -> Any:
    """The cheapest of some feasible neighbours that cost more than `best`; None if none does."""
    found = []
    for _ in range(12 * bool(best.sequence)):
        order, place = list(best.sequence), int(rng.integers(instance.n))
        order.insert(max(0, place + int(rng.integers(-3, 4))), order.pop(place))
        schedule = sched.evaluate(instance, order)
        if schedule.feasible and schedule.objective > best.objective * (1 + 1e-8) + 1e-5:
            found.append((schedule.objective, order))
    return min(found)[1] if found else None


def fault_in(result: sched.Result, least: float) -> str | None:
    """What is false in a result, if the optimum is `least`."""
    slack = 1e-6 + 1e-9 * abs(least) if least < math.inf else 0.0
    if result.lower_bound > least + slack or result.objective < least - slack:
        return f"bound {result.lower_bound} and cost {result.objective}, but the optimum is {least}"
    if result.status not in ("optimal", "infeasible") and result.limit != "memory":
        return f"it ended {result.status}, at the limit: {result.limit}"
    return None


def check(seed: int) -> tuple[list[str], list[str]]:
    """The faults on one instance, and words for what was tried."""
    rng = np.random.default_rng(seed)
    instance = draw(rng)
    usual = sched.solve(instance, "exact", STUCK)
    least = optimum(instance, usual.objective * (1 + 1e-6) + 1e-3)
    settings, initial = forced_settings(rng, instance.n), just_above(instance, usual, rng)
    unusual = sched.solve(instance, "exact", STUCK, initial=initial, **settings)
    faults = [
        f"seed {seed}, {how}: {fault}"
        for how, result in (("as usual", usual), (f"with {settings}", unusual))
        if (fault := fault_in(result, least))
    ]
    words = [f"off: {name}" for name in SWITCHES if not settings[name]]
    words += [f"ran: {part}" for part in unusual.statistics]
    return faults, [*words, f"{instance.n} jobs", f"ended {unusual.status}"]


def check_variant(seed: int) -> tuple[list[str], list[str]]:
    """As `check`. A third solve is a narrow search, under a coarse bound at any multipliers."""
    rng = np.random.default_rng(seed)
    variant = steps.draw(rng)
    least, usual = steps.optimum(variant), sched.solve(variant, "exact", STUCK)
    settings: dict[str, Any] = {"forward_width": 1, "vertices": int(10 ** rng.uniform(2.5, 4.5))}
    settings |= {"local_search": rng.random() < 0.1, "tuning_rounds": int(rng.integers(1, 9))}
    initial = just_above(variant, usual, rng)
    unusual = sched.solve(variant, "exact", STUCK, initial=initial, **settings)
    results = {"as usual": usual, f"with {settings}": unusual}
    if variant.additive and (levels := network.levels_of(run := Run(variant))):
        net = network.network_of(run, levels, int(rng.integers(1, 5)))
        bound = lagrangian.tuned(run, net, rng.normal(3, 3, variant.n) * rng.integers(2), 0)
        search = Search(run, run.pricer, math.inf, int(rng.integers(1, 9)), bound)
        if (sequence := search.best()) is not None:
            run.offer(sequence)
        run.raise_bound(search.dropped)
        run.limit = "memory"
        results["in a narrow search"] = run.result()
    faults = [f"seed {seed}, {how}: {x}" for how in results if (x := fault_in(results[how], least))]
    words = [f"ran: {part}" for part in unusual.statistics]
    return faults, [*words, f"step: {variant.step.__name__}", f"ended {unusual.status}"]


def _check_or_report(check: Any, seed: int) -> tuple[list[str], list[str]]:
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
    parser.add_argument("--variants", action="store_true", help="users' steps, not instances")
    options = parser.parse_args()
    chosen = check_variant if options.variants else check
    calls = (delayed(_check_or_report)(chosen, options.first + k) for k in range(options.count))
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
