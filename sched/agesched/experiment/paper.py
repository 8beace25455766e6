"""The paper's experiment, which several notebooks share through the run store."""

from collections.abc import Mapping
from functools import cached_property
from itertools import product
from typing import Any

import pandas as pd

from agesched import analysis
from agesched.analysis.claims import measure_parts
from agesched.experiment.design import Design, aging_label, jobs_table
from agesched.experiment.lab import Lab
from agesched.experiment.methods import GA_SETTINGS, Builtin, completed, paper_gas
from agesched.experiment.parameters import checked
from agesched.experiment.readings import READINGS, Reading
from agesched.generator import TooTight
from agesched.problem import checks
from agesched.solvers.bnb.search import READINGS as SEARCH_READINGS

PROOF_TIME_FACTOR = 12  # exact gets this many times the branch and bound's limit
SEARCH_SETTINGS = {name: choices[0] for name, choices in SEARCH_READINGS.items()}
SETTINGS = {"ga_seed": 0, **GA_SETTINGS, **SEARCH_SETTINGS}


class PaperExperiment:
    """The runs of a design. Each table is computed when it is first used.

    Parameters
    ----------
    time_limit
        Seconds for each run of the branch and bound.
    skip_tight
        As in `Design.cases`.
    **settings
        Those of `paper_gas`; ``property_1``, ``property_4`` and ``bound_start`` of the branch and
        bound; and ``ga_seed``, which gives the GAs other random numbers on the same instances.
    """

    def __init__(
        self,
        lab: Lab,
        design: Design,
        time_limit: float = 5,
        skip_tight: bool = False,
        **settings: Any,
    ) -> None:
        self.settings = completed("setting", settings, SETTINGS)
        self.design, self.time_limit = design, checked("time_limit", time_limit)
        self.cases = design.cases(skip_tight)
        self._lab, self._skip_tight = lab, skip_tight
        self._ga = {name: self.settings[name] for name in GA_SETTINGS}
        self._ga_cases = [case.reseeded(self.settings["ga_seed"]) for case in self.cases]

    def under(self, **choices: Any) -> "PaperExperiment":
        """The same experiment, with some settings or fields of the design changed."""
        fields = {name: choices.pop(name) for name in vars(self.design) if name in choices}
        design, settings = self.design.replace(**fields), self.settings | choices
        return PaperExperiment(self._lab, design, self.time_limit, self._skip_tight, **settings)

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
        return self.searches("bnb", "bnb-paper")

    def searches(self, *names: str) -> pd.DataFrame:
        """The runs of only the named ones of those two."""
        options = {name: self.settings[name] for name in SEARCH_SETTINGS}
        options["time_limit"] = self.time_limit
        methods = {
            "bnb": Builtin("bnb", **options | {"bound_start": "node"}),
            "bnb-paper": Builtin("bnb", **options, bound="paper"),
        }
        return self._lab.run(self.cases, {k: methods[k] for k in names}, "branch and bound")

    @cached_property
    def ga_runs(self) -> pd.DataFrame:
        """``ga1`` to ``ga4``."""
        return self._lab.run(self._ga_cases, paper_gas(**self._ga), "genetic algorithms")

    @cached_property
    def ga_errors(self) -> pd.DataFrame:
        """`ga_runs` with their error rates."""
        return analysis.error_rates(self.ga_runs, self.proofs)

    @cached_property
    def baseline(self) -> pd.DataFrame:
        """Error rates of random search, with the four GAs' mean evaluations on each instance."""
        budgets = self.ga_runs["nodes"].to_numpy().reshape(len(self.cases), -1).mean(axis=1)
        repair = self._ga["infeasible_child"] == "repair"
        runs = [
            (case, "random", Builtin("random", evaluations=round(budget), repair=repair))
            for case, budget in zip(self._ga_cases, budgets, strict=True)
        ]
        return analysis.error_rates(self._lab.run_each(runs, "random search"), self.proofs)

    def readings(
        self, replications: int, readings: Mapping[str, Reading] = READINGS
    ) -> pd.DataFrame:
        """A row for each reading and each part of a claim, with a column for each choice.

        The GAs take most of the time. So a reading that needs GA runs of its own makes them on
        only the first `replications` instances of each configuration. A reading for which hardly
        any draw is feasible has no figures.
        """
        fewer = min(checked("reading_replications", replications), self.design.replications)
        open_choices = dict.fromkeys([*SETTINGS, *(name for r in readings.values() for name in r)])
        own = vars(self.design) | self.settings
        for choice in open_choices:
            checks.one_of("choice", choice, own)
        tables = []
        for name, reading in readings.items():
            choices = {choice: _as_cell((own | reading)[choice]) for choice in open_choices}
            tables.append(self._parts(reading, fewer).assign(reading=name, **choices))
        table = pd.concat(tables, ignore_index=True)
        return table[["reading", *table.columns.drop("reading")]]

    def _parts(self, reading: Reading, replications: int) -> pd.DataFrame:
        try:
            other = self.under(**reading)
        except TooTight:
            unknown = dict.fromkeys(["figure", "low", "high", "holds"], float("nan"))
            untested = self._parts({}, replications).assign(**unknown)
            return untested.astype({"holds": "boolean"})
        mine, its = ((e.design, e._ga, e.settings["ga_seed"]) for e in (self, other))
        ga = self if its == mine else other.under(replications=replications)
        return measure_parts(other.searches("bnb-paper"), ga.ga_errors)

    def pilot(self, replications: int, grid: dict[str, list[Any]]) -> pd.DataFrame:
        """Each combination of GA settings in `grid`, with its mean error and effort.

        The pilot uses the largest size, on seeds that the study does not use. The four populations
        take turns and are pooled, so the table cannot show which of them wins.
        """
        replications = checked("pilot_replications", replications)
        design = self.design.replace(sizes=max(self.design.sizes), replications=replications)
        trial = PaperExperiment(self._lab, design.apart("pilot"), self.time_limit)
        settings = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
        contestants = [list(paper_gas(**self._ga | setting).values()) for setting in settings]
        runs = [
            (case, str(number), gas[turn])
            for turn in range(4)
            for case in trial.cases[turn::4]
            for number, gas in enumerate(contestants)
        ]
        errors = analysis.error_rates(self._lab.run_each(runs, "pilot"), trial.proofs)
        means = errors.groupby(errors["method"].astype(int)).agg(
            mean_error=("error", "mean"),
            standard_error=("error", "sem"),
            evaluations=("nodes", "mean"),
        )
        return pd.DataFrame(settings).join(means)


def _as_cell(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value))
    return aging_label(value) if callable(value) else value
