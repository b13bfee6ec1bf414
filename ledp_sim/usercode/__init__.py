"""A user's own Python: loading it, sending it to other processes, and saying where it failed."""
