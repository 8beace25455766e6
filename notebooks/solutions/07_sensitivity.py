# Exercise 1. B1 ends at 3 + 4^α, which passes 9 at α = log 6 / log 4. Beyond that it must go first.
turn = np.log(6) / np.log(4)
below = sched.solve(three.replace(alpha=turn - 0.01)).sequence
above = sched.solve(three.replace(alpha=turn + 0.01)).sequence
assert (below[0], above[0]) == (0, 2)
print(f"1. From α = {turn:.3f} on, the best order is {[three.names[job] for job in above]}.")


# Exercise 2. The factor rises, so the mean factor overstates the early jobs. That protects B in
# most of the schedule, and A pays for the room which the plan leaves unused.
def real_cost(jobs, margin):
    """What a plan for jobs that are longer by this factor costs on the aging machine."""
    order = sched.solve(jobs.replace(alpha=0, processing=margin * jobs.processing)).sequence
    if not order:
        return np.inf
    real = sched.evaluate(jobs, order)
    return real.objective if real.feasible else np.inf


late = {"blind": 0, "cautious": 0}
extra = []
samples = [sched.generate(12, 0.2, 0.6, seed=k) for k in range(20)]
for jobs in samples:
    mean_factor = sched.evaluate(jobs, range(jobs.n)).completion[-1] / jobs.processing.sum()
    if real_cost(jobs, margin=1) == np.inf:
        late["blind"] += 1
    with_caution = real_cost(jobs, margin=mean_factor)
    if with_caution == np.inf:
        late["cautious"] += 1
    else:
        extra.append(with_caution / sched.solve(jobs).objective - 1)
assert late["cautious"] < late["blind"]
print(f"2. Of {len(samples)} plans, these fail B: {late}. Caution costs A {np.mean(extra):.1%}.")

# Exercise 3. Without deadlines B's jobs go last, and A has the machine to itself.
for share in (0.1, 0.3, 0.5, 0.7):
    samples = [sched.generate(12, 0.4, 0.6, seed=k, b_share=share) for k in range(10)]
    strict = np.mean([sched.solve(jobs).objective for jobs in samples])
    unhurried = [jobs.replace(due=np.where(jobs.is_b, 1e6, jobs.due)) for jobs in samples]
    free = np.mean([sched.solve(jobs).objective for jobs in unhurried])
    assert free <= strict
    print(f"3. With {share:.0%} of the jobs B's, A pays {strict:,.0f} in place of {free:,.0f}.")
