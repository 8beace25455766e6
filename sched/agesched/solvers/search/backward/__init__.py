"""The search from the last position to the first. It decides feasibility, and proves optima.

Start with `suffixes` for its states, `search` for its loop, and `children` for one step. `rules`
says which schedules it may skip, `prefixes` bounds the jobs that a state has yet to place, and
`beam` and `rivals` choose the states that go on. `core` and `presolve` prepare the jobs.
"""
