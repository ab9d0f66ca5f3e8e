"""Timings, run by `make bench` on an otherwise idle machine."""
