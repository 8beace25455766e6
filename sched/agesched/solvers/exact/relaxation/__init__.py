"""The Lagrangian relaxation: shortest paths in place of schedules.

`lagrangian` is the way in. The other modules, in the order in which they build on each other:

- `grid` counts work in whole steps, and `network` has a vertex for each job at each step.
- `plain`, `arcs` and `time_multipliers` are three kinds of shortest path, each with a stronger
  bound than the one before. `paths` gives them one interface. The third kind has its subgradient
  in `flow`, its backward pass in `lines`, and its vector instructions in `simd`.
- `windows` and `prefixes` narrow the network. `suffix` and `cuts` change what its vertices cost.
"""
