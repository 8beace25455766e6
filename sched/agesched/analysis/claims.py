"""The paper's six claims, each beside the same figure from our runs.

A claim is split into parts that are true, false, or not testable in the design at hand. It
*replicates* if all its parts are true, and *partly replicates* if some are. Two figures are *alike*
if they are within a factor of 1.5. Claims on the search are judged with the published bound.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from agesched.analysis.significance import LEVEL, paired_tests
from agesched.analysis.tables import CONFIGURATION

ALIKE = 1.5
FAR_FEWER = 2.0
WORSE, BETTER = ("ga1", "ga2"), ("ga3", "ga4")


class Finding(NamedTuple):
    here: str
    parts: Sequence[bool | None] = (None,)


def judge_claims(
    bnb_runs: pd.DataFrame, ga_errors: pd.DataFrame, differences: Iterable[str] = ()
) -> pd.DataFrame:
    """One row a claim: ``claim``, ``paper``, ``here`` and ``verdict``.

    `differences` names what departs from the paper's design, and every verdict then says so.
    """
    search = bnb_runs[bnb_runs["method"] == "bnb-paper"]
    findings = [_nodes(search), _tau(search), _due_range(search), _times(search, ga_errors)]
    if stopped := (search["limit"].fillna("") != "").sum():
        findings = [Finding(f"{stopped} of {len(search)} searches hit the time limit")] * 4
    findings += [_error(ga_errors), _groups(ga_errors)]
    changed = ", ".join(differences)
    caveat = f" (not the paper's design: {changed})" if changed else ""
    return pd.DataFrame(
        {"claim": claim, "paper": paper, "here": here, "verdict": _verdict(parts) + caveat}
        for (claim, paper), (here, parts) in zip(CLAIMS.items(), findings, strict=True)
    )


CLAIMS = {
    "1. The search visits a small and falling share of n!": (
        "2,500–6,000 nodes at 8 jobs; the share falls with n, to 1% at 12"
    ),
    "2. The larger τ needs far fewer nodes": "241,133 against 25,389 in one configuration",
    "3. A larger R spreads the node counts, at a like mean": (
        "from R = 0.2 to 0.8 the standard deviation grows 2.5 times"
    ),
    "4. The search's time soars with n; the GA's is short and steady": (
        "search 1.68, 66.91, 979.81 s; GA 0.76, 1.11, 2.12 s, whatever τ and R"
    ),
    "5. The GA's error is about 1% in every configuration": (
        "about 1%, independent of the configuration"
    ),
    "6. Populations 3 and 4 form the better of two groups": (
        "paired t-tests at 95% separate {1, 2} from {3, 4}"
    ),
}


def _verdict(parts: Sequence[bool | None]) -> str:
    tested = [part for part in parts if part is not None]
    if not tested:
        return "not tested"
    if all(tested):
        return "replicates" if len(tested) == len(parts) else "replicates as far as tested"
    return "partly replicates" if any(tested) else "does not replicate"


def _alike(one: float, other: float) -> bool:
    return bool(other / ALIKE <= one <= other * ALIKE)


def _nodes(search: pd.DataFrame) -> Finding:
    means = search.groupby("n")["nodes"].mean()
    shares = pd.Series(
        {n: math.exp(math.log(mean) - math.lgamma(n + 1)) for n, mean in means.items()}
    )
    return Finding(
        "; ".join(f"{means[n]:,.0f} nodes ({100 * shares[n]:.2g}%) at {n}" for n in means.index),
        [
            2500 <= means[8] <= 6000 if 8 in means else None,
            shares.is_monotonic_decreasing if len(shares) > 1 else None,
            _alike(shares[12], 0.01) if 12 in shares else None,
        ],
    )


def _ratios(values: pd.Series, level: str) -> pd.Series:
    """For each setting of the other levels: the value at the greatest `level` over the least."""
    table = values.unstack(level)
    if table.shape[1] < 2:
        return pd.Series(dtype=float)
    ratios = table.iloc[:, -1] / table.iloc[:, 0]
    return ratios[np.isfinite(ratios) & (ratios > 0)]


def _tau(search: pd.DataFrame) -> Finding:
    savings = 1 / _ratios(search.groupby(CONFIGURATION)["nodes"].mean(), "tau")
    if savings.empty:
        return Finding("needs two values of τ")
    typical, fewer = stats.gmean(savings), savings > 1
    return Finding(
        f"fewer in {fewer.sum()} of {len(fewer)} settings of n and R; "
        f"typically by a factor of {typical:.1f}, at most {savings.max():.1f}",
        [fewer.all(), typical >= FAR_FEWER],
    )


def _due_range(search: pd.DataFrame) -> Finding:
    nodes = search.groupby(CONFIGURATION)["nodes"]
    spreads, means = _ratios(nodes.std(), "due_range"), _ratios(nodes.mean(), "due_range")
    if spreads.empty:
        return Finding("needs two values of R, and node counts that vary")
    spread, mean = stats.gmean(spreads), stats.gmean(means)
    return Finding(
        f"from R = {search['due_range'].min():g} to {search['due_range'].max():g} the standard "
        f"deviation typically changes by a factor of {spread:.2f}, and the mean by {mean:.2f}",
        [_alike(spread, 2.5), _alike(mean, 1)],
    )


def _times(search: pd.DataFrame, ga: pd.DataFrame) -> Finding:
    search_times, ga_times = (runs.groupby("n")["runtime"].mean() for runs in (search, ga))
    by_cell = ga.groupby(CONFIGURATION)["runtime"].mean().groupby("n")
    swing, lead = (by_cell.max() / by_cell.min()).max(), search_times / ga_times
    texts = [", ".join(f"{seconds:.2g}" for seconds in times) for times in (search_times, ga_times)]
    return Finding(
        f"search {texts[0]} s; GA {texts[1]} s, varying by a factor of {swing:.1f} with τ and R",
        [
            lead.iloc[-1] > ALIKE * lead.iloc[0] if len(lead) > 1 else None,
            lead.iloc[-1] > 1,
            swing <= ALIKE if by_cell.size().max() > 1 else None,
        ],
    )


def _error(ga: pd.DataFrame) -> Finding:
    # The four runs on one instance are not independent, so the test sees their mean.
    by_instance = ga.groupby([*CONFIGURATION, "replication"])["error"].mean().dropna()
    if by_instance.empty:
        return Finding("no error rate is defined")
    cells, mean = by_instance.groupby(CONFIGURATION), ga["error"].mean()
    by_size = ", ".join(
        f"{error:.2%} at {n}" for n, error in ga.groupby("n")["error"].mean().items()
    )
    here = f"{mean:.2%} overall ({by_size}); "
    here += f"{cells.mean().min():.2%} to {cells.mean().max():.2%} by configuration"
    if not 1 < len(cells) < len(by_instance) or by_instance.nunique() == 1:
        return Finding(here, [_alike(mean, 0.01), None])
    p_value = stats.kruskal(*(values for _, values in cells)).pvalue
    return Finding(
        f"{here} (Kruskal–Wallis p = {p_value:.2g})", [_alike(mean, 0.01), p_value >= LEVEL]
    )


def _groups(ga: pd.DataFrame) -> Finding:
    tests = paired_tests(ga)
    if tests["t"].isna().all():
        return Finding(f"no test is possible: {tests['note'].iloc[0]}")
    across = tests["first"].isin(WORSE) & tests["second"].isin(BETTER)
    differs = tests["p_holm"] < LEVEL
    ahead, behind = (differs[across] & (sign * tests["t"][across] > 0) for sign in (1, -1))
    means = ", ".join(f"{mean:.2%}" for mean in ga.groupby("method")["error"].mean())
    return Finding(
        f"errors {means}; pooled and corrected, 3 and 4 are better in {ahead.sum()} and worse in "
        f"{behind.sum()} of the 4 comparisons across the groups; "
        f"{differs[~across].sum()} of the 2 within them differ",
        [ahead.any(), ahead.all() and not differs[~across].any()],
    )
