"""Chromosome looping by diffusing molecular slip-links."""
