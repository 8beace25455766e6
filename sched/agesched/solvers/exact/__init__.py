"""The method ``exact``: a branch and bound, with beam searches under a Lagrangian bound.

`method` holds the loop. It works on a `tree` of `subproblem` nodes, and its steps are `shrinking`,
`tuning`, `searching`, `strengthening` and `branching`. ``docs/exact-solver.md`` describes it all.
"""
