"""One call of a solver: its clock, its best schedule and its best bound.

A method is a function of a `Run`. It offers schedules, raises the bound, and calls `check` often.
The status follows from what the run holds when the method ends or is stopped.
"""

import math
import sys
import time
from collections.abc import Iterable

import numpy as np
from numba.core import event

from agesched.problem import Problem, Variant, evaluate
from agesched.problem.model import cost_tolerance
from agesched.solvers.runtime.compiled import seed_kernels
from agesched.solvers.search.jobs import AS_GIVEN, Jobs, cutoff_for, jobs_of, units_of
from agesched.solvers.search.pricing import Pricer, VariantPricer, is_close
from agesched.solvers.search.result import Result, Status, relative_gap

DISPLAY_INTERVAL = 0.25

_COMPILING = event.TimingListener()
event.register("numba:compiler_lock", _COMPILING)


def _clock() -> float:
    """Seconds. It stands still while numba compiles a kernel or loads one."""
    return time.perf_counter() - (_COMPILING.duration if _COMPILING.done else 0.0)


class LimitReached(Exception):
    """Stops a method wherever it is. The argument is ``"time"`` or ``"memory"``."""


class GaveUp(Exception):
    """Stops a method that has found no feasible schedule, and cannot prove that there is none."""


class Run:
    """The state that a method shares with `solve`."""

    def __init__(
        self,
        problem: Problem,
        time_limit: float = math.inf,
        seed: int = 0,
        display: bool = False,
        jobs: Jobs | None = None,
    ) -> None:
        self.problem = problem
        stepping = VariantPricer(problem) if isinstance(problem, Variant) else None
        self._started = _clock()
        self._display = display
        self._shown = (-math.inf, "")
        self.instance = problem.instance if isinstance(problem, Variant) else problem
        units = AS_GIVEN if stepping else units_of(self.instance)
        self.cost_unit = units.cost
        # A variant's costs have no unit that we know, so their tolerance is relative.
        self.tolerance_unit = 0.0 if stepping else 1.0
        self.jobs = jobs or jobs_of(self.instance, units).with_table()
        self.pricer = stepping or Pricer(self.instance, self.jobs)
        self.notes: list[str] = stepping.stepper.notes if stepping else []
        # If not, `jobs` does not describe the problem, and only the pricer knows what things cost.
        self.is_native = not stepping and self.jobs.curve.is_compiled
        self.time_limit = time_limit
        self.rng = np.random.default_rng(seed)
        seed_kernels(int(self.rng.integers(2**32)))

        self.sequence = np.empty(0, np.int64)
        self.cost = math.inf
        self.bound = self.pricer.start[0] if self.pricer.additive else -math.inf
        self.initial: np.ndarray | None = None
        self.nodes = 0
        self.trusted = True  # False if the method prunes by a rule that can be wrong
        self.limit: str | None = None
        self.history: list[float] = []
        self.pruned: dict[str, int] = {}
        self.statistics: dict[str, dict[str, float]] = {}

    @property
    def elapsed(self) -> float:
        return _clock() - self._started

    @property
    def settled(self) -> bool:
        """Whether the bound proves the best schedule optimal, or the instance infeasible."""
        if self.cost == math.inf:
            return self.bound == math.inf
        return self.bound >= self.cost - cost_tolerance(self.cost, self.tolerance_unit) / 2

    @property
    def cutoff(self) -> float:
        """Only a schedule or a bound below this is worth a look."""
        return cutoff_for(self.cost, self.tolerance_unit)

    def easier(self, jobs: Jobs) -> "Run":
        """A run on a relaxation of our `jobs`, with the time that is left and our statistics."""
        part = Run(self.instance, self.time_limit - self.elapsed, jobs=jobs)
        part.statistics = self.statistics
        return part

    def require_native(self, what: str) -> None:
        """Refuse to do `what` where the kernels cannot read the problem."""
        if isinstance(self.problem, Variant) and self.jobs.curve.is_compiled:
            raise ValueError(f"{what} needs the standard problem, and cannot serve a variant")
        if not self.is_native:
            raise ValueError(
                f"{what} needs a table of the aging function, and none of modest size covers "
                "these jobs: round the normal times to fewer decimals, or use 'auto'"
            )

    def cost_of(self, sequence: np.ndarray) -> float:
        return float(self.pricer.costs(sequence[np.newaxis])[0])

    def offer(self, sequence: Iterable[int]) -> None:
        """Keep `sequence` if it is feasible and the cheapest so far."""
        sequence = np.array(sequence, np.int64)
        cost = self.cost_of(sequence)
        if cost < self.cost:
            self.sequence, self.cost = sequence, cost

    def raise_bound(self, bound: float) -> None:
        """Record that every schedule cheaper than the best one costs at least `bound`."""
        self.bound = max(self.bound, min(float(bound), self.cost))

    def prove(self) -> None:
        """Record that no schedule beats the best one, or that there is none at all."""
        self.raise_bound(math.inf)

    def check(self) -> None:
        """Show progress, and stop the method if its time is up."""
        if self._display and self.elapsed >= self._shown[0] + DISPLAY_INTERVAL:
            self._show()
        if self.elapsed >= self.time_limit:
            raise LimitReached("time")

    def result(self, conflict: tuple[int, ...] = ()) -> Result:
        """The outcome so far, with the schedule evaluated afresh."""
        objective, bound = math.inf, self.bound * self.cost_unit
        status = Status.INFEASIBLE if self.settled else Status.UNKNOWN
        if len(self.sequence):
            schedule = evaluate(self.problem, self.sequence)
            if isinstance(self.problem, Variant) and not is_close(schedule.objective, self.cost):
                raise ValueError(
                    f"{self.problem.title} gave one schedule the costs {self.cost:g} and "
                    f"{schedule.objective:g}: it must depend on its arguments alone"
                )
            if not schedule.feasible:
                raise RuntimeError(f"solver fault: jobs {schedule.late} are late in its answer")
            objective = schedule.objective
            status = Status.OPTIMAL if self.settled and self.trusted else Status.FEASIBLE
            bound = objective if status is Status.OPTIMAL else min(bound, objective)
        if self._display:
            self._show()
            self._show_statistics()
        return Result(
            status=status,
            objective=objective,
            lower_bound=bound,
            sequence=tuple(self.sequence.tolist()),
            runtime=self.elapsed,
            nodes=int(self.nodes),
            limit=None if status in (Status.OPTIMAL, Status.INFEASIBLE) else self.limit,
            conflict=conflict,
            history=tuple(cost * self.cost_unit for cost in self.history),
            pruned=self.pruned,
            notes=tuple(self.notes),
            statistics=self.statistics,
        )

    def _show_statistics(self) -> None:
        row = "{:<20}{calls:>8,}{seconds:>10.2f}{removed:>14,}{gap closed:>18,.3f}"
        head = f"{'part':<20}{'calls':>8}{'seconds':>10}{'removed':>14}{'gap closed':>18}"
        if rows := [row.format(part, **tally) for part, tally in self.statistics.items()]:
            print(head, *rows, sep="\n", file=sys.stderr)

    def _show(self) -> None:
        gap = relative_gap(self.cost, self.bound)
        line = f"best {self.cost:16,.3f}   bound {self.bound:16,.3f}   gap {gap:8.3%}"
        if line != self._shown[1]:
            print(f"{self.elapsed:8.2f} s   {line}", file=sys.stderr, flush=True)
            self._shown = (self.elapsed, line)
