"""Genomic input: regions, CTCF sites, loading tracks and loop files.

Import from the modules `region`, `sites`, `locus` and `loops`. This package loads none of them,
so that checking a region in the settings does not wait for pandas.
"""
