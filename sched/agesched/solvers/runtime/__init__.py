"""Compiling and caching: our kernels, and the loops around a user's functions."""
