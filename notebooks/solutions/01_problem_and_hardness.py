# Exercise 1. B's jobs go first, and B1 before B2 is the order that holds out longer.
# It needs 10 + 7 · 11^α ≤ 52, so α ≤ log 6 / log 11.
greatest = np.log(6) / np.log(11)
statuses = [sched.solve(example.replace(alpha=greatest + step)).status for step in (-1e-3, 1e-3)]
assert statuses == ["optimal", "infeasible"]
print(f"1. The example is feasible up to α = {greatest:.4f}.")

# Exercise 2. After work s, i before j takes p_i f(s) + p_j f(s + p_i). Subtract the other order's
# time, and divide by p_i p_j. That leaves the slope of f from s to s + p_i, less its slope from s
# to s + p_j. A concave f has the lower slope over the longer stretch, so the longer job should go
# first. Such swaps sort any order, and none of them delays a later job.
rng = np.random.default_rng(0)
for _ in range(20):
    lengths = np.sort(rng.integers(1, 21, 5))[::-1]
    jobs = sched.Instance(lengths, due=np.zeros(5), alpha=rng.uniform(0, 1))
    spans = [sched.evaluate(jobs, order).completion[-1] for order in permutations(range(5))]
    assert spans[0] <= min(spans) + 1e-9
print("2. Longest first is the quickest order on all 20 instances.")

# Exercise 3. Aging only adds to the cost, so a short first job can hide a partition. It fakes
# none here. The proof's ℓ is safe, and larger than these puzzles need.
for numbers in puzzles:
    safe = decide(numbers, 0.05)
    longest_wrong = 0
    for lead in range(safe["ℓ"], 0, -1):
        if decide(numbers, 0.05, lead)["schedule says"] != safe["truth"]:
            longest_wrong = lead
            break
    assert safe["truth"] or not longest_wrong
    print(f"3. {numbers} is right from ℓ = {longest_wrong + 1} on. The proof takes {safe['ℓ']}.")
