"""The script that `highs.solve` starts. It imports nothing of this package, to start quickly.

It reads the pickled arguments of `solve_model` from the file that its argument names, and writes
the answer in their place.
"""

import os
import pickle
import shutil
import sys
import threading
import time
from pathlib import Path

import numpy as np
from scipy.optimize import milp
from scipy.sparse import lil_array

Terms = dict[tuple, float]


def solve_model(
    objective: Terms, rows: list[tuple[Terms, float, float]], horizon: float, stop_at: float
) -> dict[str, object]:
    """The fields of a `highs.Answer`, by the time `stop_at` on the system clock."""
    left_sides, low, high = zip(*rows, strict=True)
    variables = dict.fromkeys(variable for terms in left_sides for variable in terms)
    column_of = {variable: column for column, variable in enumerate(variables)}
    matrix = lil_array((len(rows), len(variables)))
    for row, terms in enumerate(left_sides):
        for variable, coefficient in terms.items():
            matrix[row, column_of[variable]] = coefficient
    is_binary = [letter in "xy" for letter, *_ in variables]
    result = milp(
        [objective.get(variable, 0.0) for variable in variables],
        integrality=is_binary,
        bounds=(0, np.where(is_binary, 1, horizon)),
        constraints=(matrix, low, high),
        options={"time_limit": max(0.01, stop_at - time.time()), "mip_rel_gap": 0},
    )
    return {
        "status": result.status,
        "message": result.message,
        "solution": None if result.x is None else dict(zip(variables, result.x, strict=True)),
        "bound": result.get("mip_dual_bound") or 0.0,
    }


def end_with_parent(folder: Path) -> None:
    """Wait until standard input closes, which the system sees to however the parent dies."""
    os.read(sys.stdin.fileno(), 1)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


if __name__ == "__main__":
    exchange = Path(sys.argv[1])
    threading.Thread(target=end_with_parent, args=[exchange.parent], daemon=True).start()
    arguments = pickle.loads(exchange.read_bytes())
    exchange.write_bytes(pickle.dumps(solve_model(*arguments)))
    os._exit(0)  # without waiting for the thread
