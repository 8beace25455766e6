"""The exact method for a variant, or a curve without a shape: a search over sets of jobs."""
