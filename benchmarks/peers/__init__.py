"""The problem in general solvers, for α ≥ 0 and whole normal times. Each gets one core."""
