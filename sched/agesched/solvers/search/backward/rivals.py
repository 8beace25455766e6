"""Finding the states of a layer that may have the same jobs, for the dominance check.

Each state has a *key*, a hash of its set of jobs. Its *rivals* are the earlier states in the same
bucket of a hash table. Every earlier state with the same jobs is among them, unless it has lost
already. So may be others, which the caller must tell apart.
"""

from typing import NamedTuple

import numpy as np

from agesched.solvers.runtime.compiled import Array, as_index, inlined, unsigned

NO_RIVAL = -1


class Rivals(NamedTuple):
    """A hash table of states, with a linked list for each bucket."""

    newest: Array  # of each bucket: the state that entered it last
    previous: Array  # of each state: the one that entered its bucket before it
    alive: Array  # of each state; the caller clears it when the state loses to another


def no_rivals(count: int) -> Rivals:
    """An empty table for `count` states."""
    buckets = 2 ** count.bit_length()
    return Rivals(
        newest=np.full(buckets, NO_RIVAL, np.int32),
        previous=np.empty(count, np.int32),
        alive=np.ones(count, bool),
    )


@inlined
def first_rival(rivals: Rivals, index: int, key: int) -> int:
    """Enter state `index` under its `key`, and return its newest rival, or `NO_RIVAL`."""
    signed_key = as_index(key >> unsigned(1))  # without one bit it fits a signed word
    bucket = signed_key & (len(rivals.newest) - 1)  # the remainder by a power of 2
    rivals.previous[index] = rivals.newest[bucket]
    rivals.newest[bucket] = index
    return next_rival(rivals, index)


@inlined
def next_rival(rivals: Rivals, index: int) -> int:
    """The living state before `index` in its bucket, or `NO_RIVAL`."""
    rival = as_index(rivals.previous[index])
    while rival >= 0 and not rivals.alive[rival]:
        rival = as_index(rivals.previous[rival])
    rivals.previous[index] = rival  # the next walk skips those that have lost
    return rival


@inlined
def key_of(job: int) -> int:
    """A word for `job` that looks random, after SplitMix64. A set's key is the xor of its jobs'."""
    word = unsigned(job + 1) * unsigned(0x9E3779B97F4A7C15)
    word = (word ^ (word >> unsigned(30))) * unsigned(0xBF58476D1CE4E5B9)
    word = word ^ (word >> unsigned(27))
    return word & unsigned(2**63 - 1)  # uncompiled, Python's integers would not wrap round
