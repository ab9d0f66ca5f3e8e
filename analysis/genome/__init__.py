"""A whole genome: its scores, the ranking of a sweep, and its map and density as files."""
