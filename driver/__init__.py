"""The 3D model: a bead fiber and handcuffs of rigid rings in LAMMPS. Private."""
