"""Sets of jobs as rows of 64-bit words. Job j is bit j % 64 of word j // 64."""

import numpy as np

from agesched.solvers.runtime.compiled import Array, as_index, inlined, kernel, unsigned

WORD_BITS = 64
# In compiled code a shift and a mask are quicker than // and %, which allow for negative numbers.
WORD_SHIFT = 6
BIT_MASK = 63


def all_jobs(n: int) -> Array:
    """An array of one set, which holds all `n` jobs."""
    return as_sets(np.ones((1, n), bool))


def as_sets(holds: Array) -> Array:
    """The set for each row of `holds`, which has a truth value for each job."""
    _, n = holds.shape
    padded = np.pad(holds, ((0, 0), (0, -n % WORD_BITS)))
    return np.packbits(np.ascontiguousarray(padded), axis=1, bitorder="little").view("<u8")


def sums_over(sets: Array, values: Array) -> Array:
    """For each set, the sum of the `values` of its jobs."""
    holds = np.unpackbits(sets.view(np.uint8), axis=1, count=values.size, bitorder="little")
    return np.einsum("sj,j->s", holds, values)  # @ would first copy `holds` into wider numbers


@inlined
def count_in(sets: Array, row: int, job: int) -> int:
    """1 if the set in this `row` holds `job`, else 0."""
    word = sets[unsigned(row), job >> WORD_SHIFT]
    return as_index((word >> unsigned(job & BIT_MASK)) & unsigned(1))


@inlined
def bit_of(job: int, word: int) -> int:
    """One `word` of the set that holds only `job`. A xor with it adds or removes the job."""
    if job >> WORD_SHIFT == word:
        return unsigned(1) << unsigned(job & BIT_MASK)
    return unsigned(0)


@kernel
def remove_from_each(sets: Array, jobs: Array) -> None:
    """Take one job out of each set, which must hold it."""
    for row, job in enumerate(jobs):
        word = job >> WORD_SHIFT
        sets[row, word] ^= bit_of(job, word)
