"""Simulated annealing: accept every gain, and a loss Δ with the chance e^(−Δ/θ) as θ falls."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from agesched.problem import checks
from agesched.solvers.search.feasibility import offer_feasible
from agesched.solvers.search.moves import moved
from agesched.solvers.search.run import Run

EVALUATIONS_PER_JOB, MOST_EVALUATIONS = 2_000, 200_000
SAMPLE = 50  # moves that show how large a loss tends to be


@dataclass(frozen=True)
class Annealing:
    """The settings of ``sa``.

    Attributes
    ----------
    evaluations
        How many moves to try. By default the search cools over its time limit, and without one
        it tries 2,000 moves a job, at most 200,000.
    heat
        The first temperature θ, as a share of the typical loss of a move from the start.
    cooling
        The last temperature, as a share of the first.
    swap_share
        The share of moves that swap two jobs. The others take one out and insert it elsewhere.
    """

    evaluations: int | None = None
    heat: float = 0.5
    cooling: float = 1e-3
    swap_share: float = 0.5

    def __post_init__(self) -> None:
        if self.evaluations is not None:
            checks.whole("evaluations", self.evaluations)
        checks.positive("heat", self.heat)
        checks.number("cooling", checks.positive("cooling", self.cooling), 0, 1)
        checks.number("swap_share", self.swap_share, 0, 1)


def simulated_annealing(run: Run, settings: Annealing) -> None:
    """Walk among the feasible schedules, from the run's best one."""
    if not offer_feasible(run):
        return
    order, cost = run.sequence, run.cost
    losses: list[float] = []
    typical = 0.0
    for progress in _progress(run, settings.evaluations):
        trial = neighbour(run.rng, order, settings.swap_share)
        trial_cost = run.cost_of(trial)
        if len(losses) < SAMPLE and cost < trial_cost < math.inf:
            losses.append(trial_cost - cost)
            typical = float(np.median(losses))
        temperature = settings.heat * typical * settings.cooling**progress
        if trial_cost <= cost + temperature * run.rng.exponential():
            order, cost = trial, trial_cost
            if cost < run.cost:
                run.offer(order)


def neighbour(rng: np.random.Generator, order: np.ndarray, swap_share: float) -> np.ndarray:
    """One job moved: as often by 1 to 10 places as by 10 to 100."""
    n, (place, reach, side, kind) = len(order), rng.random(4).tolist()
    distance = min(int(n**reach), n - 1)
    left = int(place * (n - distance))
    source, target = (left, left + distance) if side < 0.5 else (left + distance, left)
    return moved(order, source, target, kind < swap_share)


def _progress(run: Run, evaluations: int | None) -> Iterator[float]:
    """Before each move: how much of the search is done, from 0 to 1."""
    is_timed, began = evaluations is None and run.time_limit < math.inf, run.elapsed
    if evaluations is None:
        evaluations = min(EVALUATIONS_PER_JOB * run.instance.n, MOST_EVALUATIONS)
    done = 0
    while (is_timed or done < evaluations) and not run.settled:
        run.check()
        yield (run.elapsed - began) / (run.time_limit - began) if is_timed else done / evaluations
        done, run.nodes = done + 1, run.nodes + 1
