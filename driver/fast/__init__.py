"""The compiled path: forces and the fiber's motion in a callback inside LAMMPS's time step."""
