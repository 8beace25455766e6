"""Speed and memory, beside general solvers. Run ``python -m benchmarks --help``."""
