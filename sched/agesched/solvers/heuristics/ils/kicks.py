"""The two kicks, which change a sequence whatever that costs, and wake the jobs concerned."""

import numpy as np

from agesched.solvers.heuristics.ils.descent import Awake, wake, wake_around
from agesched.solvers.heuristics.ils.settings import LocalSearchSettings
from agesched.solvers.runtime.compiled import kernel
from agesched.solvers.runtime.draws import below, uniform
from agesched.solvers.search.moves import move
from agesched.solvers.search.run import Run

LONG_KICK = 4  # how many times as far a long stir reaches


@kernel
def stir(
    sequence: np.ndarray, awake: Awake, most_moves: int, reach: int, long_share: float
) -> None:
    """Make a few random moves, half of them swaps, within one stretch of the `sequence`."""
    n = len(sequence)
    scale = LONG_KICK if uniform() < long_share else 1
    length = min(n, 2 + scale * below(reach))
    first = below(n - length + 1)
    for _ in range(1 + below(most_moves)):
        source = first + below(length)
        target = first + below(length)
        move(sequence, source, target, uniform() < 0.5)
        wake_around(awake, sequence, source)
        wake_around(awake, sequence, target)


def trade(run: Run, sequence: np.ndarray, awake: Awake, settings: LocalSearchSettings) -> bool:
    """Put a random tardy job on time, and in its place an earlier *rival* that loses little there.

    Which jobs are tardy decides most of the cost. Returns whether there was such a pair.
    """
    # Jobs are named by their positions here.
    positions = np.arange(len(sequence))
    ends = run.jobs.completions(sequence)
    due = run.jobs.due[sequence]
    ratio = run.jobs.ratio()[sequence]
    has_weight = ratio > 0
    is_late = ends > due

    tardy = run.rng.permutation(positions[has_weight & is_late])
    if not tardy.size:
        return False
    chosen = tardy[0]
    rivals = positions[has_weight & ~is_late & (positions < chosen)]
    if not rivals.size:
        return False
    losses = ratio[rivals] * (ends[chosen] - due[rivals])
    rivals = rivals[np.argsort(losses, kind="stable")]
    rank = min(rivals.size, run.rng.geometric(1 / settings.rivals))
    rival = rivals[rank - 1]
    first_too_late = np.searchsorted(ends, due[chosen])

    distances = np.abs(positions[:, np.newaxis] - [chosen, first_too_late, rival])
    is_woken = distances.min(axis=1) <= awake.radius
    is_woken[rivals[: settings.rivals]] = True
    is_woken[tardy[: settings.woken_tardy_jobs]] = True
    wake(awake, sequence[is_woken])

    new_positions = positions.astype(float)
    new_positions[chosen] = first_too_late - 1.5  # just before the last job that ends in its time
    new_positions[rival] = chosen
    sequence[:] = sequence[np.argsort(new_positions)]
    return True
