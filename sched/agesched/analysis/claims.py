"""The paper's six claims, split into parts, and the rule by which a part holds.

Each of our figures has a 95% interval. The paper's figure has a *band*: the range that it gives, or
else a factor of 1.5 to either side.

===========  ==============  ============================================
part         the paper says  it holds if our interval
===========  ==============  ============================================
a direction  more than X     lies wholly above X
a size       about X         meets the band
a size       at least X      meets the band, or lies above it
a size       at most X       meets the band, or lies below it
===========  ==============  ============================================

The *first rule* was fixed before any run, and is kept for comparison. It has no intervals, knows
no "at most", and asks a direction to exceed the band.
"""

import math
import warnings
from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from agesched.analysis.samples import RANGE, SIZE, TAU, Samples, at, growth, rise, swing, typical
from agesched.analysis.scores import has_hit_limit

BAND_FACTOR = 1.5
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
        Gives our figure in each sample.
    says, first_says
        How the present rule and the first rule read the paper's figure.
    """

    claim: int
    name: str
    paper: float | tuple[float, float]
    measure: Callable[[Samples], ArrayLike]
    says: Says = Says.NOT_JUDGED
    first_says: Says = Says.NOT_JUDGED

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
            None if we have no figure, or the rule does not judge this part.
        """
        if math.isnan(low):
            return None
        least, most = self.band(factor)
        match self.says:
            case Says.MORE_THAN:
                return low > self.middle + ROUNDING
            case Says.AT_LEAST:
                return high >= least
            case Says.AT_MOST:
                return low <= most
            case Says.ABOUT:
                return high >= least and low <= most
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


ABOUT, AT_LEAST, AT_MOST, MORE_THAN, NOT_JUDGED = Says

SAVING = 241_133 / 25_389  # the nodes at the smaller τ over those at the larger, in one case
WIDENING = 110_233 / 43_947  # their deviation at the largest R over that at the least, in one case
SEARCH_GROWTH = 979.81 / 1.68  # the time at 12 jobs over that at 8
GA_GROWTH = 2.12 / 0.76
CRITICAL_T = 2.045  # two-tailed at 95%, with 29 degrees of freedom

CLAIM_1 = [
    Part(
        1,
        "fall in the share of n!",
        1,
        lambda s: 1 / growth(s.share_of_orders),
        MORE_THAN,
        MORE_THAN,
    ),
    Part(1, "nodes at 8 jobs", (2500, 6000), lambda s: at(s.nodes, 8), AT_MOST, ABOUT),
    Part(1, "% of n! at 12 jobs", 1, lambda s: 100 * at(s.share_of_orders, 12), AT_MOST, ABOUT),
]
CLAIM_2 = [
    Part(2, "saving at the larger τ", 1, lambda s: typical(s.savings), MORE_THAN, MORE_THAN),
    Part(2, "greatest saving", SAVING, lambda s: s.savings.max(), AT_LEAST),
    Part(2, "size of that saving", SAVING, lambda s: typical(s.savings), first_says=ABOUT),
]
CLAIM_3 = [
    Part(
        3,
        "growth of the deviation with R",
        1,
        lambda s: typical(s.deviation_growths),
        MORE_THAN,
        MORE_THAN,
    ),
    Part(3, "greatest growth of it", WIDENING, lambda s: s.deviation_growths.max(), AT_LEAST),
    Part(
        3, "size of that growth", WIDENING, lambda s: typical(s.deviation_growths), first_says=ABOUT
    ),
    Part(3, "growth of the mean with R", 1, lambda s: typical(s.mean_growths), ABOUT, ABOUT),
]
CLAIM_4 = [
    Part(
        4,
        "search's growth over the GA's",
        1,
        lambda s: growth(s.nodes / s.genes),
        MORE_THAN,
        MORE_THAN,
    ),
    Part(
        4,
        "search's growth, 8 to 12 jobs",
        SEARCH_GROWTH,
        lambda s: growth(s.nodes, 8, 12),
        AT_LEAST,
        ABOUT,
    ),
    Part(
        4, "GA's growth, 8 to 12 jobs", GA_GROWTH, lambda s: growth(s.genes, 8, 12), AT_MOST, ABOUT
    ),
    Part(4, "swing of the GA's effort", 1, lambda s: swing(s.gene_grid, TAU, RANGE), ABOUT, ABOUT),
]
CLAIM_5 = [
    Part(5, "mean error in %", 1, lambda s: s.error_percent.mean(), AT_MOST, ABOUT),
    Part(5, "rise of the error with n", 0, lambda s: rise(s.error_percent), ABOUT),
    Part(
        5,
        "swing of the error",
        1,
        lambda s: swing(s.error_grid, SIZE, TAU, RANGE),
        first_says=ABOUT,
    ),
]
CLAIM_6 = [
    Part(6, "population 3's lead", 0, lambda s: s.lead("ga3"), MORE_THAN),
    Part(6, "population 4's lead", 0, lambda s: s.lead("ga4"), MORE_THAN),
    Part(
        6,
        "t of population 3's lead",
        CRITICAL_T,
        lambda s: s.lead("ga3", as_t=True),
        first_says=AT_LEAST,
    ),
    Part(
        6,
        "t of population 4's lead",
        CRITICAL_T,
        lambda s: s.lead("ga4", as_t=True),
        first_says=AT_LEAST,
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
        hit its time limit.
    """
    search = bnb_runs[bnb_runs.method == "bnb-paper"]
    is_stopped = has_hit_limit(search).any()
    rows = []
    with warnings.catch_warnings(action="ignore"):  # of figures that this design cannot give
        samples = Samples(search, ga_errors)
        for part in PARTS.values():
            figures = np.array(part.measure(samples), float)
            figure = figures[0]
            low, high = np.nanquantile(figures, [0.025, 0.975], method="nearest")
            if math.isnan(figure) or (is_stopped and part.claim <= LAST_SEARCH_CLAIM):
                figure = low = high = math.nan
            claim = list(CLAIMS)[part.claim - 1]
            holds = part.holds(low, high)
            rows.append((claim, part.name, figure, low, high, holds, part.says.value, part.middle))
    columns = ["claim", "part", "figure", "low", "high", "holds", "says", "paper"]
    return pd.DataFrame(rows, columns=columns).astype({"holds": "boolean"})
