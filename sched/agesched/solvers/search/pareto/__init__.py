"""The search over sets of jobs. It needs only a pricer, so it serves every monotone problem."""

from agesched.solvers.search.pareto.search import SetSearch, greatest_width
