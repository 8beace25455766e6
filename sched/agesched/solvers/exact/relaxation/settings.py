"""The numbers that steer the relaxation."""

from dataclasses import dataclass

from agesched.problem import checks


@dataclass(frozen=True)
class RelaxationSettings:
    """They trade the strength of the bound against its time. It is valid with any of them.

    Attributes
    ----------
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

    propagate_again: float = 0.98
    jobs_per_stage: int = 4
    most_stages: int = 24
    most_suffixes: int = 4
    jobs_per_suffix: int = 8

    def __post_init__(self) -> None:
        checks.number("propagate_again", self.propagate_again, 0, 1)
        for name in ("jobs_per_stage", "most_stages", "most_suffixes", "jobs_per_suffix"):
            checks.whole(name, getattr(self, name), low=1)


DEFAULTS = RelaxationSettings()
