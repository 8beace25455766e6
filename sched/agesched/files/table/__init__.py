"""From a grid of cells to a problem. `jobs.problem_in` is the place to start reading."""
