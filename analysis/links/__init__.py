"""What the links do, from a run's records and events, in 1D and 3D alike."""
