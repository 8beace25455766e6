"""Reading, from what rules and a bound say at every node of a model, whether they are wrong."""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.bnb.audit import Audit


class Fault(NamedTuple):
    """As in a `Refutation`."""

    culprit: str
    order: tuple[int, ...]
    cause: str


def wrong_bound(audit: Audit, name: str) -> Fault | None:
    """The first of the smallest nodes whose bound is too high, with its best completion."""
    is_wrong = audit.bounds > audit.costs_with_tolerance[:, np.newaxis]
    if not is_wrong.any():
        return None
    size = is_wrong.any(axis=0).argmax()
    row = np.where(is_wrong[:, size], audit.costs, math.inf).argmin()
    order = audit.orders[row].tolist()
    cause = (
        f"At that node, {name} gives {audit.bounds[row, size]:.7g}, "
        f"but the schedule {order} costs {audit.costs[row]:.7g}."
    )
    return Fault(name, tuple(order[:size]), cause)


def wrong_rules(audit: Audit, names: list[str]) -> Fault | None:
    """Each rule by itself, and then all together."""
    everyone = range(len(names))
    best = audit.costs.argmin()
    for group in [*([rule] for rule in everyone), everyone]:
        removed = audit.removed[group]  # by rule, by order, and by the size of the node
        is_lost = removed.any(axis=(0, 2))  # an order goes with any of its nodes
        least_kept = audit.costs[~is_lost].min(initial=math.inf)
        if least_kept <= audit.costs_with_tolerance[best]:
            continue
        # The smallest node of the optimal order that is removed, and the first rule to do so.
        size, first = np.argwhere(removed[:, best].T)[0]
        name = names[group[first]]
        order = audit.orders[best].tolist()
        who = "It leaves" if len(group) == 1 else f"Together, {', '.join(names)} leave"
        what = f"no schedule below {least_kept:.7g}"
        if least_kept == math.inf:
            what = "no feasible schedule"
        cause = (
            f"{name} removes it, and so the optimal order {order} of cost {audit.costs[best]:.7g}"
        )
        return Fault(name, tuple(order[:size]), f"{cause}. {who} {what}.")
    return None
