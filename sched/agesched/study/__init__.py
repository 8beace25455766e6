"""The study runner: the notebooks in order, with papermill."""
