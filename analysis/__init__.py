"""Observables, fits, pictures and exports from run folders and genomic files."""
