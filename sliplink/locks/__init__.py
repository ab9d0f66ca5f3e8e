"""One writer at a time in a folder, on any file system."""
