"""Runs HiGHS in a process of its own, because ``milp`` cannot be interrupted from Python.

As a script: reads a pickled model on standard input, and writes the pickled answer to the file
that its argument names. HiGHS may print on standard output.
"""

import pickle
import sys
import time
from pathlib import Path
from typing import Any

from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array


def solve_model(model: dict[str, Any], stop_at: float) -> dict[str, Any]:
    """Solve the arrays of a `Model`, until `stop_at` on the system clock at the latest."""
    values, rows, columns = model["entries"]
    matrix = coo_array((values, (rows, columns)), shape=(len(model["low"]), len(model["cost"])))
    answer = milp(
        model["cost"],
        integrality=model["binary"],
        bounds=Bounds(0, model["upper"]),
        constraints=LinearConstraint(matrix, model["low"], model["high"]),
        options={"time_limit": max(0.01, stop_at - time.time()), "mip_rel_gap": 0},
    )
    return {name: answer.get(name) for name in ("status", "message", "x", "mip_dual_bound")}


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(pickle.dumps(solve_model(*pickle.load(sys.stdin.buffer))))
