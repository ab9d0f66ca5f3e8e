"""A worker's life: it claims tasks, and takes each replica to its end."""
