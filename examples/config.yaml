# agesched study --config examples/config.yaml --out out/learning
# A smaller study of a machine that learns. Any notebook parameter can be set here.
sizes: [7, 9, 11]
taus: [0.4, 0.6]
due_ranges: [0.2, 0.8]
alpha: -0.05
replications: 10
b_share: 0.3
processing_range: [1, 50]
mutation_rate: 0.1
large_sizes: [20, 40]
