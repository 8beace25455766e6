"""The problem: its data, its formulas, and the cost of a schedule."""

from agesched.problem.instance import PAPER_ALPHA, Instance, JobError
from agesched.problem.schedule import Schedule, Trajectory, evaluate
from agesched.problem.stepping import Before
from agesched.problem.variant import Variant

Problem = Instance | Variant
