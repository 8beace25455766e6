"""A back-to-front search under a Lagrangian bound. ``docs/exact-solver.md`` gives the overview."""
