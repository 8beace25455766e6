from agesched.experiment import Builtin

# Exercise 1. Only the new method runs. The others' rows come from the store, times and all.
more = lab.run(design, methods | {"ils": Builtin("ils", iterations=100)}, "with ils")
assert runs.loc[runs["status"] != "failed", "runtime"].isin(more["runtime"]).all()
optima = PaperExperiment(lab, design, time_limit).proofs
with_ils = analysis.error_summary(analysis.error_rates(more, optima))
show(with_ils[["error_mean"]], "{:.2%}")


# Exercise 2. An infeasible answer is not priced: its run is marked as failed, with the cause.
def b_first(instance, seed):
    key = np.where(instance.is_b, instance.due, -instance.weight / instance.processing)
    return np.lexsort((key, ~instance.is_b))


def b_last(instance, seed):
    return np.roll(b_first(instance, seed), -instance.is_b.sum())


simple = lab.run(design, [b_first, b_last], "rules")
assert (simple["failure"] != "").equals(simple["status"] == "failed")
of_rules = analysis.error_summary(analysis.error_rates(simple, optima))
show(of_rules[["runs", "error_mean", "no_schedule"]], "{:.0%}")
print("2.", simple["failure"].max())


# Exercise 3. The same start and the same moves, at a temperature of 0.
def descent(instance, seed, steps_per_job=200):
    rng = np.random.default_rng(seed)
    current = sched.evaluate(instance, np.lexsort((instance.due, ~instance.is_b)))
    for _ in range(steps_per_job * instance.n):
        order = list(current.sequence)
        new_place = rng.integers(instance.n)
        old_place = rng.integers(instance.n)
        order.insert(new_place, order.pop(old_place))
        trial = sched.evaluate(instance, order)
        if trial.feasible and (trial.objective <= current.objective or not current.feasible):
            current = trial
    return current.sequence


duel = lab.run(design, [annealing, descent], "descent")
both = analysis.error_rates(duel, optima)
columns = ["n", "first", "second", "difference", "p_holm", "p_wilcoxon_holm"]
show(analysis.paired_tests(both, by=["n"])[columns], difference="{:.2%}", holm="{:.2g}")
