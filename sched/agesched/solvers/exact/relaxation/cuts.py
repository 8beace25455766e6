"""Mixed-integer rounding cuts: what every schedule obeys because a job runs in one piece.

Take a point, and any set of *early* jobs. Let y be the steps of a job that lie after the point,
less all its steps if it is not early. In every schedule the y add up to the same number D, so
Σ g(y) ≥ g(D) for a subadditive g. A mix of paths can fill the room before a deadline with a tenth
of a job, but then it mostly violates such a cut.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy  # its parts take a while to load, and do so on first use

from agesched.solvers.exact.relaxation.network import Network
from agesched.solvers.runtime.compiled import Array


class Cut(NamedTuple):
    point: int
    early: Array
    divisor: int


class Cuts(NamedTuple):
    """What the vertices of a schedule add to each cut is at least what that `needs`."""

    each: list[Cut]
    adds: Any  # a sparse matrix, with a row for each place of `Network.places`
    needs: Array


def rounded(y: Any, divisor: Any, remainder: Any) -> Any:
    """g: it rises by the `remainder` of D at the start of each `divisor` steps, and then rests."""
    return y // divisor * remainder + np.minimum(y % divisor, remainder)


def cuts_on(net: Network, cuts: list[Cut]) -> Cuts:
    """For this network and any part of it. Each is scaled so that its violation is at most 1."""
    steps, ends, places = net.grid.steps, net.ends().astype(int), net.places()
    columns, needs = [], []
    for point, early, divisor in cuts:
        y = np.clip(ends - point, 0, steps[net.job]) - (steps * ~early)[net.job]
        total = steps @ early - point
        remainder = total % divisor
        unit = remainder * (1 - remainder / divisor)
        entries = rounded(y[y != 0], divisor, remainder) / unit, (places[y != 0], 0 * y[y != 0])
        columns.append(scipy.sparse.csc_array(entries, (net.points * len(steps), 1)))
        needs.append(rounded(total, divisor, remainder) / unit)
    return Cuts(cuts, scipy.sparse.hstack(columns).tocsr(), np.array(needs))
