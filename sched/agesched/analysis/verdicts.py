"""From the parts that hold under each reading to a verdict on each claim.

Under one reading a claim *replicates* if its main point and all its numbers hold, and *partly
replicates* if only the main point is sure. It *does not replicate* if the main point and all
its numbers fail, and else is *inconclusive*. A claim is counted over the readings that can change
it, and its verdict is the best that three quarters of them reach.

The first rule has no main points: all of a claim's parts hold, or some, or none.
"""

import math
from collections.abc import Iterable

import pandas as pd

from agesched.analysis.claims import BAND_FACTOR, CLAIMS, PARTS, Says

REPLICATES = "replicates"
AS_FAR_AS_TESTED = "replicates as far as tested"
PARTLY = "partly replicates"
FAILS = "does not replicate"
INCONCLUSIVE = "inconclusive"
DEPENDS = "depends on the reading"  # every reading is conclusive, and they disagree
UNTESTED = "not tested"
MAJORITY = 0.75
NODES_GROWTH = "growth of the nodes, 8 to 12 jobs"


def distinct_readings(readings: pd.DataFrame) -> pd.DataFrame:
    """Keep, for each claim, the readings that can change it, so that no runs count twice.

    Parameters
    ----------
    readings
        From `PaperExperiment.readings`.

    Returns
    -------
    pandas.DataFrame
        The rows of the parts that are judged. Left out are `other_seeds`, and a reading that gives
        a claim exactly the figures of an earlier one, as a GA's setting does for the search.
    """
    is_judged = readings.says != Says.NOT_JUDGED
    own = readings[is_judged & ~readings.reading.isin(other_seeds(readings))]
    by_claim = own.groupby(["reading", "claim"]).figure
    figures = by_claim.transform(lambda figures: str(figures.tolist()))
    is_repeated = own.assign(figures=figures).duplicated(["part", "figures"])
    is_untested = by_claim.transform("count") == 0
    return own[is_untested | ~is_repeated]


def verdicts_by_reading(
    readings: pd.DataFrame, factor: float = BAND_FACTOR, first_rule: bool = False
) -> pd.DataFrame:
    """Judge each claim under each reading.

    Parameters
    ----------
    readings
        From `PaperExperiment.readings`.
    factor
        How far from a figure of the paper's ours may lie.
    first_rule
        Whether to judge by the rule that was fixed before any run. A table without intervals was
        made for that rule, and is always judged by it.

    Returns
    -------
    pandas.DataFrame
        A row for each reading, and a column for each claim. Count only the `distinct_readings`.
    """
    first_rule = first_rule or "low" not in readings
    if first_rule and NODES_GROWTH not in readings.part.values:  # an older table's name for it
        readings = readings.replace("search's growth, 8 to 12 jobs", NODES_GROWTH)
    judged = []
    for row in readings.itertuples():
        part = PARTS[row.part]
        if first_rule:
            says = part.first_says
            holds = part.holds_by_first_rule(row.figure, factor)
        else:
            says = part.says
            holds = part.holds(row.low, row.high, factor)
        if says != Says.NOT_JUDGED:
            judged.append((row.reading, row.claim, row.figure, holds, part.is_main))
    parts = pd.DataFrame(judged, columns=["reading", "claim", "figure", "holds", "is_main"])
    verdict = _verdict_by_first_rule if first_rule else _verdict
    verdicts = parts.groupby(["reading", "claim"]).apply(verdict).unstack()
    return verdicts.reindex(readings.reading.unique())


def judge_readings(
    readings: pd.DataFrame,
    differences: Iterable[str] = (),
    factor: float = BAND_FACTOR,
    first_rule: bool = False,
) -> pd.DataFrame:
    """Give each claim one verdict, from those under the readings that can change it.

    Parameters
    ----------
    readings
        From `PaperExperiment.readings`.
    differences
        What departs from the paper's design, as `Design.differences` gives it.
    factor, first_rule
        As in `verdicts_by_reading`.

    Returns
    -------
    pandas.DataFrame
        One row a ``claim``, with the evidence of the ``paper``, ours ``here``, and the ``verdict``.
        ``here`` has the first reading's figures with their range over all, the choices that turn
        the verdict, and the `differences`. The columns ``readings`` and ``other_seeds`` say how
        often each verdict is reached under those.
    """
    by_reading = verdicts_by_reading(readings, factor, first_rule)
    seeds = other_seeds(readings)
    judged = distinct_readings(readings)
    departures = ", ".join(differences)
    rows = []
    for claim, paper in CLAIMS.items():
        verdicts = by_reading[claim]
        of_claim = judged[judged.claim == claim]
        counted = verdicts[of_claim.reading.unique()]
        tested = counted[counted != UNTESTED]

        parts = of_claim.groupby("part", sort=False).figure
        here = "; ".join(f"{name}: {_first_and_range(figures)}" for name, figures in parts)
        if tested.nunique() > 1:
            turning = ", and with ".join(_turning_choices(readings, tested))
            here += f". The verdict changes with {turning}"
        if departures:
            here += f" (not the paper's design: {departures})"
        verdict = _majority(tested, first_rule or "low" not in readings)
        rows.append((claim, paper, here, verdict, _tally(counted), _tally(verdicts[seeds])))
    columns = ["claim", "paper", "here", "verdict", "readings", "other_seeds"]
    return pd.DataFrame(rows, columns=columns)


def other_seeds(readings: pd.DataFrame) -> list[str]:
    """Find the readings that differ from the first in the GA's random numbers alone.

    Parameters
    ----------
    readings
        From `PaperExperiment.readings`.

    Returns
    -------
    list
        Their names.
    """
    return [name for name, changed in _changes(readings).items() if changed == {"ga_seed"}]


def rounded(figure: float) -> str:
    """Write a figure for a sentence.

    Parameters
    ----------
    figure
        NaN if it was not tested.

    Returns
    -------
    str
        Two significant digits, or the whole number.
    """
    if math.isnan(figure):
        return UNTESTED
    if 9.95 <= abs(figure) < 1e9:
        return f"{figure:,.0f}"
    return f"{figure:#.2g}".replace("inf", "∞")


def _verdict(parts: pd.DataFrame) -> str:
    """Under one reading. A part that is inconclusive has a figure, but None for `holds`."""
    tested = parts.dropna(subset="figure")
    main_points = set(tested.holds[tested.is_main])
    numbers = set(tested.holds[~tested.is_main])
    if not main_points:
        return UNTESTED
    if False in main_points:
        return FAILS if numbers <= {False} else INCONCLUSIVE
    if None in main_points:
        return INCONCLUSIVE
    if not all(numbers):
        return PARTLY
    return AS_FAR_AS_TESTED if parts.figure.hasnans else REPLICATES


def _verdict_by_first_rule(parts: pd.DataFrame) -> str:
    tested = parts.holds.dropna()
    if tested.empty:
        return UNTESTED
    if tested.all():
        return AS_FAR_AS_TESTED if parts.holds.hasnans else REPLICATES
    return PARTLY if tested.any() else FAILS


def _majority(verdicts: pd.Series, first_rule: bool) -> str:
    if verdicts.empty:
        return UNTESTED
    shares = verdicts.value_counts(normalize=True)
    if shares.max() >= MAJORITY:
        return shares.idxmax()
    has_main_point = verdicts.isin([REPLICATES, AS_FAR_AS_TESTED, PARTLY])
    if has_main_point.mean() >= MAJORITY and not first_rule:
        return PARTLY
    return INCONCLUSIVE if INCONCLUSIVE in shares else DEPENDS


def _tally(verdicts: pd.Series) -> str:
    counts = verdicts.value_counts().items()
    tally = "; ".join(f"{verdict} in {count} of {verdicts.size}" for verdict, count in counts)
    return tally or UNTESTED


def _changes(readings: pd.DataFrame) -> pd.Series:
    """For each reading, the set of choices in which it differs from the first."""
    first_rows = readings.groupby("reading", sort=False).first()
    choices = first_rows.loc[:, "paper":].drop(columns="paper").map(str)  # as text, NaN equals NaN
    is_changed = choices != choices.iloc[0]
    return is_changed.apply(lambda row: set(choices.columns[row]), axis="columns")


def _turning_choices(readings: pd.DataFrame, verdicts: pd.Series) -> Iterable[str]:
    """The changes from the first reading that turn its verdict, and hold no smaller such change."""
    turned = verdicts.index[verdicts != verdicts.iloc[0]]
    changes = _changes(readings)[turned]
    smallest = [change for change in changes if not any(other < change for other in changes)]
    return dict.fromkeys(" + ".join(sorted(change)) for change in smallest)


def _first_and_range(figures: pd.Series) -> str:
    first, low, high = map(rounded, (figures.iloc[0], figures.min(), figures.max()))
    return f"{first} ({low} to {high})"
