"""The local search for variants, which knows nothing but the step and the due dates.

It is simulated annealing, restarted again and again from the best schedule. `cooling` sets the
temperature, `moves` says what is tried, and `metropolis` prices each move and accepts or undoes it.
"""

from agesched.solvers.heuristics.ils.reheating.cooling import reheat
