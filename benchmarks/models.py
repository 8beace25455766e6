"""The suite that measures proofs on other aging curves."""

from argparse import Namespace
from typing import NamedTuple

import numpy as np
import pandas as pd

from agesched.problem.curve import Aging
from benchmarks.harness import instances, proofs_by, race


def truncated(work: np.ndarray, position: np.ndarray) -> np.ndarray:
    return np.minimum((1 + work) ** 0.1, 1.4)


def bathtub(work: np.ndarray, position: np.ndarray) -> np.ndarray:
    return 1 + 0.5 * (work / 100 - 1) ** 2


def every_fourth(work: np.ndarray, position: np.ndarray) -> np.ndarray:
    return 1 + 0.15 * (position % 4)


class CurveTrial(NamedTuple):
    name: str
    n: int
    seconds: float
    aging: Aging
    alpha: float = 0


TRIALS = [
    CurveTrial("normalised, α = 0.05", 60, 10, "normalised", alpha=0.05),
    CurveTrial("normalised, α = 0.5", 60, 10, "normalised", alpha=0.5),
    CurveTrial("truncated", 60, 10, truncated),
    CurveTrial("position, α = 0.2", 20, 30, "position", alpha=0.2),
    CurveTrial("position, α = −0.322", 20, 30, "position", alpha=-0.322),
    CurveTrial("bathtub", 20, 30, bathtub),
    CurveTrial("every fourth position", 20, 30, every_fourth),
]


def curves(options: Namespace) -> pd.DataFrame:
    """``exact`` on each of the `TRIALS`. Due dates are on the aged clock."""
    tables = []
    for name, n, seconds, aging, alpha in TRIALS:
        cases = instances(options, n, 2, alpha=alpha, aging=aging, due_clock="aged")
        tables.append(race(options, cases, exact=seconds).assign(curve=name))
    return pd.concat(tables)


def curves_table(runs: pd.DataFrame) -> pd.DataFrame:
    return proofs_by(runs, ["curve", "n"])
