"""OR-Library's weighted-tardiness files.

They hold whole numbers and nothing else: for each instance in turn, n processing times, n weights
and n due dates. The file does not say what n is.
"""

import re

from agesched import checks
from agesched.files.source import MAX_JOBS, Source
from agesched.problem import Instance

INSTANCES_PER_FILE = 125


def is_orlib(text: str) -> bool:
    return bool(text.strip()) and not re.search(r"[^0-9\s]", text)


def instance_from(
    source: Source, text: str, number: int | None, n: int | None, alpha: float
) -> Instance:
    """Instance `number`, counted from 1. Without `n`, the file's name or its length gives it."""
    words = text.split()
    if n is None and (named := re.search(r"wt(\d+)[^/\\]*$", source.name, re.IGNORECASE)):
        n = int(named[1])
    elif n is None and len(words) % (3 * INSTANCES_PER_FILE) == 0:
        n = len(words) // (3 * INSTANCES_PER_FILE)
        source.note(f"read as {INSTANCES_PER_FILE} instances of {n} jobs; --jobs changes that")
    if n is None:
        raise source.error(
            "it holds only numbers. A table of jobs needs a header row; for an OR-Library file, "
            "give the jobs per instance with --jobs (jobs= in Python)"
        )
    count, extra = divmod(len(words), 3 * checks.whole("jobs", n, 1, MAX_JOBS))
    if extra:
        raise source.error(f"its {len(words)} numbers are not whole instances of {n} jobs")
    if number is None and count > 1:
        raise source.error(
            f"it holds {count} instances: choose one with --instance (instance= in Python)"
        )
    try:
        first = 3 * n * (checks.whole("instance", 1 if number is None else number, 1, count) - 1)
        values = [float(word) for word in words[first : first + 3 * n]]
        names = map(str, range(1, n + 1))
        return Instance(values[:n], values[2 * n :], values[n : 2 * n], alpha=alpha, names=names)
    except ValueError as error:
        raise source.error(str(error)) from None
