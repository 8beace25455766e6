"""Closing the gap: the case with the lowest bound gets a tool, a pass, or gives way to several."""

import math

from agesched.solvers.backward.core import Core
from agesched.solvers.exact import branching, tools
from agesched.solvers.exact.case import Case
from agesched.solvers.exact.grid import grid_of, steps_of
from agesched.solvers.exact.relaxation import Relaxation, first_prices
from agesched.solvers.exact.task import Task
from agesched.solvers.ils.search import LocalSearch
from agesched.solvers.run import LimitReached, Run

BYTES_PER_NODE = 80  # with its entries in the searches' tables, and temporaries
MAX_NODES = 8_000_000  # so that one shortest path stays short


class Proof:
    """The search for a schedule cheaper than the run's best, within `memory` bytes.

    The first of the `searches` is this run's. Those of other runs get as many kicks.
    """

    def __init__(self, run: Run, core: Core, searches: list[LocalSearch], memory: float) -> None:
        nodes = int(min(MAX_NODES, memory / 2 / BYTES_PER_NODE))
        if nodes < core.n**2:
            raise LimitReached("memory")
        # Rounding to a coarser grid costs the bound more, the more jobs there are.
        points = min(nodes // core.n, 100 * core.n + core.n**2 // 2)
        grid = grid_of(core.jobs, steps_of(core.jobs.processing, points), run.check)
        relaxation = Relaxation(core.jobs, core.facts, grid, run.check, memory)
        prices = first_prices(core.jobs, core.order_in(run.sequence))
        if searches and searches[0].values is not None:
            prices = searches[0].values[core.original] * core.jobs.processing
        spare = memory - BYTES_PER_NODE * relaxation.size
        self.task = Task(run, core, searches, spare)
        self.task.cases.append(Case(self.task, relaxation, prices, run.bound))

    def complete(self) -> None:
        task, cases = self.task, self.task.cases
        tools.prepare(cases[0])
        while not task.run.settled:
            cases[:] = [case for case in cases if case.is_open]
            task.report()
            if cases:
                self._advance(min(cases, key=lambda case: case.bound))

    def _advance(self, case: Case) -> None:
        if case.has_ended:
            self._replace(case, branching.by_endings(case))
        elif case.tools and not branching.is_torn(case):
            case.tools.pop(0)(case)
        elif case.search(patience := branching.effort_to_split(case)) or case.has_ended:
            return
        elif patience == math.inf:
            raise LimitReached("memory")
        elif halves := branching.in_two(case):
            self._replace(case, halves)

    def _replace(self, case: Case, parts: list[Case]) -> None:
        self.task.cases.remove(case)
        self.task.cases += parts
