"""The exact method for a variant, or a curve without a shape.

`method` has its loop. The search itself is `search.pareto`, which the test of feasibility uses too.
The bound that prunes it is built in four stages: `levels`, `vertices`, `network` and `lagrangian`.
"""
