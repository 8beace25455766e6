"""The paper's branch and bound: its dominance properties, its bounds, and the search."""
