"""Iterated local search: a first schedule, the moves, and the loop around them."""
