"""The first rank's work: from requests to folders and a list of tasks. It begins in `agenda`."""
