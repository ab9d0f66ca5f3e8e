"""Starts a worker on each crew of ranks or in each process, and hears their news."""
