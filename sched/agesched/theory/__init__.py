"""The paper's arguments, rules and operators, laid open for the notebooks."""

from agesched.theory.hardness import Reduction, from_partition, has_partition, smith_backward
from agesched.theory.mirrors import children, path_bound
from agesched.theory.properties import (
    CONDITIONS,
    Node,
    applies,
    check_rules,
    counterexample,
)
from agesched.theory.refutation import Refutation, Untested, refute
