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
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from agesched.analysis.figures import RANGE, SIZE, TAU, Runs, at, growth, rise, swing, typical

ALIKE = 1.5
ABOUT, AT_LEAST, AT_MOST, MORE_THAN = "about", "at least", "at most", "more than"
UNUSED = "not judged"  # a part that only one of the two rules has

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


class Part(NamedTuple):
    """One figure of one claim, and what the paper says of it: by the rule, and by the first."""

    claim: int
    name: str
    says: str
    first: str
    paper: Any  # a figure, or a range
    measure: Callable[[Runs], Any]

    def band(self, factor: float = ALIKE) -> tuple[float, float]:
        is_range = isinstance(self.paper, tuple)
        return self.paper if is_range else (self.paper / factor, self.paper * factor)

    @property
    def middle(self) -> float:
        return math.sqrt(math.prod(self.band(1)))

    def holds(self, low: float, high: float, factor: float = ALIKE) -> bool | None:
        least, most = self.band(factor)
        reaches = (high >= least or self.says == AT_MOST) and (low <= most or self.says == AT_LEAST)
        verdict = low > self.middle + 1e-9 if self.says == MORE_THAN else reaches
        return None if math.isnan(low) or self.says == UNUSED else bool(verdict)

    def held_at_first(self, figure: float, factor: float = ALIKE) -> bool | None:
        low = self.middle * factor if self.first == MORE_THAN else self.middle / factor
        high = self.middle * factor if self.first == ABOUT else math.inf
        return None if math.isnan(figure) else bool(low <= figure <= high)


SAVING, WIDENING = 241_133 / 25_389, 110_233 / 43_947  # each in one configuration
SEARCH_TIME, GA_TIME = 979.81 / 1.68, 2.12 / 0.76  # at 12 jobs over that at 8
RISES, BELOW, ABOVE = (MORE_THAN, MORE_THAN), (AT_MOST, ABOUT), (AT_LEAST, ABOUT)
PARTS = [
    Part(1, "fall in the share of n!", *RISES, 1, lambda r: 1 / growth(r.shares)),
    Part(1, "nodes at 8 jobs", *BELOW, (2500, 6000), lambda r: at(r.nodes, 8)),
    Part(1, "% of n! at 12 jobs", *BELOW, 1, lambda r: 100 * at(r.shares, 12)),
    Part(2, "saving at the larger τ", *RISES, 1, lambda r: typical(r.savings)),
    Part(2, "greatest saving", AT_LEAST, UNUSED, SAVING, lambda r: r.savings.max()),
    Part(2, "size of that saving", UNUSED, ABOUT, SAVING, lambda r: typical(r.savings)),
    Part(3, "growth of the deviation with R", *RISES, 1, lambda r: typical(r.spreads)),
    Part(3, "greatest growth of it", AT_LEAST, UNUSED, WIDENING, lambda r: r.spreads.max()),
    Part(3, "size of that growth", UNUSED, ABOUT, WIDENING, lambda r: typical(r.spreads)),
    Part(3, "growth of the mean with R", ABOUT, ABOUT, 1, lambda r: typical(r.shifts)),
    Part(4, "search's growth over the GA's", *RISES, 1, lambda r: growth(r.nodes / r.genes)),
    Part(4, "search's growth, 8 to 12 jobs", *ABOVE, SEARCH_TIME, lambda r: growth(r.nodes, 8, 12)),
    Part(4, "GA's growth, 8 to 12 jobs", *BELOW, GA_TIME, lambda r: growth(r.genes, 8, 12)),
    Part(4, "swing of the GA's effort", ABOUT, ABOUT, 1, lambda r: swing(r.efforts, TAU, RANGE)),
    Part(5, "mean error in %", *BELOW, 1, lambda r: r.error.mean()),
    Part(5, "rise of the error with n", ABOUT, UNUSED, 0, lambda r: rise(r.error)),
    Part(5, "swing of the error", UNUSED, ABOUT, 1, lambda r: swing(r.rates, SIZE, TAU, RANGE)),
    Part(6, "population 3's lead", MORE_THAN, UNUSED, 0, lambda r: r.lead("ga3")),
    Part(6, "population 4's lead", MORE_THAN, UNUSED, 0, lambda r: r.lead("ga4")),
    Part(6, "t of population 3's lead", UNUSED, AT_LEAST, 2.045, lambda r: r.lead("ga3", True)),
    Part(6, "t of population 4's lead", UNUSED, AT_LEAST, 2.045, lambda r: r.lead("ga4", True)),
]
BY_NAME = {part.name: part for part in PARTS}
LAST_SEARCH_CLAIM = 4


def measure_parts(bnb_runs: pd.DataFrame, ga_errors: pd.DataFrame) -> pd.DataFrame:
    """One row a part: our ``figure`` from ``low`` to ``high``, and whether it ``holds``.

    These are missing where the design cannot tell, and for the claims on the search if a search
    hit its time limit.
    """
    search, rows = bnb_runs[bnb_runs["method"] == "bnb-paper"], []
    with warnings.catch_warnings(action="ignore"):  # of figures that this design cannot give
        runs, is_stopped = Runs(search, ga_errors), (search["limit"].fillna("") != "").any()
        for part in PARTS:
            samples = np.array(part.measure(runs), float)
            if np.isnan(samples[0]) or (is_stopped and part.claim <= LAST_SEARCH_CLAIM):
                samples[:] = math.nan
            ends = np.nanquantile(samples, [0.025, 0.975], method="nearest")
            found = samples[0], *ends, part.holds(*ends)
            rows.append((list(CLAIMS)[part.claim - 1], part.name, *found, part.says, part.middle))
    columns = ["claim", "part", "figure", "low", "high", "holds", "says", "paper"]
    return pd.DataFrame(rows, columns=columns).astype({"holds": "boolean"})
