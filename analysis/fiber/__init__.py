"""The fiber in space, from a 3D run's frames: its contacts, its shape and its rings."""
