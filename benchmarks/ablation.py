"""The exact method with each of its mechanisms switched off in turn."""

from argparse import Namespace
from dataclasses import fields

import pandas as pd
from joblib import delayed

from agesched.experiment import Case
from agesched.experiment.families import FAMILIES, family_cases
from agesched.solvers.exact.settings import Settings
from benchmarks.harness import in_parallel, instances, measure

SWITCHES = [field.name for field in fields(Settings) if field.type is bool]
HARDEST = {"α = -0.322, times to 100": 10, "skewed times": 20}  # draws, at τ = 0.4 and R = 1


def ablation(options: Namespace) -> pd.DataFrame:
    """The families and the hardest of them at 100 jobs for 5 s; the paper's at 200 for 30 s."""
    groups = [
        ("families", family_cases(100, 1000 + options.seed), 5),
        ("hardest", _hardest(first_seed=5000 + 1000 * options.seed), 5),
        ("200 jobs", instances(options, 200, 1, due_ranges=[0.2, 0.6]), 30),
    ]
    trials: dict[str, dict[str, bool]] = {"nothing": {}}
    trials |= {switch: {switch: False} for switch in SWITCHES}
    calls = []
    for off, settings in trials.items():
        for group, cases, seconds in groups:
            for case in cases:
                labelled = case._replace(labels={"off": off, "group": group})
                calls.append(delayed(measure)(labelled, "exact", seconds, **settings))
    return in_parallel(options, calls, "ablation")


def _hardest(first_seed: int) -> list[Case]:
    return [
        Case({}, FAMILIES[name].instance(100, 0.4, 1, seed))
        for name, draws in HARDEST.items()
        for seed in range(first_seed, first_seed + draws)
    ]


def ablation_table(runs: pd.DataFrame) -> pd.DataFrame:
    """It leaves out the instances on which some run has proven an optimum of 0."""
    instance = runs.groupby("off").cumcount()  # every trial runs the instances in one order
    least_cost = runs.groupby(instance)["cost"].transform("min")
    summaries = runs[least_cost > 1e-6].groupby(["off", "group"], sort=False).apply(_summary)
    return summaries.unstack(sort=False).rename_axis(index="switched off").reset_index()


def _summary(runs: pd.DataFrame) -> str:
    """The proofs and the total time, and the worst gap to two digits if any is left."""
    proven = f"{runs['proven'].sum()} of {len(runs)} in {runs['seconds'].sum():.0f} s"
    worst = float(f"{runs['gap'].max():.2g}")
    return proven if runs["proven"].all() else f"{proven}; {worst:g}%"
