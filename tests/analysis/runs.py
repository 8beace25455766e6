"""Tables of runs, made by hand."""

import math

import pandas as pd


def runs(**costs):
    """A run of each method on each replication. Those of `exact` are proofs."""
    rows = []
    for method, objectives in costs.items():
        for replication, objective in enumerate(objectives):
            if method == "exact":
                status = "infeasible" if objective == math.inf else "optimal"
            else:
                status = "failed" if objective == math.inf else "feasible"
            rows.append((8, replication, method, status, objective))
    table = pd.DataFrame(rows, columns=["n", "replication", "method", "status", "objective"])
    return table.assign(nodes=100, runtime=1.0, limit="")
