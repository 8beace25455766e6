"""The paper's experiment, which several notebooks share through the run store."""

from functools import cached_property
from itertools import product
from typing import Any

import pandas as pd

from agesched import analysis
from agesched.experiment.design import Case, Design, jobs_table
from agesched.experiment.lab import Lab
from agesched.experiment.methods import Builtin, paper_gas
from agesched.parameters import checked

PROOF_TIME_FACTOR = 12  # exact gets this many times the branch and bound's limit


class PaperExperiment:
    """The runs of a design. Each table is computed when it is first used.

    Parameters
    ----------
    time_limit
        Seconds for each run of the branch and bound.
    skip_tight
        As in `Design.cases`.
    **ga_settings
        As for `paper_gas`.
    """

    def __init__(
        self,
        lab: Lab,
        design: Design,
        time_limit: float = 5,
        skip_tight: bool = False,
        **ga_settings: Any,
    ) -> None:
        self._lab, self._gas = lab, paper_gas(**ga_settings)
        self.design, self.time_limit = design, checked("time_limit", time_limit)
        self.cases: list[Case] = design.cases(skip_tight)

    @cached_property
    def instances(self) -> pd.DataFrame:
        """One row a job."""
        return jobs_table(self.cases)

    @cached_property
    def proofs(self) -> pd.DataFrame:
        """The runs of ``exact``. Optima come from here, so they never rest on the paper's rules."""
        exact = Builtin("exact", time_limit=PROOF_TIME_FACTOR * self.time_limit)
        return self._lab.run(self.cases, {"exact": exact}, "optima")

    @cached_property
    def bnb_runs(self) -> pd.DataFrame:
        """``bnb`` with the valid bound, and ``bnb-paper`` with the published one."""
        methods = {
            "bnb": Builtin("bnb", time_limit=self.time_limit),
            "bnb-paper": Builtin("bnb", time_limit=self.time_limit, bound="paper"),
        }
        return self._lab.run(self.cases, methods, "branch and bound")

    @cached_property
    def ga_runs(self) -> pd.DataFrame:
        """``ga1`` to ``ga4``."""
        return self._lab.run(self.cases, self._gas, "genetic algorithms")

    @cached_property
    def ga_errors(self) -> pd.DataFrame:
        """`ga_runs` with their error rates."""
        return analysis.error_rates(self.ga_runs, self.proofs)

    def pilot(self, replications: int, grid: dict[str, list[Any]]) -> pd.DataFrame:
        """Each combination of GA settings in `grid`, with its mean error and effort.

        The pilot uses the largest size, on seeds that the study does not use. The four populations
        take turns and are pooled, so the table cannot show which of them wins.
        """
        replications = checked("pilot_replications", replications)
        design = self.design.replace(sizes=max(self.design.sizes), replications=replications)
        trial = PaperExperiment(self._lab, design.apart("pilot"), self.time_limit)
        settings = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
        runs = [
            self._lab.run(
                trial.cases[turn::4],
                {str(k): Builtin("ga", population=turn + 1, **s) for k, s in enumerate(settings)},
                f"pilot {turn + 1} of 4",
            )
            for turn in range(min(4, len(trial.cases)))
        ]
        errors = analysis.error_rates(pd.concat(runs), trial.proofs)
        means = errors.groupby(errors["method"].astype(int)).agg(
            mean_error=("error", "mean"),
            standard_error=("error", "sem"),
            evaluations=("nodes", "mean"),
        )
        return pd.DataFrame(settings).join(means)
