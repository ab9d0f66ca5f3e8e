"""Compiling with Numba, and means with honest errors."""
