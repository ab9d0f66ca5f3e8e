"""The run folder: its format, and the code that writes and reads it."""
