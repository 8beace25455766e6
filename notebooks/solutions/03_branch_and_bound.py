# Exercise 1. Property 6 takes over, but only once the late job has been placed.
def without_5(node, rest, best):
    return (reason for reason in reasons(node, rest, best) if reason != "property 5")


_, tree = search(jobs_of(five), without_5)
assert len(tree) == sched.solve(five, "bnb", bound="paper", properties=[1, 2, 3, 4, 6]).nodes
cuts = Counter(tree.values())
print(f"1. The tree has {len(tree)} nodes. Property 6 cuts {cuts['property 6']}.")


# Exercise 2. On a machine that ages, no job can end sooner than if it ran next.
def with_run_next_bound(node, rest, best):
    yield from (reason for reason in reasons(node, rest, best) if reason != "bound")
    still_to_pay = sum(cost((*node, job)) - cost(node) for job in rest)
    if cost(node) + still_to_pay >= best - 1e-7:
        yield "bound"


drawn = [case.instance for case in Design(6, replications=2)]
nodes = Counter()
for instance in drawn:
    best, tree = search(jobs_of(instance), with_run_next_bound)
    assert math.isclose(best, sched.solve(instance).objective, abs_tol=1e-6)
    _, published_tree = search(jobs_of(instance))
    nodes.update(valid=len(tree), published=len(published_tree))
print(f"2. This bound needs {nodes['valid']} nodes, and the published one {nodes['published']}.")

# Exercise 3. Only the bound depends on the order: the sooner a good schedule turns up, the more it
# cuts. Compare these ratios with the factor between the paper's counts and ours.
keys = {"due date": lambda job: job.d, "falling length": lambda job: -job.p}
for name, key in keys.items():
    count = 0
    for instance in drawn:
        _, tree = search(sorted(jobs_of(instance), key=key))
        count += len(tree)
    print(f"3. Sorted by {name}, it needs {count / nodes['published']:.2f} times the nodes.")
