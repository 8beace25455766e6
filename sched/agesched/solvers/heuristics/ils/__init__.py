"""Iterated local search. Start at `search`, which holds the loop of kicks and descents."""
