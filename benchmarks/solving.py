"""The suites that measure solvers."""

from argparse import Namespace

import numpy as np
import pandas as pd

import agesched as sched
from agesched.experiment import Case
from benchmarks.harness import ZERO_COST, instances, proofs_by, race

CASE = ["n", "tau", "due_range", "replication"]


def with_excess(runs: pd.DataFrame) -> pd.DataFrame:
    """Add each run's percentage above the cost that ``exact`` proved."""
    proofs = runs.query("solver == 'exact' and proven")
    optima = proofs.set_index(CASE)["cost"].rename("optimum")
    optimum = runs.join(optima, on=CASE)["optimum"]
    cost = runs["cost"]
    if (cost < optimum * (1 - 1e-9) - ZERO_COST).any():
        raise RuntimeError("a schedule beats a proven optimum")
    excess = 100 * (cost / optimum - 1)
    return runs.assign(excess=excess.mask(cost <= optimum + ZERO_COST, 0.0))


def peers(options: Namespace) -> pd.DataFrame:
    """Ten seconds each, on four of the cells."""
    cases = instances(options, [12, 20, 40], 1, due_ranges=[0.2, 0.6])
    small = instances(options, 12, 1, due_ranges=[0.2, 0.6])
    runs = race(options, cases, exact=10, didppy=10, cpsat=10, pymoo=10)
    return pd.concat([runs, race(options, small, mip=10)])


def peers_table(runs: pd.DataFrame) -> pd.DataFrame:
    runs = with_excess(runs).replace({"mip": "HiGHS"}).sort_values("n", kind="stable")
    return proofs_by(runs, ["n", "solver"], **{"median excess %": ("excess", "median")})


def didppy(options: Namespace) -> pd.DataFrame:
    """Time to proof at 20 jobs. Where didppy is stopped, the true ratio is greater."""
    return race(options, instances(options, 20, 1), exact=60, didppy=60)


def didppy_table(runs: pd.DataFrame) -> pd.DataFrame:
    wide = with_excess(runs).pivot(index=["tau", "due_range"], columns="solver")
    table = wide["seconds"].add_suffix(" s")
    table["didppy proves"] = wide["proven", "didppy"]
    table["ratio"] = table["didppy s"] / table["exact s"]
    table["optimum"] = wide["cost", "exact"]
    return table.reset_index()


def proofs(options: Namespace) -> pd.DataFrame:
    """Sixty seconds each. Under learning the paper's τ leaves nothing tardy, so τ is raised too."""
    cases = instances(options, [40, 60, 100], 5) + instances(options, 150, 1)
    cases += instances(options, 40, 5, alpha=-0.1)
    cases += instances(options, 40, 3, alpha=-0.1, taus=[0.5, 0.6])
    return race(options, cases, exact=60)


def proofs_table(runs: pd.DataFrame) -> pd.DataFrame:
    runs = runs.assign(τ=np.where(runs["tau"] < 0.5, "0.2, 0.4", "0.5, 0.6"))
    return proofs_by(runs, ["alpha", "τ", "n"], **{"peak MB": ("peak_mb", "max")})


def anytime(options: Namespace) -> pd.DataFrame:
    """Two seconds at 100 jobs, against proven optima."""
    return race(options, instances(options, 100, 3), exact=120, auto=2, ils=2)


def anytime_table(runs: pd.DataFrame) -> pd.DataFrame:
    columns = {"mean excess %": ("excess", "mean"), "greatest excess %": ("excess", "max")}
    stopped = with_excess(runs).query("solver != 'exact'").groupby("solver")
    return stopped.agg(instances=("excess", "count"), **columns).reset_index()


def pymoo(options: Namespace) -> pd.DataFrame:
    """1,000 jobs: ten seconds of ours against thirty of pymoo's."""
    return race(options, instances(options, 1000, 1, due_ranges=[0.4, 0.8]), auto=10, pymoo=30)


def pymoo_table(runs: pd.DataFrame) -> pd.DataFrame:
    wide = runs.pivot(index=["tau", "due_range"], columns="solver")
    ratio = wide["cost", "pymoo"] / wide["cost", "auto"]
    columns = {"pymoo cost / ours": ratio, "our gap %": wide["gap", "auto"]}
    return pd.DataFrame(columns).reset_index()


def large(options: Namespace) -> pd.DataFrame:
    """10,000 jobs for half a minute."""
    return race(options, instances(options, 10_000, 1, due_ranges=[0.6, 0.8]), auto=30)


def each_run(runs: pd.DataFrame) -> pd.DataFrame:
    table = runs[["tau", "due_range", "cost", "proven", "seconds", "gap", "peak_mb"]]
    return table.rename(columns={"gap": "gap %", "peak_mb": "peak MB"})


def orlib(options: Namespace) -> pd.DataFrame:
    """OR-Library's weighted-tardiness instances, against their published values."""
    tables = []
    for n, values, seconds in ((40, "wtopt40.txt", 10), (100, "wtbest100b.txt", 30)):
        published = [int(word) for word in (options.orlib / values).read_text().split()]
        path = options.orlib / f"wt{n}.txt"
        cases = [
            Case({"n": n, "instance": k}, sched.read(path, instance=k))
            for k in range(1, len(published) + 1)
        ]
        runs = race(options, cases, exact=seconds)
        tables.append(runs.assign(equal=runs["cost"] == published))
    return pd.concat(tables)


def orlib_table(runs: pd.DataFrame) -> pd.DataFrame:
    return proofs_by(runs, ["n"], **{"equal to published": ("equal", "sum")})
