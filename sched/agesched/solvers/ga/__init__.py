"""The paper's genetic algorithm. Start at `search`, which holds the main loop."""
