"""Finding the states of a layer that may have the same jobs, for the dominance check."""

from typing import NamedTuple

import numpy as np

from agesched.solvers.runtime.compiled import Array, as_index, inlined, unsigned


class Rivals(NamedTuple):
    """A hash table of children."""

    buckets: Array
    links: Array
    alive: Array


def no_rivals(count: int) -> Rivals:
    """An empty table for so many."""
    buckets = np.full(1 << count.bit_length(), -1, np.int32)
    return Rivals(buckets, np.empty(count, np.int32), np.ones(count, bool))


@inlined
def first_rival(rivals: Rivals, index: int, key: int) -> int:
    """Enter a child into the table, and return the latest one before it that may have its key."""
    bucket = as_index(key >> unsigned(1)) & (len(rivals.buckets) - 1)
    rivals.links[index], rivals.buckets[bucket] = rivals.buckets[bucket], index
    return next_rival(rivals, index)


@inlined
def next_rival(rivals: Rivals, index: int) -> int:
    """The one before that, or -1. Those that have lost leave the table on the way."""
    rival = as_index(rivals.links[index])
    while rival >= 0 and not rivals.alive[rival]:
        rival = as_index(rivals.links[rival])
    rivals.links[index] = rival
    return rival


@inlined
def key_of(job: int) -> int:
    """A word that looks random, by the SplitMix64 generator. Those of a set combine by xor."""
    word = unsigned(job + 1) * unsigned(0x9E3779B97F4A7C15)
    word = (word ^ word >> unsigned(30)) * unsigned(0xBF58476D1CE4E5B9)
    return (word ^ word >> unsigned(27)) & unsigned(2**63 - 1)
