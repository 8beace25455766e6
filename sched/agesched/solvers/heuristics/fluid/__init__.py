"""The fluid relaxation: a lower bound, and a guide to a first schedule, at any size.

Think of the work as a line from 0 to the sum of the normal times. In a schedule the jobs tile that
line. Relax this: put a price π(x) on each point x, and let every job take the stretch where its
cost plus the price of the stretch is least, though it overlap with others. The jobs of a real
schedule pay ∫π between them. So the sum of those least payments, less ∫π, is a lower bound whatever
π is. It is a Lagrangian bound, and π is the multiplier on "one job at a time".

π is linear between some *knots*, so the effort does not grow with the normal times.

- `prices`: the knots, π on them, and the earliest clock at each amount of work.
- `subproblem`: where each job pays least, for a given π.
- `bound`: raising the bound by changing π, and adding knots where they are needed.
"""

from agesched.solvers.heuristics.fluid.bound import refined_values
