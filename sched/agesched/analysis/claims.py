"""The paper's six claims, split into parts, and the rule by which a part holds.

A claim has a *main point*, and the *numbers* that the paper puts on it. Each of those
has a *band*: the range that it gives, or else a factor of 1.5 to either side.

==============  ==================================
the paper says  the figures that agree with it are
==============  ==================================
more than X     those above X
about X         those in the band
at least X      those in the band or above it
at most X       those in the band or below it
==============  ==================================

Each of our figures has a 99.5% interval. A part *holds* if all of the interval agrees with the
paper, and *fails* if none of it does. Otherwise it is *inconclusive*, so noise decides nothing.

The *first rule* was fixed before any run, and is kept for comparison. It has no intervals, knows
no "at most", and asks "more than X" to exceed the band.
"""

import math
import warnings
from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from agesched.analysis.samples import FACTORS, RANGE, TAU, Samples, at, growth, rise, swings
from agesched.analysis.scores import has_hit_limit

BAND_FACTOR = 1.5
# Two experiments differ by √2 standard errors. So the figure of another one, on new instances, lies
# within 1.96·√2 of them 19 times in 20, and that is the width of a 99.5% interval.
TAIL = 0.0025
ROUNDING = 1e-9  # no figure has a unit of weight or time
LAST_SEARCH_CLAIM = 4  # the later ones speak of the GAs alone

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
"""Each claim, with the paper's evidence for it."""


class Says(StrEnum):
    """How a rule reads the paper's figure."""

    ABOUT = "about"
    AT_LEAST = "at least"
    AT_MOST = "at most"
    MORE_THAN = "more than"
    NOT_JUDGED = "not judged"  # a part that only the other rule has


class Part(NamedTuple):
    """One figure of one claim.

    Attributes
    ----------
    claim
        The claim's number, from 1.
    name
        What the figure is.
    paper
        The paper's figure, or its range.
    measure
        Gives our figure in each sample. If it gives several rows, ours is the greatest.
    says, first_says
        How the present rule and the first rule read the paper's figure.
    statement
        What it means in words if the part holds.
    is_main
        Whether it is a main point of the claim, and not one of its numbers.
    unit
        What follows our figure in a sentence.
    """

    claim: int
    name: str
    paper: float | tuple[float, float]
    measure: Callable[[Samples], ArrayLike]
    says: Says = Says.NOT_JUDGED
    first_says: Says = Says.NOT_JUDGED
    statement: str = ""
    is_main: bool = False
    unit: str = "-fold"

    @property
    def middle(self) -> float:
        """The paper's figure, or the geometric mean of its range."""
        return math.sqrt(math.prod(self.band(1)))

    def band(self, factor: float = BAND_FACTOR) -> tuple[float, float]:
        """Give the figures that agree with the paper's.

        Parameters
        ----------
        factor
            The width to either side, where the paper gives no range.

        Returns
        -------
        tuple
            The least and the greatest.
        """
        if isinstance(self.paper, tuple):
            return self.paper
        return self.paper / factor, self.paper * factor

    def holds(self, low: float, high: float, factor: float = BAND_FACTOR) -> bool | None:
        """Judge the part by the present rule.

        Parameters
        ----------
        low, high
            Our interval.
        factor
            As in `band`.

        Returns
        -------
        bool or None
            None if it is inconclusive, if we have no figure, or if the rule does not judge it.
        """
        least, most = self.band(factor)
        match self.says:
            case Says.NOT_JUDGED:
                return None
            case Says.MORE_THAN:
                least = self.middle
                most = math.inf
            case Says.AT_LEAST:
                most = math.inf
            case Says.AT_MOST:
                least = -math.inf
        if low >= least + ROUNDING and high <= most:
            return True
        if high < least - ROUNDING or low > most:
            return False
        return None

    def holds_by_first_rule(self, figure: float, factor: float = BAND_FACTOR) -> bool | None:
        """Judge the part by the first rule.

        Parameters
        ----------
        figure
            Our figure.
        factor
            The band's width to either side of `middle`.

        Returns
        -------
        bool or None
            None if we have no figure, or the rule does not judge this part.
        """
        if math.isnan(figure):
            return None
        least = self.middle / factor
        most = self.middle * factor
        match self.first_says:
            case Says.MORE_THAN:
                return figure >= most
            case Says.AT_LEAST:
                return figure >= least
            case Says.ABOUT:
                return least <= figure <= most
        return None


SAVING = 241_133 / 25_389  # the nodes at the smaller τ over those at the larger, in one case
WIDENING = 110_233 / 43_947  # their deviation at the largest R over that at the least, in one case
SEARCH_GROWTH = 979.81 / 1.68  # the time at 12 jobs over that at 8
GA_GROWTH = 2.12 / 0.76
CRITICAL_T = 2.045  # two-tailed at 95%, with 29 degrees of freedom

CLAIM_1 = [
    Part(
        claim=1,
        name="fall in the share of n!",
        statement="The search's share of n! falls as n grows",
        is_main=True,
        paper=1,
        measure=lambda samples: 1 / growth(samples.share_of_orders),
        says=Says.MORE_THAN,
        first_says=Says.MORE_THAN,
    ),
    Part(
        claim=1,
        name="nodes at 8 jobs",
        unit=" nodes",
        statement="It needs at most 6,000 nodes at 8 jobs",
        paper=(2500, 6000),
        measure=lambda samples: at(samples.nodes, 8),
        says=Says.AT_MOST,
        first_says=Says.ABOUT,
    ),
    Part(
        claim=1,
        name="% of n! at 12 jobs",
        unit="%",
        statement="It needs about 1% of n! at 12 jobs, or less",
        paper=1,
        measure=lambda samples: 100 * at(samples.share_of_orders, 12),
        says=Says.AT_MOST,
        first_says=Says.ABOUT,
    ),
]
CLAIM_2 = [
    Part(
        claim=2,
        name="saving at the larger τ",
        statement="Earlier due dates shrink the search",
        is_main=True,
        paper=1,
        measure=lambda samples: samples.typical_saving,
        says=Says.MORE_THAN,
        first_says=Says.MORE_THAN,
    ),
    Part(
        claim=2,
        name="greatest saving",
        statement="In one case they shrink it about 9.5-fold, or more",
        paper=SAVING,
        measure=lambda samples: samples.savings,
        says=Says.AT_LEAST,
    ),
    Part(
        claim=2,
        name="size of that saving",
        paper=SAVING,
        measure=lambda samples: samples.typical_saving,
        first_says=Says.ABOUT,
    ),
]
CLAIM_3 = [
    Part(
        claim=3,
        name="growth of the deviation with R",
        statement="Spread-out due dates make the nodes vary more",
        is_main=True,
        paper=1,
        measure=lambda samples: samples.typical_deviation_growth,
        says=Says.MORE_THAN,
        first_says=Says.MORE_THAN,
    ),
    Part(
        claim=3,
        name="greatest growth of it",
        statement="In one case they vary about 2.5 times as much, or more",
        paper=WIDENING,
        measure=lambda samples: samples.deviation_growths,
        says=Says.AT_LEAST,
    ),
    Part(
        claim=3,
        name="size of that growth",
        paper=WIDENING,
        measure=lambda samples: samples.typical_deviation_growth,
        first_says=Says.ABOUT,
    ),
    Part(
        claim=3,
        name="growth of the mean with R",
        statement="The mean of the nodes stays about the same",
        paper=1,
        measure=lambda samples: samples.typical_mean_growth,
        says=Says.ABOUT,
        first_says=Says.ABOUT,
    ),
]
CLAIM_4 = [
    Part(
        claim=4,
        name="search's growth over the GA's",
        statement="The search's effort outgrows the GA's",
        is_main=True,
        paper=1,
        measure=lambda samples: growth(samples.search_effort / samples.ga_effort),
        says=Says.MORE_THAN,
        first_says=Says.MORE_THAN,
    ),
    Part(
        claim=4,
        name="search's growth, 8 to 12 jobs",
        statement="From 8 to 12 jobs it grows about 583-fold, or more",
        paper=SEARCH_GROWTH,
        measure=lambda samples: growth(samples.search_effort, 8, 12),
        says=Says.AT_LEAST,
    ),
    Part(
        claim=4,
        name="growth of the nodes, 8 to 12 jobs",
        paper=SEARCH_GROWTH,
        measure=lambda samples: growth(samples.nodes, 8, 12),
        first_says=Says.ABOUT,
    ),
    Part(
        claim=4,
        name="GA's growth, 8 to 12 jobs",
        statement="The GA's effort grows about 2.8-fold, or less",
        paper=GA_GROWTH,
        measure=lambda samples: growth(samples.ga_effort, 8, 12),
        says=Says.AT_MOST,
        first_says=Says.ABOUT,
    ),
    Part(
        claim=4,
        name="swing of the GA's effort",
        statement="Due dates hardly change the GA's effort",
        paper=1,
        measure=lambda samples: swings(samples.ga_effort_grid, TAU, RANGE),
        says=Says.ABOUT,
        first_says=Says.ABOUT,
    ),
]
CLAIM_5 = [
    Part(
        claim=5,
        name="swing of the error",
        statement="The GA's error hardly changes with n, τ or R",
        is_main=True,
        paper=1,
        measure=lambda samples: swings(samples.error_grid, *FACTORS),
        says=Says.ABOUT,
        first_says=Says.ABOUT,
    ),
    Part(
        claim=5,
        name="mean error in %",
        unit="%",
        statement="Its mean is about 1%, or less",
        paper=1,
        measure=lambda samples: samples.error_percent.mean(),
        says=Says.AT_MOST,
        first_says=Says.ABOUT,
    ),
    Part(
        claim=5,
        name="rise of the error with n",
        unit=" points",
        statement="It rises with n by at most half a percentage point",
        paper=(0, 0.5),  # from 1% to the end of its band
        measure=lambda samples: rise(samples.error_percent),
        says=Says.AT_MOST,
    ),
]
CLAIM_6 = [
    Part(
        claim=6,
        name="population 3's lead",
        unit=" points",
        statement="GA3 beats GA1 and GA2",
        is_main=True,
        paper=0,
        measure=lambda samples: samples.ga3.points,
        says=Says.MORE_THAN,
    ),
    Part(
        claim=6,
        name="population 4's lead",
        unit=" points",
        statement="GA4 beats GA1 and GA2",
        is_main=True,
        paper=0,
        measure=lambda samples: samples.ga4.points,
        says=Says.MORE_THAN,
    ),
    Part(
        claim=6,
        name="t of population 3's lead",
        paper=CRITICAL_T,
        measure=lambda samples: samples.ga3.t,
        first_says=Says.AT_LEAST,
    ),
    Part(
        claim=6,
        name="t of population 4's lead",
        paper=CRITICAL_T,
        measure=lambda samples: samples.ga4.t,
        first_says=Says.AT_LEAST,
    ),
]
PARTS = {part.name: part for part in [*CLAIM_1, *CLAIM_2, *CLAIM_3, *CLAIM_4, *CLAIM_5, *CLAIM_6]}


def measure_parts(bnb_runs: pd.DataFrame, ga_errors: pd.DataFrame) -> pd.DataFrame:
    """Measure and judge every part, on the runs of one reading.

    Parameters
    ----------
    bnb_runs
        A table with the runs of ``bnb-paper``.
    ga_errors
        The runs of ``ga1`` to ``ga4``, from `error_rates`.

    Returns
    -------
    pandas.DataFrame
        One row a part: ``claim``, ``part``, our ``figure`` with its interval from ``low`` to
        ``high``, whether it ``holds``, what the paper ``says``, and the figure of the ``paper``.
        Ours are missing where the design cannot tell, and for the claims on the search if a search
        hit its time limit. ``holds`` is also missing where a part is inconclusive.
    """
    search = bnb_runs[bnb_runs.method == "bnb-paper"]
    is_stopped = has_hit_limit(search).any()
    rows = []
    with warnings.catch_warnings(action="ignore"):  # of figures that this design cannot give
        samples = Samples(search, ga_errors)
        for part in PARTS.values():
            figure, low, high = _estimate(part.measure(samples))
            if is_stopped and part.claim <= LAST_SEARCH_CLAIM:
                figure = low = high = math.nan
            claim = list(CLAIMS)[part.claim - 1]
            holds = part.holds(low, high)
            rows.append((claim, part.name, figure, low, high, holds, part.says.value, part.middle))
    columns = ["claim", "part", "figure", "low", "high", "holds", "says", "paper"]
    return pd.DataFrame(rows, columns=columns).astype({"holds": "boolean"})


def _estimate(measured: ArrayLike) -> np.ndarray:
    """The greatest figure and its interval, from a row of samples for each figure.

    The interval is made of the rows' own. One of each sample's greatest would rise with the noise.
    """
    rows = np.atleast_2d(measured)
    figures = rows[:, 0]
    samples = rows[:, 1:]
    is_open = np.isnan(samples)  # a sample that gives no figure could have given any
    lows = np.quantile(np.where(is_open, -math.inf, samples), TAIL, axis=1, method="lower")
    highs = np.quantile(np.where(is_open, math.inf, samples), 1 - TAIL, axis=1, method="higher")
    is_measured = ~np.isnan(figures)
    return np.fmax.reduce([figures, lows, highs], axis=1, initial=math.nan, where=is_measured)
