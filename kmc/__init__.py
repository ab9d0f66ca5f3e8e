"""The 1D models: exact theory, the lattice simulator and the rate rules that 3D shares."""
