"""What the methods share: the run and its result, costs, moves, bounds and feasibility."""
