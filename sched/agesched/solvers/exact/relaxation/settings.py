"""The numbers that steer the relaxation."""

from dataclasses import dataclass

import numpy as np

from agesched.solvers.exact.relaxation.time_multipliers import LEVELS
from agesched.solvers.search.settings import (
    CheckedSettings,
    Share,
)

LOW_LEVELS = np.expm1(np.linspace(0, np.log1p(4.8), LEVELS - 4)).tolist()  # 0, 0.17, 0.38, ..., 4.8


@dataclass(frozen=True)
class RelaxationSettings(CheckedSettings):
    """They trade the strength of the bound against its time. It is valid with any of them.

    Attributes
    ----------
    level_multiples
        The 16 levels of the multipliers on time, rising from 0, in multiples of what a unit of time
        is typically worth. They are about evenly spaced up to 1, and then ever wider, since a
        deadline that is barely met can make time worth far more than all the tardy weight.
    propagate_again
        Propagation takes another turn while the last one left less than this share of the network.
        A turn that removes few vertices narrows few windows, so the next would remove fewer still.
    jobs_per_stage
        Propagation divides the grid into stages, and finds the jobs that a prefix must and may
        hold once for each. A stage is about so many jobs long. Shorter ones know those jobs better.
    most_stages
        Each stage takes a recursion over all jobs and points, so large instances get longer ones.
    most_suffixes
        The most children of a branching on suffixes. Each has to be tuned from the start.
    jobs_per_suffix
        A branching takes one more child if that makes all its suffixes longer by more than so many
        jobs. The longer a suffix, the more of the cost is known exactly.
    """

    level_multiples: tuple[float, ...] = (*LOW_LEVELS, 6.3, 9.5, 18, 50)
    propagate_again: Share = 0.98
    jobs_per_stage: int = 4
    most_stages: int = 24
    most_suffixes: int = 4
    jobs_per_suffix: int = 8

    def __post_init__(self) -> None:
        super().__post_init__()
        levels = np.array(self.level_multiples, float)
        is_rising = levels.shape == (LEVELS,) and (np.diff(levels) > 0).all()
        if not (is_rising and levels[0] == 0 and np.isfinite(levels).all()):
            raise ValueError(f"level_multiples must be {LEVELS} finite numbers that rise from 0")


DEFAULTS = RelaxationSettings()
