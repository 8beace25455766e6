"""The paper's genetic algorithm: its initial populations, its operators, and the main loop."""
