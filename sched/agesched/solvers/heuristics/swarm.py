"""Particle swarm: a particle gives every job a key, and the jobs run in the keys' order."""

from dataclasses import dataclass

import numpy as np

from agesched.problem import checks
from agesched.solvers.search.feasibility import offer_feasible
from agesched.solvers.search.moves import repaired_costs
from agesched.solvers.search.run import Run


@dataclass(frozen=True)
class Swarm:
    """The settings of ``pso``.

    Attributes
    ----------
    evaluations
        How many schedules to evaluate.
    particles
        The size of the swarm.
    inertia
        The share of its velocity that a particle keeps.
    own_pull, swarm_pull
        How strongly it is drawn to its own best place, and to the swarm's.
    """

    evaluations: int = 50_000
    particles: int = 50
    inertia: float = 0.73
    own_pull: float = 1.5
    swarm_pull: float = 1.5

    def __post_init__(self) -> None:
        checks.whole("evaluations", self.evaluations)
        checks.whole("particles", self.particles, 1)
        checks.number("inertia", self.inertia, 0, 1)
        checks.number("own_pull", self.own_pull, 0, 4)
        checks.number("swarm_pull", self.swarm_pull, 0, 4)


def particle_swarm(run: Run, settings: Swarm) -> None:
    """Fly a swarm that starts around the run's best schedule, from close by to far away."""
    if not offer_feasible(run):
        return
    shape = int(settings.particles), run.instance.n
    spread = np.linspace(0, 1, shape[0])[:, np.newaxis]
    keys = np.argsort(run.sequence) / shape[1] + spread * run.rng.uniform(-1, 1, shape)
    velocity = np.zeros(shape)
    best_keys, best_costs = keys.copy(), np.full(shape[0], np.inf)

    while (left := int(settings.evaluations) - run.nodes) > 0 and not run.settled:
        costs = _costs(run, keys[:left])
        improved = np.flatnonzero(costs <= best_costs[:left])
        best_keys[improved], best_costs[improved] = keys[improved], costs[improved]
        leader = best_keys[best_costs.argmin()]

        velocity *= settings.inertia
        velocity += settings.own_pull * run.rng.random(shape) * (best_keys - keys)
        velocity += settings.swarm_pull * run.rng.random(shape) * (leader - keys)
        keys += velocity.clip(-1, 1, out=velocity)


def _costs(run: Run, keys: np.ndarray) -> np.ndarray:
    """Evaluate each particle. In the standard problem, B's late jobs are first moved forward."""
    costs = []
    for part in np.array_split(keys, min(len(keys), keys.size // 20_000 + 1)):
        run.check()
        orders = np.argsort(part, axis=1)
        costs.append(
            repaired_costs(run.jobs, orders) if run.is_native else run.pricer.costs(orders)
        )
        run.offer(orders[costs[-1].argmin()])
        run.nodes += len(orders)
    return np.concatenate(costs)
