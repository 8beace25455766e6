"""The moves of the annealer. Each changes one *stretch* of an order, from `first` to `last`."""

from typing import NamedTuple

import numpy as np

from agesched.solvers.runtime.compiled import Array, inlined, unsigned

# A shift of k takes k jobs from the front of the stretch to its back, and a shift of -k the other
# way. Each entry is as likely as any other.
SWAP = 0  # no job is shifted; the two at the ends change places
SHIFTS = [*8 * [SWAP], *4 * [1, -1], 2, -2, 3, -3]


class Moves(NamedTuple):
    """All that chance decides about some moves. It is drawn beforehand, by the run's generator."""

    first: Array
    last: Array
    shift: Array  # from 0 up to the length of the stretch
    repair: Array  # from 0 to 1: how far into the stretch a job goes that the move has made late
    tolerance: Array  # the greatest loss that is accepted, in units of the temperature


# It swaps the first job with itself.
IDLE_MOVE = Moves(*np.array([[0], [0], [SWAP]]), *np.zeros((2, 1)))


def draw_moves(rng: np.random.Generator, n: int, count: int) -> Moves:
    """So many moves on `n` jobs, with stretches of every scale of length."""
    scale, place, repair = rng.random((3, count))
    distance = np.minimum(n ** np.sqrt(scale), n - 1).astype(int)
    first = (place * (n - distance)).astype(int)
    return Moves(
        first=first,
        last=first + distance,
        shift=rng.choice(SHIFTS, count) % (distance + 1),
        repair=repair,
        tolerance=rng.exponential(size=count),  # exceeds x with the chance e^(−x)
    )


@inlined
def make_move(order: Array, trial: Array, first: int, last: int, shift: int) -> None:
    """Make the move in `trial`, which equals `order` so far."""
    if shift == SWAP:
        trial[first] = order[last]
        trial[last] = order[first]
        return
    source = first + shift
    for position in range(first, last + 1):
        trial[unsigned(position)] = order[unsigned(source)]
        source = source + 1 if source < last else first


@inlined
def disorder(order: Array, first: int, last: int, due_rank: Array, far_apart: int) -> int:
    """How far apart neighbours stand in the order by due date, over the pairs at a stretch."""
    total = 0
    rank = due_rank[order[max(0, first - 1)]]
    for position in range(unsigned(first), unsigned(min(last + 2, len(order)))):
        previous = rank
        rank = due_rank[unsigned(order[position])]
        total += min(abs(rank - previous), far_apart)
    return total
