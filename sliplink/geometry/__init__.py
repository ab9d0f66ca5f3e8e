"""The atoms of a 3D state, and where a ring sits on the fiber."""
