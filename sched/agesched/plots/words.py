"""What figures and tables call the built-in methods, and the columns of the package's tables."""

METHOD_NAMES = {
    "auto": "default method",
    "bnb": "branch and bound, valid bound",
    "bnb-paper": "branch and bound, as published",
    "enumerate": "enumeration",
    "exact": "our exact method",
    "ga": "genetic algorithm (GA)",
    "ga1": "GA1",
    "ga2": "GA2",
    "ga3": "GA3",
    "ga4": "GA4",
    "ils": "iterated local search (ILS)",
    "mip": "mixed-integer program (MIP)",
    "pso": "particle swarm (PSO)",
    "random": "random search",
    "sa": "simulated annealing (SA)",
}
SHORT_METHOD_NAMES = {  # for a table, which has less room than a legend
    **METHOD_NAMES,
    "bnb": "B&B",
    "bnb-paper": "B&B as published",
    "exact": "exact",
    "ga": "GA",
    "ils": "ILS",
    "mip": "MIP",
    "pso": "PSO",
    "sa": "SA",
}

# A title has a part for each line of a table's head. Neighbours share a first part that is equal.
LABEL_TITLES = {
    "n": ("n",),
    "tau": ("τ",),
    "due_range": ("R",),
    "alpha": ("α",),
    "b_share": ("B's share",),
    "first": ("methods", "first"),
    "second": ("methods", "second"),
}
SUMMARY_TITLES = {
    "runs": ("runs",),
    "instances": ("instances",),
    "error_mean": ("error (%)", "mean"),
    "error_median": ("error (%)", "median"),
    "error_sd": ("error (%)", "SD"),
    "error_max": ("error (%)", "max"),
    "nodes_mean": ("nodes", "mean"),
    "nodes_median": ("nodes", "median"),
    "nodes_sd": ("nodes", "SD"),
    "nodes_max": ("nodes", "max"),
    "runtime_mean": ("time (s)", "mean"),
    "runtime_median": ("time (s)", "median"),
    "runtime_sd": ("time (s)", "SD"),
    "runtime_max": ("time (s)", "max"),
    "optimal": ("optimal",),
    "best": ("best known",),
    "zero_missed": ("missed 0",),
    "no_schedule": ("no schedule",),
    "unproven": ("unproven",),
    "infeasible": ("infeasible",),
    "hit_limit": ("stopped",),
    "failed": ("failed",),
}
RESULT_TITLES = {
    **SUMMARY_TITLES,
    "status": ("status",),
    "objective": ("cost",),
    "runtime": ("time (s)",),
    "pairs": ("pairs",),
    "cases": ("instances",),
    "mean_rank": ("mean rank",),
    "statistic": ("statistic",),
    "p": ("p",),
    "p_from": ("p from",),
    "difference": ("difference", "mean"),
    "difference_low": ("difference", "95% from"),
    "difference_high": ("difference", "to"),
    "error_difference": ("error difference (points)", "mean"),
    "error_difference_low": ("error difference (points)", "95% from"),
    "error_difference_high": ("error difference (points)", "to"),
    "effect": ("effect size", "value"),
    "effect_low": ("effect size", "95% from"),
    "effect_high": ("effect size", "to"),
    "t": ("t",),
    "p_two_tailed": ("p", "t-test"),
    "p_one_tailed": ("p", "one-tailed"),
    "p_wilcoxon": ("p", "Wilcoxon"),
    "p_normal": ("p", "normality"),
    "p_holm": ("p (Holm)", "t-test"),
    "p_wilcoxon_holm": ("p (Holm)", "Wilcoxon"),
    "first_failed": ("failed", "first"),
    "second_failed": ("failed", "second"),
}
TITLES = {**LABEL_TITLES, **RESULT_TITLES}
SCREEN_TITLES = {  # a notebook's tables keep the other names, which a reader types in its cells
    "tau": "τ",
    "due_range": "R",
    "alpha": "α",
    "runtime": "time (s)",
    "runtime_mean": "time (s), mean",
    "runtime_sd": "time (s), sd",
    "p_holm": "p (t-test, corrected)",
    "p_wilcoxon_holm": "p (Wilcoxon, corrected)",
}


def method_name(method: object) -> str:
    """Name a method for a legend or a title.

    Parameters
    ----------
    method
        Its name in a table of runs.

    Returns
    -------
    str
        Words for a built-in method, and any other name as it is.

    Examples
    --------
    >>> method_name("sa"), method_name("my_rule")
    ('simulated annealing (SA)', 'my_rule')
    """
    name = f"{method}"
    return METHOD_NAMES.get(name, name)
