"""The hardness arguments, and the paper's properties and bound held against brute force."""

from agesched.theory.hardness import Reduction, from_partition, has_partition, smith_backward
from agesched.theory.properties import (
    CONDITIONS,
    Node,
    applies,
    bounds_at_root,
    check_rules,
    counterexample,
)

__all__ = [
    "CONDITIONS",
    "Node",
    "Reduction",
    "applies",
    "bounds_at_root",
    "check_rules",
    "counterexample",
    "from_partition",
    "has_partition",
    "smith_backward",
]
