"""The search from the last position to the first. It decides feasibility, and proves optima."""
