"""Reads measured contact maps: .cool, .mcool and .hic files, and their weights."""
