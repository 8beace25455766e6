"""What a solver returns."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple


class Status(StrEnum):
    """How much is known. *Optimal* and *infeasible* are proofs."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


PROOFS = (Status.OPTIMAL, Status.INFEASIBLE)


class Improvement(NamedTuple):
    """One row of `Result.trace`: a schedule that was cheaper than all before it.

    Attributes
    ----------
    seconds
        Since the solve began, without compilation. A compiled loop cannot read the clock, so
        this is when it next reported: some hundredths of a second later at most.
    effort
        What `Result.nodes` stood at when the schedule was found. A start that was given or
        constructed has 0.
    cost
        In the unit of the objective.
    """

    seconds: float
    effort: int
    cost: float


@dataclass(frozen=True)
class Result:
    """The outcome of `solve`.

    Attributes
    ----------
    status
        "optimal" or "infeasible", which are proven; or "feasible" or "unknown".
    objective
        A's total weighted tardiness, or a variant's cost; infinite without a schedule.
    lower_bound
        No feasible schedule costs less. Without a proof, it is −∞ for a variant that is not
        additive.
    sequence
        0-based job indices, first to last; empty without a schedule.
    runtime
        Seconds, without compilation.
    nodes
        The method's own measure of effort: nodes or states generated, iterations of the local
        search, or schedules evaluated by ``ga``, ``sa``, ``pso``, ``random`` and ``enumerate``.
    limit
        ``"time"`` or ``"memory"`` if that limit ended the search, else ``None``.
    conflict
        If infeasible: the indices of jobs of B that cannot all be on time.
    history
        From ``ga``: the best cost in each generation, the initial one first.
    pruned
        From ``bnb``: how many nodes each rule removed.
    notes
        What the method had to do without, and on which of your promises or rules a proof rests.
    statistics
        From ``exact`` and ``auto``: for each part of the exact method, its ``calls``, its
        ``seconds``, what it has ``removed``, and the ``gap closed`` by it, as a cost.
    trace
        A row ``(seconds, effort, cost)`` for each new best schedule. The last row's cost is the
        objective. It is empty without a schedule.
    """

    status: Status
    objective: float
    lower_bound: float
    sequence: tuple[int, ...]
    runtime: float
    nodes: int
    limit: str | None = None
    conflict: tuple[int, ...] = ()
    history: tuple[float, ...] = field(default=(), repr=False)
    pruned: dict[str, int] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    statistics: dict[str, dict[str, float]] = field(default_factory=dict, repr=False)
    trace: tuple[Improvement, ...] = field(default=(), repr=False)

    @property
    def gap(self) -> float:
        """The share of the objective that a better schedule might still save."""
        return relative_gap(self.objective, self.lower_bound)

    def __str__(self) -> str:
        stopped = f" ({self.limit} limit reached)" if self.limit else ""
        lines = [
            ("status", f"{self.status}{stopped}"),
            ("objective", shown(self.objective)),
            ("lower bound", shown(self.lower_bound)),
            ("gap", f"{self.gap:.2%}" if self.sequence else ""),
            ("nodes", f"{self.nodes:,}"),
            ("runtime", f"{self.runtime:.3f} s"),
            *(("note", note) for note in self.notes),
        ]
        return "\n".join(f"{name:<12}{text}" for name, text in lines if text)


def shown(cost: float) -> str:
    """With three decimals, or with more where those would hide a small cost."""
    return f"{cost:.4g}" if 0 < abs(cost) < 1 else f"{cost:,.3f}"


def relative_gap(objective: float, lower_bound: float) -> float:
    """(objective − bound) / objective; infinite without a schedule."""
    if objective == math.inf:
        return math.inf
    if lower_bound >= objective:
        return 0.0
    return abs(1 - lower_bound / objective) if objective else math.inf
