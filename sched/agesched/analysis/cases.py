"""Which rows of a table of runs belong to one case.

A *case* is an instance under its labels, such as n, τ and the replication. Methods are compared
case by case.
"""

import math
from collections.abc import Sequence
from itertools import takewhile

import pandas as pd

CONFIGURATION = ["n", "tau", "due_range"]
"""The labels of one row of the paper's Table 1."""

RESULTS = {
    "method",
    "status",
    "objective",
    "nodes",
    "runtime",
    "sequence",
    "lower_bound",
    "limit",
    "failure",
    "digest",
    "optimum",
    "excess",
    "error",
    "outcome",
    "proven",
}
"""The columns that a run or its error rate fills, and that no label may therefore take."""

UNTITLED = r"^Unnamed: \d"  # how read_csv titles the index that to_csv wrote
READ_AS_MISSING = {"", "None", "nan", "NA", "N/A", "n/a", "<NA>", "NaT", "null", "NULL"}


def labels_of(runs: pd.DataFrame) -> list[str]:
    """Find the columns that name a case.

    Parameters
    ----------
    runs
        A table of runs.

    Returns
    -------
    list
        The columns before ``method``, apart from row numbers. Where tables with different labels
        were joined, some labels stand at the end and have gaps. Those count too, if the runs cannot
        be told apart without them.
    """
    ignored = {*RESULTS, *runs.filter(regex=UNTITLED)}
    leading = takewhile(lambda name: name != "method", runs)
    labels = [name for name in leading if name not in ignored and not _numbers_rows(runs, name)]
    with_gaps = [
        name for name in runs.columns[runs.isna().any()] if name not in {*ignored, *labels}
    ]
    if with_gaps and case_numbers(runs, [*labels, "method"]).duplicated().any():
        return labels + with_gaps
    return labels


def case_numbers(runs: pd.DataFrame, labels: Sequence[str]) -> pd.Series:
    """Number the cases, in the order of their labels.

    Parameters
    ----------
    runs
        A table of runs.
    labels
        The columns that name a case. Its aging curve and its instance's digest count as well.

    Returns
    -------
    pandas.Series
        For each run, the number of its case.
    """
    names = [*labels, "aging", "digest"] if has_digests(runs) else [*labels, "aging"]
    keys = runs.reindex(columns=list(dict.fromkeys(names))).astype(object)
    keys = keys.fillna({"aging": "power"})  # a table without that column is of the power curve
    return keys.map(_as_read).groupby(list(keys), dropna=False).ngroup()


def has_digests(runs: pd.DataFrame) -> bool:
    """Tell whether every run names its instance, which those in older tables do not.

    Parameters
    ----------
    runs
        A table of runs.

    Returns
    -------
    bool
        Whether the column ``digest`` is there, and has no gap.
    """
    return "digest" in runs and not runs["digest"].hasnans


def describe_case(run: pd.Series, labels: Sequence[str]) -> str:
    """Name a run's case, for a message.

    Parameters
    ----------
    run
        A row of a table of runs.
    labels
        The columns that name a case.

    Returns
    -------
    str
        Such as ``the case n = 8, replication = 3``.
    """
    known = run.filter([*labels, "digest"]).dropna()
    return "the case " + ", ".join(f"{name} = {value}" for name, value in known.items())


def _numbers_rows(runs: pd.DataFrame, name: str) -> bool:
    """Whether a column is an index. As a label, it would let no two methods share a case.

    Only where there are digests is it safe to ignore, as they keep different instances apart.
    """
    has_rivals = "method" in runs and runs["method"].nunique() > 1
    return has_rivals and has_digests(runs) and runs[name].map(str).is_unique


def _as_read(label: object) -> float | str:
    """The form that a label has in common with what a trip through CSV makes of it.

    Such a trip turns ``"007"`` into 7, 7 into 7.0, a tuple into text and ``""`` into NaN, and may
    change a number's last digit.
    """
    text = str(label).removeprefix("'")  # which keeps a spreadsheet from running a formula
    if text in READ_AS_MISSING:
        return math.nan
    try:
        return float(f"{float(text):.13g}")
    except ValueError:
        return text
