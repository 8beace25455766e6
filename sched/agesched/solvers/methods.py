"""The table of methods, and compiling them."""

import functools
import inspect
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from agesched.problem import Instance
from agesched.solvers import cache, enumeration, second_core
from agesched.solvers.annealing import Annealing, simulated_annealing
from agesched.solvers.auto import auto
from agesched.solvers.backward.beam import Beam
from agesched.solvers.backward.core import Core
from agesched.solvers.backward.heads import no_bounds
from agesched.solvers.bnb.search import branch_and_bound
from agesched.solvers.exact.method import exact, touch_kernels
from agesched.solvers.feasibility import offer_feasible
from agesched.solvers.fluid import unit_values
from agesched.solvers.ga.search import genetic_algorithm
from agesched.solvers.ils.search import iterated_local_search
from agesched.solvers.mip import search as mip
from agesched.solvers.run import Run
from agesched.solvers.sampling import random_search
from agesched.solvers.swarm import Swarm, particle_swarm


class Method(NamedTuple):
    function: Callable[..., None]
    max_jobs: float = math.inf
    is_general: bool = True  # serves variants, and functions that fit no table
    settings: type | None = None  # a dataclass that takes the options in the function's place

    @property
    def defaults(self) -> dict[str, Any]:
        """The keywords that `solve` passes on, with their defaults."""
        return _keywords(self.settings or self.function)

    def __call__(self, run: Run, **options: Any) -> None:
        if self.settings:
            self.function(run, self.settings(**options))
        else:
            self.function(run, **options)


@functools.cache
def _keywords(function: Callable[..., Any]) -> dict[str, Any]:
    parameters = inspect.signature(function).parameters.values()
    return {each.name: each.default for each in parameters if each.name != "run"}


METHODS = {
    "auto": Method(auto),
    "exact": Method(exact),
    "ils": Method(iterated_local_search, is_general=False),
    "bnb": Method(branch_and_bound, is_general=False),
    "ga": Method(genetic_algorithm),
    "sa": Method(simulated_annealing, settings=Annealing),
    "pso": Method(particle_swarm, settings=Swarm),
    "random": Method(random_search),
    "mip": Method(mip.mixed_integer, mip.MAX_JOBS, is_general=False),
    "enumerate": Method(enumeration.enumerate_all, enumeration.MAX_JOBS),
}


@functools.cache
def compile_all() -> None:
    """Compile every kernel, or load it from the cache, so that no solve stalls on one later."""
    with cache.filling():
        with second_core.compiling(_touch_others):
            touch_kernels(_sample())
        _touch_others()


def _touch_others() -> None:
    """About half of the work of compiling."""
    enumeration.enumerate_all(_sample())
    branch_and_bound(_sample())
    genetic_algorithm(_sample(), population=1, population_size=2, stall_generations=1)
    random_search(_sample(), evaluations=1, repair=True)
    simulated_annealing(_sample(), Annealing(evaluations=1))
    iterated_local_search(_sample(), iterations=20)
    run = _sample()
    offer_feasible(run)
    unit_values(run)
    core = Core(run, run.jobs)
    core.search(no_bounds(core.n), Beam(run, math.inf, 1))


def _sample() -> Run:
    return Run(Instance([4, 2, 3, 5], due=[1, 2, 3, 30], agent="AAAB"))
