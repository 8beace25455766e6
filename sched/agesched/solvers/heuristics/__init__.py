"""The methods that seek good schedules: random search, annealing, swarm and local search."""
