"""The suites that measure how far proofs reach: other families, and large public instances."""

import re
import subprocess
import time
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import agesched as sched
from agesched.experiment import Case
from agesched.experiment.families import family_cases
from benchmarks.harness import instances, proofs_by, race

SIPS_SECONDS = 120
# Tanaka's proven optima, by the number of Geiger's file.
GEIGER_OPTIMA = {1: 661265390, 6: 467732166, 11: 229652979, 16: 67040144, 21: 10601919}


def families(options: Namespace) -> pd.DataFrame:
    """Ten seconds each, on three seeds that neither the study nor the tests use."""
    cases = [
        case.variant(case.instance, seed=seed)  # the same case, with its seed as a label
        for n in (60, 100)
        for seed in range(1000 + options.seed, 1003 + options.seed)
        for case in family_cases(n, seed)
    ]
    return race(options, cases, exact=10)


def families_table(runs: pd.DataFrame) -> pd.DataFrame:
    with_gap = runs["family"] + runs["gap"].map(" ({:.2g}%)".format)
    runs = runs.assign(unproven=with_gap.mask(runs["proven"])).sort_values(["n", "tau"])
    listed = {"unproven (gap)": ("unproven", lambda names: "; ".join(names.dropna()))}
    return proofs_by(runs, ["n", "tau", "due_range"], **listed)


def two_hundred(options: Namespace) -> pd.DataFrame:
    """The paper's eight cells at 200 jobs, for a minute each."""
    return race(options, instances(options, 200, 1), exact=60)


def _numbers(path: Path) -> np.ndarray:
    """All but the first, which is the number of jobs."""
    return np.array(path.read_text().split()[1:], float)


def _files(options: Namespace, pattern: str) -> list[Path]:
    if not (paths := sorted(options.large.glob(pattern))):
        raise FileNotFoundError(f"{options.large} holds no {pattern}")
    return paths


def _sips(program: Path, path: Path) -> dict[str, Any]:
    call = [str(program.resolve()), "-tl", str(SIPS_SECONDS), str(path)]
    started = time.perf_counter()
    output = subprocess.run(call, capture_output=True, text=True).stdout
    seconds = time.perf_counter() - started
    found = re.search(r"Optimal solution: (\d+)", output)
    return {
        "file": path.name,
        "solver": "SiPS",
        "proven": bool(found),
        "cost": float(found[1]) if found else np.nan,
        "seconds": seconds,
    }


def tanaka(options: Namespace) -> pd.DataFrame:
    """Tanaka's 300-job instances: α = 0, and no jobs of B. Beside SiPS, if its path is given."""
    paths = _files(options, "wt300_*.dat")
    cases = []
    for path in paths:
        processing, due, weight = _numbers(path).reshape(-1, 3).T
        cases.append(Case({"file": path.name}, sched.Instance(processing, due, weight, alpha=0)))
    runs = race(options, cases, exact=SIPS_SECONDS)
    if options.sips:
        calls = (delayed(_sips)(options.sips, path) for path in paths)
        rows = Parallel(options.workers, prefer="threads")(calls)
        runs = pd.concat([runs, pd.DataFrame(rows)])
    return runs


def tanaka_table(runs: pd.DataFrame) -> pd.DataFrame:
    optima_per_file = runs[runs["proven"]].groupby("file")["cost"].nunique()
    if optima_per_file.max() > 1:
        raise RuntimeError("two proven optima of one instance differ")
    quickest = runs["seconds"] == runs.groupby("file")["seconds"].transform("min")
    columns = {"total s, all": ("all", "sum"), "quicker on": ("quickest", "sum")}
    return proofs_by(runs.assign(quickest=quickest, all=runs["seconds"]), ["solver"], **columns)


def geiger(options: Namespace) -> pd.DataFrame:
    """Geiger's 1,000-job instances: ten seconds of ``auto``, against the known optima."""
    cases = []
    for path in _files(options, "wt_1000_*.txt"):
        processing, weight, due = _numbers(path).reshape(3, -1)
        labels = {"instance": int(path.stem.rpartition("_")[2])}
        cases.append(Case(labels, sched.Instance(processing, due, weight, alpha=0)))
    return race(options, cases, auto=10).sort_values("instance")


def geiger_table(runs: pd.DataFrame) -> pd.DataFrame:
    optimum = runs["instance"].map(GEIGER_OPTIMA)
    columns = {
        "instance": runs["instance"],
        "above the optimum %": 100 * (runs["cost"] / optimum - 1),
        "our gap %": runs["gap"],
    }
    return pd.DataFrame(columns)
